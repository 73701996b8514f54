//! What z78 aims for, as ratios to peers in the same run.

use Metric::{
    BothWays, Compress, Extract, ExtractMemory, MeanSize, Memory, Size, TotalCompress,
    TotalExtract, TotalSize,
};

use crate::corpus::{Input, JOINED_LOGS};
use crate::measure::Row;
use crate::report;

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
    /// The speed over all inputs, and not on each.
    TotalCompress(f64),
    Extract(f64),
    TotalExtract(f64),
    /// The slower direction, against the peer's compression.
    BothWays(f64),
    Size(f64),
    /// The sum of the sizes, and not each input's.
    TotalSize(f64),
    /// The geometric mean of the ratios of size.
    MeanSize(f64),
    /// Not a ratio: MiB, in the direction that needs more.
    Memory(f64),
    /// The same, extracting.
    ExtractMemory(f64),
}

/// The inputs that a target applies to.
struct Scope {
    description: &'static str,
    includes: fn(&Input) -> bool,
}

const ALL: Scope = Scope { description: "all files", includes: |_| true };
const TINY: Scope =
    Scope { description: "files under 10 KB", includes: |input| input.size < 10_000 };
const SMALL: Scope = Scope {
    description: "files of 5 to 100 KB",
    includes: |input| (5_000..=100_000).contains(&input.size),
};
const MEDIUM: Scope =
    Scope { description: "files over 100 KB", includes: |input| input.size > 100_000 };
const LONG: Scope =
    Scope { description: "files over 1 MB", includes: |input| input.size > 1_000_000 };
const HUGE: Scope =
    Scope { description: "files over 4 MB", includes: |input| input.size > 4_000_000 };
const PROSE: Scope = Scope {
    description: "prose over 100 KB",
    includes: |input| input.prose && input.size > 100_000,
};
const LONG_PROSE: Scope = Scope {
    description: "prose over 1 MB",
    includes: |input| input.prose && input.size > 1_000_000,
};
const NOVEL: Scope = Scope {
    description: "prose over 500 KB",
    includes: |input| input.prose && input.size > 500_000,
};
const HUGE_PROSE: Scope = Scope {
    description: "prose over 4 MB",
    includes: |input| input.prose && input.size > 4_000_000,
};
const BOOK: Scope = Scope {
    description: "prose of 1 to 2 MB",
    includes: |input| input.prose && (1_000_000..2_000_000).contains(&input.size),
};
const KJV: Scope = Scope { description: "kjv", includes: |input| input.name == "kjv" };
const LOGS: Scope = Scope { description: "logs", includes: |input| input.is("log") };
const LONG_LOGS: Scope = Scope {
    description: "logs over 10 MB",
    includes: |input| input.is("log") && input.size > 10_000_000,
};
const DEBIAN: Scope = Scope { description: "the Debian corpus", includes: Input::is_debian };
const RECORDS: Scope = Scope {
    description: "other files over 100 KB",
    includes: |input| !input.is_debian() && !input.prose && input.size > 100_000,
};
const JOINED: Scope =
    Scope { description: JOINED_LOGS, includes: |input| input.name == JOINED_LOGS };
const TABLES: Scope = Scope { description: "tables", includes: Input::is_table };

/// A bound on `tool` against `peer`. A bound that is not a ratio names `tool` as its own peer.
struct Target {
    tool: &'static str,
    metric: Metric,
    peer: &'static str,
    scope: Scope,
}

const fn target(tool: &'static str, metric: Metric, peer: &'static str, scope: Scope) -> Target {
    Target { tool, metric, peer, scope }
}

/// A level that saves less than 2% over the one before is not worth choosing.
const LEVEL_STEP: f64 = 0.98;

