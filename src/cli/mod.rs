//! The command line.

pub mod escape;
pub mod input;
pub mod names;
mod os;
pub mod output;
pub mod protected;
mod temporary;
