//! Parses the flags, dispatches, and turns the result into an exit status.

mod cli;

use std::io::Write;
use std::process::ExitCode;

use anyhow::Context;
use cli::commands::{self, manual};
use cli::display::console::Console;
use cli::flags::{self, Request};
use cli::os::blocking::Blocking;
use cli::{os, search};

const USAGE_ERROR: u8 = 2;

fn main() -> ExitCode {
    os::prepare_signals();
    if let Some(command_line) = search::flags::command_line() {
        return answer(search::flags::parse(command_line), search::run);
    }
    answer(flags::parse(), |settings| {
        let mut console = Console::new(settings.is_quiet);
        let report = commands::run(settings, &mut console);
        finish(report.as_bytes(), &console)
    })
}

/// Kept out of `main`, whose stack frame every run has to touch.
#[inline(never)]
fn answer<S>(request: Request<S>, run: impl FnOnce(&S) -> ExitCode) -> ExitCode {
    let text = match request {
        Request::Run(settings) => return run(&settings),
        Request::Usage(help) => return usage_error(help.trim_end()),
        Request::Refuse(message) => return usage_error(&format!("z78: {message} (see --help)")),
        Request::Print(text) => text.into_bytes(),
        Request::ManualPage(flags) => manual::page(*flags).unwrap_or_default(),
        Request::Completions(shell, flags) => manual::completions(shell, *flags),
    };
    finish(&text, &Console::new(false))
}

fn usage_error(text: &str) -> ExitCode {
    Console::new(false).say(text);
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
