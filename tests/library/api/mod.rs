//! What the public API promises to its callers.

mod calls;
mod damage;
mod plain;
mod salvage;
mod seeking;
mod skipping;
mod streams;
