//! What z78 aims for, as ratios to peers in the same run.

use crate::corpus::Input;
use crate::measure::Row;

/// A bound on a ratio or an amount.
#[derive(Clone, Copy)]
pub enum Goal {
    AtLeast(f64),
    AtMost(f64),
}

/// What is compared with the peer, and the bound on the ratio.
#[derive(Clone, Copy)]
enum Metric {
    Compress(f64),
    Extract(f64),
    /// Not a ratio: MiB, in the direction that needs more.
    Memory(f64),
}

/// A description of some inputs, and the test for being one of them.
type Scope = (&'static str, fn(&Input) -> bool);

const LONG_PROSE: Scope = ("prose over 1 MB", |input| input.prose && input.size > 1_000_000);
const BOOK: Scope =
    ("prose of 1 to 2 MB", |input| input.prose && (1_000_000..2_000_000).contains(&input.size));
const KJV: Scope = ("kjv", |input| input.name == "kjv");

use Metric::{Compress, Extract, Memory};

const TARGETS: &[(&str, Metric, &str, Scope)] = &[
    ("z78", Compress(4.0), "gzip -6", BOOK),
    ("z78", Extract(1.5), "gzip -6", LONG_PROSE),
    ("z78", Compress(3.0), "gzip -6", KJV),
    ("z78", Extract(2.0), "gzip -6", KJV),
    ("z78", Memory(16.0), "z78", BOOK),
    ("z78", Memory(40.0), "z78", KJV),
];

/// Prints every target that the measured rows bear on, each at its worst input.
pub fn print(rows: &[Row]) {
    heading("Targets");
    for &(tool, metric, peer, (scope, includes)) in TARGETS {
        let of = |name: &str| {
            Vec::from_iter(
                rows.iter().filter(|row| row.tool == name && includes(&row.input)).cloned(),
            )
        };
        let (ours, theirs) = (of(tool), of(peer));
        let (what, goal) = metric.describe();
        let ratios = ours
            .iter()
            .zip(&theirs)
            .map(|(ours, theirs)| (metric.ratio(ours, theirs), &ours.input.name));
        if let Some((ratio, name)) =
            ratios.min_by(|a, b| goal.margin(a.0).total_cmp(&goal.margin(b.0)))
        {
            line(
                &format!("`{tool}` {what} against `{peer}`, {scope} (worst: {name})"),
                goal,
                ratio,
            );
        }
    }
}

impl Metric {
    fn describe(self) -> (&'static str, Goal) {
        match self {
            Compress(bound) => ("compression speed", Goal::AtLeast(bound)),
            Extract(bound) => ("extraction speed", Goal::AtLeast(bound)),
            Memory(bound) => ("peak MiB", Goal::AtMost(bound)),
        }
    }

    fn ratio(self, ours: &Row, theirs: &Row) -> f64 {
        match self {
            Compress(_) => theirs.compress.seconds / ours.compress.seconds,
            Extract(_) => theirs.extract.seconds / ours.extract.seconds,
            Memory(_) => ours
                .compress
                .mebibytes
                .zip(ours.extract.mebibytes)
                .map_or(f64::NAN, |(a, b)| a.max(b)),
        }
    }
}

impl Goal {
    /// How far `value` is on the good side of the bound.
    fn margin(self, value: f64) -> f64 {
        match self {
            Self::AtLeast(bound) => value - bound,
            Self::AtMost(bound) => bound - value,
        }
    }
}

/// Starts a table of targets.
pub fn heading(title: &str) {
    println!("\n### {title}\n\n| Target | Goal | Measured | |\n| --- | ---: | ---: | --- |");
}

/// Prints one row of such a table.
pub fn line(what: &str, goal: Goal, value: f64) {
    let bound = match goal {
        Goal::AtLeast(bound) => format!("≥ {bound}"),
        Goal::AtMost(bound) => format!("≤ {bound}"),
    };
    let decimals = if value < 2.0 { 3 } else { 1 };
    let verdict = if goal.margin(value) >= 0.0 { "met" } else { "**missed**" };
    println!("| {what} | {bound} | {value:.decimals$} | {verdict} |");
}
