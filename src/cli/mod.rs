//! The command line.

pub mod commands;
pub mod display;
pub mod files;
pub mod flags;
pub mod formats;
pub mod os;
