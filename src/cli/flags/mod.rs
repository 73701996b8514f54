//! What was asked for. clap parses the command line into [`args`], and [`resolve`] turns those into
//! [`settings`], which are all that other modules see.

mod args;
pub mod environment;
mod globs;
mod level;
pub mod range;
mod resolve;
pub mod settings;

use std::env;
use std::io::{self, IsTerminal};

use clap::{Command, CommandFactory, Parser};
use clap_complete::Shell;

use crate::cli::display::escape;

/// What a command line comes to. `S` is the settings of the program whose flags it has.
pub enum Request<S> {
    Run(S),
    /// Print this help or version.
    Print(String),
    /// Print this help as an error, since there is nothing to work on.
    Usage(String),
    /// Print the manual page of the program with these flags.
    ManualPage(Box<Command>),
    Completions(Shell, Box<Command>),
    /// Refuse the command line with this message.
    Refuse(String),
}

impl<S> From<clap::Error> for Request<S> {
    fn from(error: clap::Error) -> Self {
        let message = error.to_string();
        if !error.use_stderr() {
            return Self::Print(message);
        }
        let lines = message.trim_start_matches("error: ").lines();
        let paragraph = Vec::from_iter(lines.take_while(|line| !line.is_empty()).map(str::trim));
        Self::Refuse(escape::text(paragraph.join(" ").as_bytes()))
    }
}

/// Reads the command line of `z78`.
pub fn parse() -> Request<settings::Settings> {
    use args::Args;

    if env::args_os().len() == 1 && io::stdin().is_terminal() {
        return Request::Usage(Args::command().render_help().to_string());
    }
    match Args::try_parse() {
        Err(error) => error.into(),
        Ok(Args { completions: Some(shell), .. }) => {
            Request::Completions(shell, Args::command().into())
        }
        Ok(Args { man: true, .. }) => Request::ManualPage(Args::command().into()),
        Ok(args) => resolve::settings(args).map_or_else(Request::Refuse, Request::Run),
    }
}
