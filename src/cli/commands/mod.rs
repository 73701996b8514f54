//! One file for each thing that z78 does, and what runs them over many inputs.

pub mod batch;
pub mod compare;
mod convert;
pub mod explain;
pub mod list;
pub mod manual;
mod threads;
