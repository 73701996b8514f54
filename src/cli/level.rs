//! The level flags and `Z78_LEVEL`.

use std::env;
use std::ffi::OsString;

use clap::{Arg, ArgAction, ArgMatches, Command, Error};

use super::escape;

/// Each level's flag, and its help if it is worth a line.
const LEVELS: [(&str, Option<&str>); 10] = [
    ("0", Some("The classic pair format (the default, unless Z78_LEVEL is set)")),
    ("1", Some("Fastest; -2 to -7 trade speed for size")),
    ("2", None),
    ("3", None),
    ("4", None),
    ("5", Some("Recommended: on text, smaller than gzip -9 and faster than gzip")),
    ("6", None),
    ("7", None),
    ("8", Some("Smaller than xz on text; extracting takes as long as compressing")),
    ("9", Some("Smallest, and slowest")),
];

/// The last level flag given.
pub struct Level(pub Option<u8>);

impl clap::Args for Level {
    fn augment_args(command: Command) -> Command {
        command.args(LEVELS.map(|(digit, help)| {
            let flag = Arg::new(digit).short(digit.chars().next()).action(ArgAction::SetTrue);
            let long = match digit {
                "1" => Some("fast"),
                "9" => Some("best"),
                _ => None,
            };
            flag.long(long)
                .help_heading("Compression")
                .help(help.unwrap_or_default())
                .hide(help.is_none())
        }))
    }

    fn augment_args_for_update(command: Command) -> Command {
        Self::augment_args(command)
    }
}

impl clap::FromArgMatches for Level {
    fn from_arg_matches(matches: &ArgMatches) -> Result<Self, Error> {
        let given = (0..).zip(LEVELS).filter(|(_, (digit, _))| matches.get_flag(digit));
        Ok(Self(
            given.max_by_key(|(_, (digit, _))| matches.index_of(digit)).map(|(level, _)| level),
        ))
    }

    fn update_from_arg_matches(&mut self, matches: &ArgMatches) -> Result<(), Error> {
        Self::from_arg_matches(matches).map(|level| *self = level)
    }
}

/// The level in `Z78_LEVEL`; 0 if that is unset or empty.
pub fn from_environment() -> Result<u8, String> {
    let value = env::var_os("Z78_LEVEL").unwrap_or_default();
    let digits = value.as_encoded_bytes().trim_ascii();
    let level = (0..)
        .zip(LEVELS)
        .find(|(_, (digit, _))| digits.strip_prefix(b"-").unwrap_or(digits) == digit.as_bytes());
    match level {
        Some((level, _)) => Ok(level),
        None if digits.is_empty() => Ok(0),
        None => Err(format!(
            "Z78_LEVEL is '{}'; it must be 0 to {}",
            escape::text(digits),
            LEVELS.len() - 1
        )),
    }
}

/// Refuses `-19` and `-c19`, which clap would read as `-1 -9`.
pub fn check_arguments() -> Result<(), String> {
    let mut arguments = env::args_os().skip(1).take_while(|argument| argument != "--");
    let long_number = |argument: OsString| {
        let flags = argument.to_str()?.strip_prefix('-').filter(|flags| !flags.starts_with('-'))?;
        // What follows -o or -T is their value.
        let flags = flags.split(['o', 'T']).next()?;
        let mut numbers = flags.split(|flag: char| !flag.is_ascii_digit());
        numbers.find(|number| number.len() > 1).map(str::to_owned)
    };
    match arguments.find_map(long_number) {
        Some(number) => {
            Err(format!("there is no level -{number}; the highest is -{}", LEVELS.len() - 1))
        }
        None => Ok(()),
    }
}
