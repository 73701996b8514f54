//! Parses the flags, dispatches, and turns the result into an exit status.

mod cli;

use std::env;
use std::io::{self, IsTerminal, Write};
use std::process::ExitCode;

use anyhow::Context;
use clap::error::ErrorKind;
use clap::{CommandFactory, Parser};
use cli::args::Args;
use cli::console::Console;
use cli::settings::{Mode, Settings};
use cli::{batch, compare, explain, report, walk};

const USAGE_ERROR: u8 = 2;

fn main() -> ExitCode {
    cli::os::prepare_signals();
    if env::args_os().len() == 1 && io::stdin().is_terminal() {
        _ = write!(io::stderr(), "{}", Args::command().render_help());
        return ExitCode::from(USAGE_ERROR);
    }
    let settings = Settings::new(Args::parse()).unwrap_or_else(|conflict| {
        Args::command().error(ErrorKind::ArgumentConflict, conflict).exit()
    });
    let mut console = Console::new(settings.args.quiet);
    let report = dispatch(&settings, &mut console);
    let mut stdout = io::stdout();
    if let Err(error) =
        stdout.write_all(report.as_bytes()).and_then(|()| stdout.flush()).context("(stdout)")
    {
        console.fail(error);
    }
    console.status()
}

/// Does the work and returns what is to be printed.
fn dispatch(settings: &Settings, console: &mut Console) -> String {
    let jobs = walk::jobs(settings, |error| console.fail(error));
    match settings.mode {
        Mode::List if settings.args.json => {
            report::list_json(&batch::run(&jobs, settings, console))
        }
        Mode::List => report::list_table(&batch::run(&jobs, settings, console)),
        Mode::Compare => compare::run(&jobs, settings, console),
        Mode::Explain => jobs
            .iter()
            .filter_map(|job| explain::run(job, settings).map_err(|error| console.fail(error)).ok())
            .collect(),
        Mode::Compress | Mode::Extract | Mode::Test => {
            batch::run(&jobs, settings, console);
            String::new()
        }
    }
}
