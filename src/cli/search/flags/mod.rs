//! Reads the command line of a search, and resolves its flags into [`Settings`].

mod args;

use std::env;
use std::ffi::OsString;
use std::io::{self, IsTerminal};

use clap::{ColorChoice, CommandFactory};

use super::settings::{Extent, Files, Query, Report, Settings, Style, Syntax};
use crate::cli::files::walk::Symlinks;
use crate::cli::flags::{Request, environment};
use crate::cli::os;
use args::{BinaryFiles, GrepArgs};

/// The command line for a search: if `--grep` comes first, or the program is called `z78grep`.
pub fn command_line() -> Option<Vec<OsString>> {
    let mut arguments: Vec<OsString> = env::args_os().collect();
    if arguments.get(1).is_some_and(|first| first == "--grep") {
        arguments.remove(1);
        return Some(arguments);
    }
    environment::is_called("z78grep").then_some(arguments)
}

pub fn parse(command_line: Vec<OsString>) -> Request<Settings> {
    let flags = || GrepArgs::command().into();
    match GrepArgs::from_command_line(command_line) {
        Err(error) => error.into(),
        Ok(GrepArgs { completions: Some(shell), .. }) => Request::Completions(shell, flags()),
        Ok(GrepArgs { man: true, .. }) => Request::ManualPage(flags()),
        Ok(mut args) => {
            if args.regexp.is_empty() && args.file.is_empty() {
                if args.operands.is_empty() {
                    return Request::Refuse("--grep needs a pattern".to_owned());
                }
                args.regexp.push(args.operands.remove(0));
            }
            os::expand_wildcards(&mut args.operands);
            Request::Run(settings(args))
        }
    }
}

fn settings(args: GrepArgs) -> Settings {
    let syntax = match args {
        GrepArgs { basic_regexp: true, .. } => Some(Syntax::Basic),
        GrepArgs { extended_regexp: true, .. } => Some(Syntax::Extended),
        GrepArgs { fixed_strings: true, .. } => Some(Syntax::Fixed),
        GrepArgs { perl_regexp: true, .. } => Some(Syntax::Perl),
        _ => None,
    };
    let extent = match args {
        GrepArgs { line_regexp: true, .. } => Extent::Line,
        GrepArgs { word_regexp: true, .. } => Extent::Word,
        _ => Extent::Anywhere,
    };
    let recursion = match args {
        GrepArgs { dereference_recursive: true, .. } => Some(Symlinks::Follow),
        GrepArgs { recursive: true, .. } => Some(Symlinks::Skip),
        _ => None,
    };
    Settings {
        style: style(&args),
        // A negative number is no limit.
        line_limit: args.max_count.and_then(|count| count.try_into().ok()).unwrap_or(u64::MAX),
        skips_binary: args.without_match || args.binary_files == Some(BinaryFiles::WithoutMatch),
        keeps_bytes: args.binary,
        expects_binary: args.binary_files.is_some()
            || [args.text, args.binary, args.null_data, args.without_match, args.no_messages]
                .contains(&true),
        threads: args.threads,
        query: Query {
            patterns: args.regexp,
            pattern_files: args.file,
            chosen_syntax: syntax,
            extent,
            ignores_case: args.ignore_case,
            is_inverted: args.invert_match,
            line_end: if args.null_data { 0 } else { b'\n' },
        },
        files: Files {
            operands: args.operands,
            recursion,
            globs: args.globs,
            shows_names: (args.with_filename || args.no_filename).then_some(args.with_filename),
            stdin_name: args.label.unwrap_or("(standard input)".into()),
            hides_unreadable: args.no_messages,
        },
    }
}

fn style(args: &GrepArgs) -> Style {
    let report = match args {
        GrepArgs { quiet: true, .. } => Report::Nothing,
        GrepArgs { files_with_matches: true, .. } => Report::NameIfSelected,
        GrepArgs { files_without_match: true, .. } => Report::NameIfNone,
        GrepArgs { count: true, .. } => Report::Count,
        _ => Report::Lines,
    };
    let lines = |side: Option<usize>| side.or(args.context).filter(|_| report == Report::Lines);
    let before = lines(args.before_context);
    let after = lines(args.after_context);

    let has_color = match args.color {
        ColorChoice::Always => true,
        ColorChoice::Never => false,
        ColorChoice::Auto => {
            io::stdout().is_terminal() && env::var_os("TERM").is_some_and(|name| name != "dumb")
        }
    };
    let has_groups = (before.is_some() || after.is_some()) && !args.no_group_separator;
    let separator = has_groups.then(|| args.group_separator.as_encoded_bytes().to_vec());
    Style {
        report,
        before: before.unwrap_or(0),
        after: after.unwrap_or(0),
        separator,
        has_color,
        has_line_numbers: args.line_number,
        has_offsets: args.byte_offset,
        has_only_matches: args.only_matching,
        ends_names_in_nul: args.null,
        is_line_buffered: args.line_buffered,
    }
}
