//! Finding inputs, naming outputs, and writing them so that nothing is ever lost.

mod append;
pub mod bad_sectors;
pub mod blocking;
pub mod folders;
pub mod input;
pub mod names;
mod namesake;
pub mod output;
pub mod protected;
pub mod redirection;
pub mod target;
mod temporary;
pub mod walk;
