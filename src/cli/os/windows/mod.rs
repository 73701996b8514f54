//! Windows. See the Unix module for what each name is for.

mod files;
mod process;
mod streams;

pub use files::*;
pub use process::*;
pub use streams::*;
