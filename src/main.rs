//! Parses the flags, dispatches, and turns the result into an exit status.

mod cli;

use std::env;
use std::io::{self, IsTerminal, Write};
use std::process::ExitCode;

use anyhow::Context;
use clap::{CommandFactory, Parser};
use cli::args::Args;
use cli::console::Console;
use cli::settings::{Mode, Settings};
use cli::{batch, compare, escape, explain, manual, os, report, walk};

const USAGE_ERROR: u8 = 2;

fn main() -> ExitCode {
    os::prepare_signals();
    if env::args_os().len() == 1 && io::stdin().is_terminal() {
        _ = write!(io::stderr(), "{}", Args::command().render_help());
        return ExitCode::from(USAGE_ERROR);
    }
    let args = match Args::try_parse() {
        Ok(args) => args,
        Err(error) if error.use_stderr() => return usage_error(&one_line(&error)),
        Err(help) => return finish(help.to_string().as_bytes(), &Console::new(false)),
    };
    let mut console = Console::new(args.quiet);
    if let Some(text) = manual::requested(&args) {
        return finish(&text, &console);
    }
    match Settings::new(args) {
        Ok(settings) => finish(dispatch(&settings, &mut console).as_bytes(), &console),
        Err(conflict) => usage_error(&conflict),
    }
}

/// The first paragraph of clap's message.
fn one_line(error: &clap::Error) -> String {
    let message = error.to_string();
    let lines = message.trim_start_matches("error: ").lines().take_while(|line| !line.is_empty());
    escape::text(Vec::from_iter(lines.map(str::trim)).join(" ").as_bytes())
}

fn usage_error(message: &str) -> ExitCode {
    Console::new(false).say(&format!("z78: {message} (see --help)"));
    ExitCode::from(USAGE_ERROR)
}

/// Prints `report` and gives the exit status.
fn finish(report: &[u8], console: &Console) -> ExitCode {
    let print = || os::as_file(io::stdout())?.write_all(report);
    if let Err(error) = if report.is_empty() { Ok(()) } else { print().context("(stdout)") } {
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
