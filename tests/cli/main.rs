//! The real binary, driven as users and scripts drive it.

mod batches;
#[path = "../common/mod.rs"]
mod common;
mod compare;
mod explain;
mod globs;
mod habits;
mod levels;
mod list;
mod methods;
mod modes;
mod names;
mod parts;
mod pipes;
mod round_trip;
mod rsyncable;
mod safety;
mod salvage;
mod sandbox;
#[cfg(unix)]
mod unix;
