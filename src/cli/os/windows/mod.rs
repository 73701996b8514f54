//! Windows. See the Unix module for what each name is for.

mod files;
mod identity;
mod process;
mod streams;
mod wildcards;

pub use files::*;
pub use identity::{FileId, file_id, has_several_links};
pub use process::*;
pub use streams::*;
pub use wildcards::{GLOBS_IGNORE_CASE, expand_wildcards};
