//! `--man` and `--completions`, both made from the clap definitions.

use clap::{Command, CommandFactory};
use clap_complete::Shell;

use crate::cli::flags::args::Args;
use crate::cli::flags::environment;
use crate::cli::flags::grep_args::GrepArgs;

/// The other names under which the program takes the flags of `z78`.
const ALIASES: [&str; 2] = ["z78cat", "unz78"];

/// The manual page or completion script that `args` ask for, if any.
pub fn requested(args: &Args) -> Option<Vec<u8>> {
    match args.completions {
        Some(shell) => {
            let alias = ALIASES.into_iter().find(|alias| environment::is_called(alias));
            Some(completions(shell, Args::command(), alias.unwrap_or("z78")))
        }
        None if args.man => page(Args::command()),
        None => None,
    }
}

/// The same for `z78grep`, which has flags of its own.
pub fn requested_for_search(args: &GrepArgs) -> Option<Vec<u8>> {
    match args.completions {
        Some(shell) => Some(completions(shell, GrepArgs::command(), "z78grep")),
        None if args.man => page(GrepArgs::command()),
        None => None,
    }
}

fn completions(shell: Shell, mut command: Command, name: &str) -> Vec<u8> {
    let mut bytes = Vec::new();
    clap_complete::generate(shell, &mut command, name, &mut bytes);
    bytes
}

fn page(command: Command) -> Option<Vec<u8>> {
    let mut bytes = Vec::new();
    clap_mangen::Man::new(command).render(&mut bytes).ok()?;
    Some(bytes)
}
