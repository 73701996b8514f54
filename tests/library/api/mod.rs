//! What the public API promises to its callers.

mod calls;
mod damage;
mod plain;
#[cfg(feature = "recovery")]
mod repair;
mod salvage;
mod seeking;
mod skipping;
mod streams;
