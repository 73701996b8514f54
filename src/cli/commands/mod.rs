//! One file for each thing that z78 does.

mod compare;
mod compress;
mod explain;
mod extract;
mod list;
pub mod manual;
mod recompress;
mod repair;
mod salvage;

use crate::cli::display::console::Console;
use crate::cli::flags::settings::{Mode, Settings};
use crate::cli::run::task::Task;
use crate::cli::run::{batch, jobs};

/// Does what `settings` say, and returns the report to print, which may be empty.
pub fn run(settings: &Settings, console: &mut Console) -> String {
    let jobs = &jobs::list(settings, console);
    let command: &(dyn Fn(&Task) -> _ + Sync) = match settings.mode {
        Mode::Compress(framing) => &move |task| compress::run(task, framing),
        Mode::Recompress(conversion) => &move |task| recompress::run(task, conversion),
        Mode::Extract(part) => &move |task| extract::run(task, part),
        Mode::Repair => &|task| repair::run(task),
        Mode::Salvage => &|task| salvage::run(task),
        Mode::ListLosses => &|task| salvage::list_losses(task).map(Some),
        Mode::Test => &|task| extract::test(task).map(Some),
        Mode::List { as_json } => return list::run(jobs, settings, console, as_json),
        Mode::Compare { as_json, threads } => return compare::run(jobs, console, as_json, threads),
        Mode::Explain { view, limit } => return explain::run(jobs, console, view, limit),
    };
    batch::run(jobs, settings, console, command);
    String::new()
}
