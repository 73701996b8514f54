//! What was asked for.

pub mod args;
mod environment;
mod level;
pub mod settings;
