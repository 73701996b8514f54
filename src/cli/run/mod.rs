//! What the commands share. [`jobs`] lists the inputs, and [`batch`] gives each to a command as a
//! [`task`], within a [`budget`]. A command that writes a file does so through [`deliver`].

pub mod batch;
pub mod budget;
pub mod deliver;
pub mod jobs;
pub mod live;
pub mod part;
mod redirection;
pub mod task;
pub mod verify;