const TARGETS: &[Target] = &[
    target("z78", Compress(4.0), "gzip -6", BOOK),
    target("z78", Extract(1.5), "gzip -6", BOOK),
    target("z78", Memory(16.0), "z78", BOOK),
    target("z78", Compress(3.0), "gzip -6", KJV),
    target("z78", Extract(2.0), "gzip -6", KJV),
    target("z78", Memory(40.0), "z78", KJV),
    target("z78 -1", Size(1.0), "gzip -1", MEDIUM),
    target("z78 -1", Compress(2.5), "gzip -1", LONG),
    target("z78 -1", Extract(2.0), "gzip -6", LONG),
    target("z78 -2", TotalSize(1.0), "zstd -1", ALL),
    target("z78 -2", TotalCompress(0.9), "zstd -1", ALL),
    target("z78 -2", TotalSize(1.0), "zstd -3", ALL),
    target("z78 -2", TotalCompress(1.0), "zstd -3", ALL),
    target("z78 -5", TotalSize(1.0), "zstd -9", ALL),
    target("z78 -5", TotalCompress(3.0), "zstd -9", ALL),
    target("z78 -5", Extract(1.4), "gzip -6", HUGE),
    target("z78 -5", Size(1.0), "gzip -9", MEDIUM),
    target("z78 -5", TotalSize(0.9), "gzip -9", ALL),
    target("z78 -5", TotalSize(1.03), "gzip -6", SMALL),
    target("z78 -5", Compress(4.0), "gzip -6", LONG_PROSE),
    target("z78 -5", Compress(2.0), "gzip -6", LONG),
    target("z78 -5", Extract(1.0), "gzip -6", LONG),
    target("z78 -5", MeanSize(0.82), "xz -9", LOGS),
    target("z78 -3", Compress(2.0), "gzip -6", LONG_LOGS),
    target("z78 -5", Compress(1.3), "gzip -6", LONG_LOGS),
    target("z78 -5", Extract(2.5), "gzip -6", LONG_LOGS),
    target("z78 -5", Compress(1.5), "gzip -6", JOINED),
    target("z78 -5", Extract(1.0), "gzip -6", JOINED),
    target("z78 -5", Size(1.0), "xz -9", TABLES),
    target("z78 -5", MeanSize(0.7), "xz -9", TABLES),
    target("z78 -5", Compress(1.0), "gzip -6", TABLES),
    target("z78 -5", Extract(1.0), "gzip -6", TABLES),
    target("z78 -6", TotalSize(1.0), "xz -9", DEBIAN),
    target("z78 -6", MeanSize(0.86), "xz -9", RECORDS),
    target("z78 -6", Size(1.1), "xz -9", RECORDS),
    target("z78 -6", TotalCompress(1.0), "gzip -6", DEBIAN),
    target("z78 -6", TotalExtract(0.8), "zstd -19", DEBIAN),
    target("z78 -6", Memory(200.0), "z78 -6", ALL),
    target("z78 -7", TotalSize(1.0), "xz -9", ALL),
    target("z78 -7", Size(1.0), "xz -9", NOVEL),
    target("z78 -7", Size(1.1), "xz -9", MEDIUM),
    target("z78 -7", TotalSize(0.97), "z78 -6", ALL),
    target("z78 -7", TotalCompress(5.0), "xz -9", ALL),
    target("z78 -7", Extract(5.0), "xz -9", HUGE_PROSE),
    target("z78 -7", Extract(0.7), "zstd -19", HUGE_PROSE),
    target("z78 -7", Memory(200.0), "z78 -7", ALL),
    target("z78 -7", ExtractMemory(32.0), "z78 -7", ALL),
    target("z78 -8", TotalSize(1.0), "xz -9", ALL),
    target("z78 -8", TotalSize(1.0), "bzip2 -9", ALL),
    target("z78 -8", BothWays(4.0), "xz -9", PROSE),
    target("z78 -9", Size(1.0), "xz -9", MEDIUM),
    target("z78 -9", Size(1.0), "bzip2 -9", MEDIUM),
    target("z78 -9", Size(1.0), "zstd -19", MEDIUM),
    target("z78 -9", Size(1.0), "brotli -q 11", MEDIUM),
    target("z78 -9", TotalSize(1.0), "bzip3", ALL),
    target("z78 -9", BothWays(2.0), "xz -9", PROSE),
    target("z78 -9", Memory(256.0), "z78 -9", ALL),
    target("z78 -9", Memory(16.0), "z78 -9", TINY),
    target("z78 -1", TotalSize(LEVEL_STEP), "z78", ALL),
    target("z78 -2", TotalSize(LEVEL_STEP), "z78 -1", ALL),
    target("z78 -3", TotalSize(LEVEL_STEP), "z78 -2", ALL),
    target("z78 -4", TotalSize(LEVEL_STEP), "z78 -3", ALL),
    target("z78 -5", TotalSize(LEVEL_STEP), "z78 -4", ALL),
    target("z78 -6", TotalSize(LEVEL_STEP), "z78 -5", ALL),
    target("z78 -8", TotalSize(LEVEL_STEP), "z78 -7", ALL),
    target("z78 -9", TotalSize(LEVEL_STEP), "z78 -8", ALL),
    // These share the parser of pairs, so they may differ from it by timing noise only.
    target("z78 --method bytes", Compress(0.95), "z78", LONG_PROSE),
    target("z78 --method fixed", Compress(0.95), "z78", LONG_PROSE),
    target("z78 --method bits", BothWays(0.5), "gzip -6", LONG_PROSE),
    target("z78 --method huffman", Compress(10.0), "gzip -6", LONG_PROSE),
    target("z78 --method huffman", Extract(2.0), "gzip -6", LONG_PROSE),
];

/// Prints every target that the measured rows bear on, each at its worst input.
pub fn print(rows: &[Row]) {
    heading("Targets");
    for target in TARGETS {
        target.print(rows);
    }
    print_order(rows);
}

