//! `--man` and `--completions`, whose flags come from the clap definitions.

use clap::{Command, CommandFactory};
use clap_complete::Shell;
use clap_mangen::Man;

use crate::cli::flags::args::Args;
use crate::cli::flags::environment;
use crate::cli::flags::grep_args::GrepArgs;

/// The other names under which the program takes the flags of `z78`.
const ALIASES: [&str; 2] = ["z78cat", "unz78"];

/// The comment that shows where the flags go in a `.roff` file.
const FLAGS_MARK: &str = r#".\" FLAGS"#;

/// The manual page or completion script that `args` ask for, if any.
pub fn requested(args: &Args) -> Option<Vec<u8>> {
    match args.completions {
        Some(shell) => {
            let alias = ALIASES.into_iter().find(|alias| environment::is_called(alias));
            Some(completions(shell, Args::command(), alias.unwrap_or("z78")))
        }
        None if args.man => page(Args::command(), include_str!("z78.roff")),
        None => None,
    }
}

/// The same for `z78grep`, which has flags of its own.
pub fn requested_for_search(args: &GrepArgs) -> Option<Vec<u8>> {
    match args.completions {
        Some(shell) => Some(completions(shell, GrepArgs::command(), "z78grep")),
        None if args.man => page(GrepArgs::command(), include_str!("z78grep.roff")),
        None => None,
    }
}

fn completions(shell: Shell, mut command: Command, name: &str) -> Vec<u8> {
    let mut bytes = Vec::new();
    clap_complete::generate(shell, &mut command, name, &mut bytes);
    bytes
}

/// The page that has the flags of `command` within `prose`.
fn page(command: Command, prose: &str) -> Option<Vec<u8>> {
    let (before_flags, after_flags) = prose.split_once(FLAGS_MARK)?;
    let man = Man::new(command.mut_args(|flag| flag.hide_short_help(false)));

    let mut bytes = Vec::new();
    man.render_title(&mut bytes).ok()?;
    man.render_name_section(&mut bytes).ok()?;
    bytes.extend(before_flags.as_bytes());
    man.render_options_section(&mut bytes).ok()?;
    bytes.extend(after_flags.trim_start().as_bytes());
    Some(bytes)
}
