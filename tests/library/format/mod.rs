//! What `docs/format.md` specifies: valid files extract, and each defect has its error.

mod defects;
mod examples;
mod frame;
mod frozen;
pub mod index;
mod known_results;
mod pair_stream;
mod trailer;
