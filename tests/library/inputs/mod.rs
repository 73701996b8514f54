//! Texts and archives for the tests to work on.

pub mod mixed;
pub mod random_table;
pub mod samples;
pub mod synthetic;
