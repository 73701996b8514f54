//! The real binary, driven as users and scripts drive it.

mod batches;
#[path = "../common/mod.rs"]
mod common;
mod compare;
mod explain;
#[path = "../common/forge.rs"]
mod forge;
mod globs;
mod habits;
mod help;
mod index;
mod levels;
mod list;
mod long;
mod methods;
mod modes;
mod names;
mod parts;
mod pipes;
mod repair;
mod rerunning;
mod round_trip;
mod rsyncable;
mod safety;
mod salvage;
mod sandbox;
#[cfg(unix)]
mod unix;
