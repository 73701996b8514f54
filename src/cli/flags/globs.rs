//! `--include`, `--exclude` and `--exclude-dir`, which mean the same in a batch as in grep.

use clap::{Arg, ArgAction, ArgMatches, Command, Error};

use crate::cli::files::walk::{Glob, Globs};

const INCLUDE: &str = "include";
const EXCLUDE: &str = "exclude";
const EXCLUDE_DIR: &str = "exclude-dir";

impl clap::Args for Globs {
    fn augment_args(command: Command) -> Command {
        let flag = |name: &'static str, help: &'static str| {
            let flag = Arg::new(name).long(name).value_name("GLOB").help(help);
            flag.action(ArgAction::Append).value_parser(Glob::parse)
        };
        command.args([
            flag(INCLUDE, "Take only the files whose names match GLOB"),
            flag(EXCLUDE, "Skip the files whose names match GLOB"),
            flag(EXCLUDE_DIR, "Skip the folders whose names match GLOB"),
        ])
    }

    fn augment_args_for_update(command: Command) -> Command {
        Self::augment_args(command)
    }
}

impl clap::FromArgMatches for Globs {
    fn from_arg_matches(matches: &ArgMatches) -> Result<Self, Error> {
        let globs = |name| matches.get_many::<Glob>(name).into_iter().flatten().cloned();

        let mut files = Vec::new();
        for name in [INCLUDE, EXCLUDE] {
            let places = matches.indices_of(name).into_iter().flatten();
            files.extend(places.zip(globs(name).map(|glob| (glob, name == INCLUDE))));
        }
        files.sort_by_key(|&(place, _)| place);

        let files = files.into_iter().map(|(_, rule)| rule).collect();
        Ok(Self { files, folders: globs(EXCLUDE_DIR).collect() })
    }

    fn update_from_arg_matches(&mut self, matches: &ArgMatches) -> Result<(), Error> {
        *self = Self::from_arg_matches(matches)?;
        Ok(())
    }
}
