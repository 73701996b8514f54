//! `--man` and `--completions`, whose flags come from the clap definitions.

use clap::Command;
use clap_complete::Shell;
use clap_mangen::Man;

use crate::cli::flags::environment;

/// The other names under which the program takes the flags of `z78`.
const ALIASES: [&str; 2] = ["z78cat", "unz78"];

/// The comment that shows where the flags go in a `.roff` file.
const FLAGS_MARK: &str = r#".\" FLAGS"#;

pub fn completions(shell: Shell, mut command: Command) -> Vec<u8> {
    let is_alias = |alias: &&str| command.get_name() == "z78" && environment::is_called(alias);
    let name = ALIASES.into_iter().find(is_alias).unwrap_or(command.get_name()).to_owned();
    let mut bytes = Vec::new();
    clap_complete::generate(shell, &mut command, name, &mut bytes);
    bytes
}

/// The page that has the flags of `command` within the prose for it.
pub fn page(command: Command) -> Option<Vec<u8>> {
    let is_search = command.get_name() == "z78grep";
    let prose = if is_search { include_str!("z78grep.roff") } else { include_str!("z78.roff") };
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
