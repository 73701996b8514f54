//! Runs z78 beside the compressors that are installed, as whole processes.

mod access;
mod choices;
mod corpus;
mod index;
mod logs;
mod measure;
mod plot;
mod repair;
mod report;
mod scenarios;
mod small_files;
mod targets;
mod tools;
mod uses;

use std::path::{Path, PathBuf};

use anyhow::{Result, ensure};
use clap::Parser;

/// Measures z78 and its peers: size, speed both ways and peak memory
#[derive(Parser)]
struct Args {
    /// Files to measure instead of the Debian corpus
    files: Vec<PathBuf>,
    /// Measure the Debian corpus as well as FILES
    #[arg(long)]
    debian: bool,
    /// Only these tools, as the tables name them: --only "z78 -5,gzip -6"
    #[arg(long, value_delimiter = ',')]
    only: Vec<String>,
    /// Give each command this many turns and keep its best time; slow commands get fewer
    #[arg(long, default_value_t = 9, value_parser = clap::value_parser!(u32).range(1..))]
    runs: u32,
    /// Measure threads, hard inputs, search and memory growth instead
    #[arg(long, conflicts_with_all = ["files", "debian"])]
    scenarios: bool,
    /// Measure a batch of the small files in this folder instead
    #[arg(long, value_name = "DIR", conflicts_with_all = ["files", "debian", "scenarios"])]
    small_files: Option<PathBuf>,
    /// Measure --index instead, on FILES if there are any and else on a synthetic log
    #[arg(long, conflicts_with_all = ["debian", "scenarios", "small_files"])]
    index: bool,
    /// Time every feature on pieces of FILES, from 300 bytes to 30 MB, through these interfaces
    #[arg(long, value_name = "INTERFACES", value_delimiter = ',', num_args = 0..=1, require_equals = true)]
    #[arg(default_missing_value = "tool,rust,python")]
    uses: Option<Vec<uses::Interface>>,
    /// Measure searching and extracting logs that have no index
    #[arg(long)]
    logs: bool,
    /// Measure recovery data and repair, against par2
    #[arg(long)]
    repair: bool,
    /// Compare what these levels choose with the best of their candidates instead: --choices 5,6,9
    #[arg(long, value_name = "LEVELS", value_delimiter = ',')]
    #[arg(value_parser = clap::value_parser!(u8).range(1..=9))]
    #[arg(conflicts_with_all = ["scenarios", "small_files", "index"])]
    choices: Vec<u8>,
    /// Draw the totals, size against speed, into this SVG file
    #[arg(long, value_name = "PATH")]
    plot: Option<PathBuf>,
    /// Passed by `cargo bench`
    #[arg(long, hide = true)]
    bench: bool,
}

fn main() -> Result<()> {
    let args = Args::parse();
    if !args.bench {
        return Ok(()); // `cargo test --all-targets` starts this program too.
    }

    let scratch = tempfile::tempdir()?;
    match &args {
        Args { scenarios: true, .. } => scenarios::run(args.runs, scratch.path()),
        Args { small_files: Some(folder), .. } => {
            small_files::run(folder, args.runs, scratch.path())
        }
        Args { index: true, .. } => index::run(&args.files, args.runs, scratch.path()),
        Args { uses: Some(interfaces), .. } => {
            uses::run(&inputs(&args, scratch.path())?, interfaces, args.runs, scratch.path())
        }
        Args { logs: true, .. } => {
            logs::run(&inputs(&args, scratch.path())?, args.runs, scratch.path())
        }
        Args { repair: true, .. } => {
            repair::run(&inputs(&args, scratch.path())?, args.runs, scratch.path())
        }
        Args { choices, .. } if !choices.is_empty() => {
            choices::run(&inputs(&args, scratch.path())?, choices)
        }
        _ => compare(&args, scratch.path()),
    }
}

fn inputs(args: &Args, scratch: &Path) -> Result<Vec<corpus::Input>> {
    let mut inputs = Vec::new();
    for path in &args.files {
        inputs.push(corpus::user_file(path)?);
    }
    if args.debian || inputs.is_empty() {
        inputs.extend(corpus::debian(scratch)?);
    }
    Ok(inputs)
}

/// Measures the chosen tools on each input, then prints the totals and the targets.
fn compare(args: &Args, scratch: &Path) -> Result<()> {
    let inputs = inputs(args, scratch)?;
    let mut tools = tools::installed();
    tools.retain(|tool| args.only.is_empty() || args.only.contains(&tool.name));
    ensure!(!tools.is_empty(), "no installed tool has one of those names");

    let mut rows = Vec::new();
    for input in &inputs {
        let measured = measure::all(input, &tools, args.runs, scratch)?;
        report::print(&input.name, &measured);
        rows.extend(measured);
    }

    let totals = report::totals(&rows);
    report::print("Total", &totals);

    targets::print(&rows);

    if let Some(path) = &args.plot {
        std::fs::write(path, plot::svg(&totals))?;
    }
    Ok(())
}
