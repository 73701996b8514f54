//! What is printed: messages, progress, tables and JSON.

pub mod console;
pub mod damage;
pub mod escape;
pub mod json;
pub mod report;
pub mod table;
