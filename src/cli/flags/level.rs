//! The level flags, `-0` to `-9`.

use std::env;

use clap::{Arg, ArgAction, ArgMatches, Command, Error};
use z78::Options;

/// Each level's name in clap, which is also its flag.
const DIGITS: [&str; Options::MAX_LEVEL as usize + 1] =
    ["0", "1", "2", "3", "4", "5", "6", "7", "8", "9"];

/// The last level flag given.
pub struct Level(pub Option<u8>);

fn flag(digit: &'static str) -> Arg {
    let flag = Arg::new(digit)
        .short(digit.chars().next())
        .action(ArgAction::SetTrue)
        .help_heading("Compression");
    match digit {
        "0" => flag.help("Classic pairs (the default, without Z78_LEVEL)"),
        "1" => flag.long("fast").help("Fastest; -2 to -5 trade speed for size"),
        "5" => flag.help("Recommended: smaller than gzip, mostly faster"),
        "6" => flag.help("Near the size of xz, at about the speed of gzip"),
        "7" => flag.help("A little smaller than -6, at half the speed").hide_short_help(true),
        "8" => flag.help("Smaller than xz, but slow to extract").hide_short_help(true),
        "9" => flag.long("best").help("Smallest, and slowest both ways"),
        _ => flag.help("Between -1 and -5").hide_short_help(true),
    }
}

impl clap::Args for Level {
    fn augment_args(command: Command) -> Command {
        command.args(DIGITS.map(flag))
    }

    fn augment_args_for_update(command: Command) -> Command {
        Self::augment_args(command)
    }
}

impl clap::FromArgMatches for Level {
    fn from_arg_matches(matches: &ArgMatches) -> Result<Self, Error> {
        let name = |level: &u8| DIGITS[usize::from(*level)];
        let given = (0..=Options::MAX_LEVEL).filter(|level| matches.get_flag(name(level)));
        Ok(Self(given.max_by_key(|level| matches.index_of(name(level)))))
    }

    fn update_from_arg_matches(&mut self, matches: &ArgMatches) -> Result<(), Error> {
        *self = Self::from_arg_matches(matches)?;
        Ok(())
    }
}

/// Refuses `-19` and `-c19`, which clap would read as `-1 -9`.
pub fn check_arguments() -> Result<(), String> {
    for argument in env::args_os().skip(1).take_while(|argument| argument != "--") {
        if let Some(number) = argument.to_str().and_then(long_number) {
            let highest = Options::MAX_LEVEL;
            return Err(format!("there is no level -{number}; the highest is -{highest}"));
        }
    }
    Ok(())
}

/// The first run of two or more digits in a group of short flags.
fn long_number(argument: &str) -> Option<&str> {
    let flags = argument.strip_prefix('-').filter(|flags| !flags.starts_with('-'))?;
    // What follows -o or -T is their value.
    let flags = flags.split(['o', 'T']).next()?;
    flags.split(|flag: char| !flag.is_ascii_digit()).find(|number| number.len() > 1)
}
