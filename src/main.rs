//! Parses the flags, dispatches, and turns the result into an exit status.

mod cli;

use std::env;
use std::ffi::OsString;
use std::io::{self, IsTerminal, Write};
use std::process::ExitCode;

use anyhow::Context;
use clap::{CommandFactory, Parser};
use cli::commands::{batch, compare, explain, grep, list, manual};
use cli::display::console::Console;
use cli::display::escape;
use cli::files::blocking::Blocking;
use cli::files::walk;
use cli::flags::args::Args;
use cli::flags::grep_args::GrepArgs;
use cli::flags::settings::{Mode, Settings};
use cli::os;

const USAGE_ERROR: u8 = 2;

fn main() -> ExitCode {
    os::prepare_signals();
    if let Some(command_line) = GrepArgs::command_line() {
        return search(command_line);
    }
    if env::args_os().len() == 1 && io::stdin().is_terminal() {
        Console::new(false).say(Args::command().render_help().to_string().trim_end());
        return ExitCode::from(USAGE_ERROR);
    }

    let mut args = match Args::try_parse() {
        Ok(args) => args,
        Err(error) => return explain_flags(&error),
    };
    let mut console = Console::new(args.quiet);
    if let Some(text) = manual::requested(&args) {
        return finish(&text, &console);
    }

    os::expand_wildcards(&mut args.files);
    match Settings::new(args) {
        Ok(settings) => {
            let report = dispatch(&settings, &mut console);
            finish(report.as_bytes(), &console)
        }
        Err(conflict) => usage_error(&conflict),
    }
}

/// Kept out of `main`, whose stack frame every run has to touch.
#[inline(never)]
fn search(command_line: Vec<OsString>) -> ExitCode {
    let mut args = match GrepArgs::from_command_line(command_line) {
        Ok(args) => args,
        Err(error) => return explain_flags(&error),
    };
    if let Some(text) = manual::requested_for_search(&args) {
        return finish(&text, &Console::new(false));
    }
    if !args.take_pattern() {
        return usage_error("--grep needs a pattern");
    }
    os::expand_wildcards(&mut args.operands);
    grep::run(&args)
}

/// Prints the help that was asked for, or what is wrong with the flags.
fn explain_flags(error: &clap::Error) -> ExitCode {
    if error.use_stderr() {
        usage_error(&first_paragraph(error))
    } else {
        finish(error.to_string().as_bytes(), &Console::new(false))
    }
}

/// Does the work and returns what is to be printed.
fn dispatch(settings: &Settings, console: &mut Console) -> String {
    let jobs = walk::jobs(settings, console);
    match settings.mode {
        Mode::Compress | Mode::Extract | Mode::Test => {
            batch::run(&jobs, settings, console);
            String::new()
        }
        Mode::List => list::run(&jobs, settings, console),
        Mode::Compare => compare::run(&jobs, settings, console),
        Mode::Explain => explain::run(&jobs, settings, console),
    }
}

/// The start of clap's message, on one line.
fn first_paragraph(error: &clap::Error) -> String {
    let message = error.to_string();
    let lines = message.trim_start_matches("error: ").lines();
    let paragraph: Vec<&str> = lines.take_while(|line| !line.is_empty()).map(str::trim).collect();
    escape::text(paragraph.join(" ").as_bytes())
}

fn usage_error(message: &str) -> ExitCode {
    Console::new(false).say(&format!("z78: {message} (see --help)"));
    ExitCode::from(USAGE_ERROR)
}

/// Prints `report` and gives the exit status.
fn finish(report: &[u8], console: &Console) -> ExitCode {
    if !report.is_empty() {
        let printed = Blocking::stdout().and_then(|mut stdout| stdout.write_all(report));
        console.check(printed.context("(stdout)"));
    }
    console.status()
}
