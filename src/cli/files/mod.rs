//! Finding inputs, naming outputs, and writing them so that nothing is ever lost.

mod append;
pub mod bad_sectors;
pub mod existing;
pub mod folders;
mod glob_syntax;
pub mod input;
pub mod job;
pub mod names;
pub mod output;
pub mod policy;
pub mod protected;
mod temporary;
pub mod walk;
