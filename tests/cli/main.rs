//! The real binary, driven as users and scripts drive it.

#[path = "../common/mod.rs"]
mod common;
mod names;
mod round_trip;
mod safety;
mod sandbox;
#[cfg(unix)]
mod unix;
