//! The command line.

pub mod args;
pub mod batch;
pub mod compare;
pub mod console;
mod convert;
pub mod escape;
pub mod explain;
mod input;
mod level;
pub mod manual;
mod names;
pub mod os;
mod output;
mod protected;
pub mod report;
pub mod settings;
mod table;
mod temporary;
pub mod walk;
