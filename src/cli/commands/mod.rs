//! One file for each thing that z78 does, and what runs them over many inputs.

pub mod batch;
pub mod compare;
mod convert;
mod deliver;
pub mod explain;
pub mod grep;
pub mod list;
mod live;
pub mod manual;
mod part;
mod recompress;
mod rsyncable;
mod salvage;
mod threads;
mod verify;
