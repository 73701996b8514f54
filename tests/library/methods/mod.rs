//! The encoders: which method gets a text, how small it comes out, and that it comes back.

mod block_plan;
mod chooser;
mod copies;
mod every;
mod hybrid;
mod lanes;
mod numbers;
mod prefixes;
mod recode;
mod table;
