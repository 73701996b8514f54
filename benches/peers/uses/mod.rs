//! Every feature through every interface, on texts of every size, beside what a user would pick instead.

mod library;
mod tool;

use std::fs;
use std::path::Path;
use std::time::Instant;

use anyhow::{Context, Result, ensure};
use clap::ValueEnum;

use crate::corpus::Input;
use crate::measure::process;
use crate::targets::Goal::{self, AtLeast, AtMost};
use crate::targets::{heading, line};

const SIZES: [usize; 7] = [300, 4 << 10, 16 << 10, 64 << 10, 256 << 10, 1 << 20, 30_000_000];

/// Texts of one size are this many different pieces of the input, or fewer if they are long.
const MAX_PIECES: usize = 100;
const BYTES_IN_PIECES: usize = 2 << 20;

const TOOL_GOAL: f64 = 0.7;
const LIBRARY_GOAL: f64 = 0.4;

#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub enum Interface {
    Tool,
    Rust,
    /// With the package that `python3` imports
    Python,
}

/// One use's measure, mostly its speed against a peer.
pub struct Row {
    what: String,
    goal: Goal,
    value: f64,
}

impl Row {
    fn speed(what: &str, least: f64, [ours, theirs]: [f64; 2]) -> Self {
        Self { what: what.to_owned(), goal: AtLeast(least), value: theirs / ours }
    }

    /// Under 1 if the goal is missed.
    fn score(&self) -> f64 {
        match self.goal {
            AtLeast(bound) => self.value / bound,
            AtMost(bound) => bound / self.value,
        }
    }
}

pub fn run(inputs: &[Input], interfaces: &[Interface], runs: u32, scratch: &Path) -> Result<()> {
    let mut rows = Vec::new();
    for input in inputs {
        let text = fs::read(&input.path)?;
        for size in SIZES.map(|size| size.min(text.len())) {
            let pieces = pieces(&text, size);
            let folder = scratch.join("uses");
            _ = fs::remove_dir_all(&folder);
            fs::create_dir_all(folder.join("texts"))?;
            for (number, piece) in pieces.iter().enumerate() {
                fs::write(folder.join(format!("texts/{number}.log")), piece)?;
            }
            for interface in interfaces {
                let measured = match interface {
                    Interface::Tool => tool::measure(&folder, size, runs)?,
                    Interface::Rust => library::measure(&pieces, &text, runs)?,
                    Interface::Python => in_python(&folder, runs)?,
                };
                let label = |row: Row| Row {
                    what: format!("{}; {size} B of {}", row.what, input.name),
                    ..row
                };
                rows.extend(measured.into_iter().map(label));
            }
        }
    }

    heading("Uses, the worst first");
    rows.sort_by(|one, other| one.score().total_cmp(&other.score()));
    rows.iter().for_each(|row| line(&row.what, row.goal, row.value));
    if interfaces.contains(&Interface::Tool) {
        tool::scaling(inputs, scratch)?;
    }
    Ok(())
}

/// Pieces of `size` bytes from all over `text`, each from the start of a line if there is room for that.
fn pieces(text: &[u8], size: usize) -> Vec<&[u8]> {
    let count = (BYTES_IN_PIECES / size).clamp(1, MAX_PIECES);
    let last_start = text.len() - size;
    let piece = |number: usize| {
        let place = last_start / count * number;
        let line_start =
            memchr::memchr(b'\n', &text[place..last_start]).map_or(place, |end| place + end + 1);
        &text[line_start..][..size]
    };
    (0..count).map(piece).collect()
}

fn in_python(folder: &Path, runs: u32) -> Result<Vec<Row>> {
    let script = concat!(env!("CARGO_MANIFEST_DIR"), "/python/benchmark_uses.py");
    let output =
        process("python3").arg(script).arg(folder.join("texts")).arg(runs.to_string()).output()?;
    ensure!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    let row = |line: &str| {
        let (what, speed) = line.split_once('\t').context("a line has no speed")?;
        Ok(Row {
            what: format!("Python: {what}"),
            goal: AtLeast(LIBRARY_GOAL),
            value: speed.parse()?,
        })
    };
    str::from_utf8(&output.stdout)?.lines().map(row).collect()
}

/// The least seconds of each of two ways to do a job. They take turns, each after `prepare`.
fn race(
    runs: u32,
    prepare: impl Fn() -> Result<()>,
    ways: [&dyn Fn() -> Result<()>; 2],
) -> Result<[f64; 2]> {
    /// A slow job is not repeated after this long, and a quick one is until then.
    const MAX_SECONDS: f64 = 1.0;
    const MIN_SECONDS: f64 = 0.03;

    let mut best = [f64::INFINITY; 2];
    let began = Instant::now();
    for run in 1.. {
        for (best, way) in best.iter_mut().zip(ways) {
            prepare()?;
            let start = Instant::now();
            way()?;
            *best = best.min(start.elapsed().as_secs_f64());
        }
        if began.elapsed().as_secs_f64() > if run < runs { MAX_SECONDS } else { MIN_SECONDS } {
            break;
        }
    }
    Ok(best)
}
