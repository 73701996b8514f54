//! What was asked for.

pub mod args;
pub mod environment;
mod glob;
mod glob_syntax;
pub mod globs;
pub mod grep_args;
mod level;
pub mod range;
pub mod settings;
