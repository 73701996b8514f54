//! `--man` and `--completions`, both made from the clap definition.

use clap::CommandFactory;

use crate::cli::flags::args::Args;

/// The manual page or completion script that `args` ask for, if any.
pub fn requested(args: &Args) -> Option<Vec<u8>> {
    let mut bytes = Vec::new();
    match args.completions {
        Some(shell) => clap_complete::generate(shell, &mut Args::command(), "z78", &mut bytes),
        None if args.man => clap_mangen::Man::new(Args::command()).render(&mut bytes).ok()?,
        None => return None,
    }
    Some(bytes)
}
