//! What is printed: messages, progress, tables and JSON.

pub mod console;
pub mod escape;
pub mod json;
pub mod report;