/// From level 3 up, no level may be much larger than a lower one on any input.
fn print_order(rows: &[Row]) {
    const MAX_RATIO: f64 = 1.03;

    let level_of = |row: &Row| row.tool.strip_prefix("z78 -")?.parse::<u8>().ok();
    let mut worst: Option<(f64, &Row, &Row)> = None;
    for higher in rows.iter().filter(|row| level_of(row) >= Some(3)) {
        let is_lower = |row: &&Row| {
            row.input.name == higher.input.name
                && (Some(1)..level_of(higher)).contains(&level_of(row))
        };
        for lower in rows.iter().filter(is_lower) {
            let ratio = higher.size as f64 / lower.size as f64;
            if worst.is_none_or(|(worst_ratio, ..)| ratio > worst_ratio) {
                worst = Some((ratio, higher, lower));
            }
        }
    }
    if let Some((ratio, higher, lower)) = worst {
        let case = format!("`{}` against `{}` on {}", higher.tool, lower.tool, higher.input.name);
        line(
            &format!("Size against a lower level (worst: {case})"),
            Goal::AtMost(MAX_RATIO),
            ratio,
        );
    }
}

/// A target's metric on one input.
struct Outcome<'a> {
    input: &'a str,
    value: f64,
}

impl Target {
    /// Prints nothing if the tool or its peer was not measured on any input in scope.
    fn print(&self, rows: &[Row]) {
        let Self { tool, metric, peer, scope } = self;
        let (what, goal) = metric.describe();
        let our_rows = self.rows_of(tool, rows);
        let their_rows = self.rows_of(peer, rows);

        let outcomes = our_rows.iter().zip(&their_rows).map(|(ours, theirs)| Outcome {
            input: &ours.input.name,
            value: metric.ratio(ours, theirs),
        });
        let mean = (outcomes.clone().map(|outcome| outcome.value.ln()).sum::<f64>()
            / our_rows.len() as f64)
            .exp();
        let worst = outcomes.min_by(|a, b| goal.margin(a.value).total_cmp(&goal.margin(b.value)));
        let Some(worst) = worst else { return };

        let mut label = format!("`{tool}` {what}");
        if tool != peer {
            label += &format!(" against `{peer}`");
        }
        label += &format!(", {}", scope.description);
        if matches!(metric, MeanSize(_)) {
            return line(&label, goal, mean);
        }
        if our_rows.len() > 1 {
            label += &format!(" (worst: {})", worst.input);
        }
        line(&label, goal, worst.value);
    }

    /// The rows of `tool` that are in scope, added up into one if the metric is a total.
    fn rows_of(&self, tool: &str, rows: &[Row]) -> Vec<Row> {
        // The joined logs would count twice in any other scope.
        let counts =
            |input: &Input| input.name != JOINED_LOGS || self.scope.description == JOINED_LOGS;
        let in_scope = rows.iter().filter(|row| {
            row.tool == tool && counts(&row.input) && (self.scope.includes)(&row.input)
        });
        match self.metric {
            TotalSize(_) | TotalCompress(_) | TotalExtract(_) => report::totals(in_scope),
            _ => in_scope.cloned().collect(),
        }
    }
}

impl Metric {
    fn describe(self) -> (&'static str, Goal) {
        match self {
            Compress(bound) => ("compression speed", Goal::AtLeast(bound)),
            TotalCompress(bound) => ("total compression speed", Goal::AtLeast(bound)),
            Extract(bound) => ("extraction speed", Goal::AtLeast(bound)),
            TotalExtract(bound) => ("total extraction speed", Goal::AtLeast(bound)),
            BothWays(bound) => ("speed either way", Goal::AtLeast(bound)),
            Size(bound) => ("size", Goal::AtMost(bound)),
            TotalSize(bound) => ("total size", Goal::AtMost(bound)),
            MeanSize(bound) => ("mean size", Goal::AtMost(bound)),
            ExtractMemory(bound) => ("peak MiB extracting", Goal::AtMost(bound)),
            Memory(bound) => ("peak MiB", Goal::AtMost(bound)),
        }
    }

    fn ratio(self, ours: &Row, theirs: &Row) -> f64 {
        match self {
            Compress(_) | TotalCompress(_) => theirs.compress.seconds / ours.compress.seconds,
            Extract(_) | TotalExtract(_) => theirs.extract.seconds / ours.extract.seconds,
            BothWays(_) => {
                theirs.compress.seconds / ours.compress.seconds.max(ours.extract.seconds)
            }
            Size(_) | TotalSize(_) | MeanSize(_) => ours.size as f64 / theirs.size as f64,
            ExtractMemory(_) => ours.extract.mebibytes.unwrap_or(f64::NAN),
            Memory(_) => ours.peak_mebibytes().unwrap_or(f64::NAN),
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
