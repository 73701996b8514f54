//! Finding inputs, naming outputs, and writing them so that nothing is ever lost.

mod append;
pub mod bad_sectors;
pub mod existing;
pub mod folders;
pub mod glob;
mod glob_syntax;
pub mod input;
pub mod job;
pub mod names;
mod namesake;
pub mod output;
pub mod policy;
pub mod protected;
pub mod target;
mod temporary;
pub mod walk;
