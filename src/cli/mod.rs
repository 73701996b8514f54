//! The command line. Each module imports only those that come after it here.

pub mod commands;

pub mod search;

pub mod run;

pub mod flags;

pub mod text;

pub mod files;

pub mod display;

pub mod os;
