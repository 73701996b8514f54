//! What was asked for.

pub mod args;
pub mod environment;
pub mod globs;
pub mod grep_args;
mod level;
pub mod range;
pub mod settings;
