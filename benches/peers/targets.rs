//! What z78 aims for, as ratios to peers in the same run.

use Metric::{Compress, CompressOverExtract, Extract, Size};
use Over::{Mean, Total, Worst};

use crate::corpus::Input;
use crate::measure::Row;
use crate::report;

/// A bound on a ratio or an amount.
#[derive(Clone, Copy)]
pub enum Goal {
    AtLeast(f64),
    AtMost(f64),
}

/// What is compared with the peer.
#[derive(Clone, Copy)]
enum Metric {
    Compress,
    Extract,
    /// Our speed in compressing, with the peer's in extracting.
    CompressOverExtract,
    Size,
}

/// How the inputs make one ratio.
#[derive(Clone, Copy)]
enum Over {
    Worst,
    /// The geometric mean.
    Mean,
    /// The ratio of the sums.
    Total,
}

/// The inputs that a target applies to.
struct Scope(&'static str, fn(&Input) -> bool);

const ALL: Scope = Scope("all files", |_| true);
const MEDIUM: Scope = Scope("files over 100 KB", |input| input.size > 100_000);
const DEBIAN: Scope = Scope("the Debian corpus", Input::is_debian);
const LONG_LOGS: Scope = Scope("logs over 10 MB", |input| {
    (input.is("log") || input.is("jsonl")) && input.size > 10_000_000
});

const FAR: Scope =
    Scope("snapshots and tar files", |input| input.is("tar") || input.name.contains("snapshots"));

const XZ_TEXTS: Scope = Scope("source, history, SQL, mail and web pages", Input::is_kept_in_xz);
const XZ_BLOCKS: Scope =
    Scope("those of one block", |input| input.is_kept_in_xz() && input.size <= 16 << 20);
const TWO_RELEASES: Scope = Scope("two releases in one tar", |input| input.is_kind("two"));
const PROTEINS: Scope = Scope("proteins", |input| input.is_kind("prot"));
const PROSE_AND_RECORDS: Scope = Scope("prose, logs and tables", |input| {
    ["prose", "log", "tab"].into_iter().any(|kind| input.is_kind(kind))
});

/// The most MiB that one thread may take, in either direction.
const MEMORY_TARGETS: [(&str, f64); 2] = [("z78 -6", 320.0), ("z78 -7", 480.0)];

/// A tool, what is compared and how, the bound on the ratio, the peer, and the inputs.
struct Target(&'static str, Over, Metric, f64, &'static str, Scope);

const TARGETS: &[Target] = &[
    Target("z78 -2", Total, Size, 1.0, "zstd -3", ALL),
    Target("z78 -2", Total, Compress, 1.0, "zstd -3", ALL),
    Target("z78 -5", Worst, Size, 1.0, "gzip -6", MEDIUM),
    Target("z78 -5", Mean, Compress, 1.5, "gzip -6", ALL),
    Target("z78 -5", Mean, Size, 1.0, "zstd -9", ALL),
    Target("z78 -5", Mean, Compress, 1.5, "zstd -9", ALL),
    Target("z78 -5", Worst, Compress, 1.0, "gzip -6", LONG_LOGS),
    Target("z78 -5", Worst, Extract, 0.5, "zstd -9", LONG_LOGS),
    Target("z78 -6", Mean, Size, 1.0, "xz -9", ALL),
    Target("z78 -6", Worst, Size, 1.1, "xz -9", MEDIUM),
    Target("z78 -6", Mean, Compress, 10.0, "xz -9", ALL),
    Target("z78 -6", Total, Compress, 1.0, "gzip -6", DEBIAN),
    Target("z78 -6", Mean, Compress, 0.6, "gzip -6", LONG_LOGS),
    Target("z78 -6", Worst, Compress, 0.4, "gzip -6", LONG_LOGS),
    Target("z78 -6", Worst, Size, 1.15, "xz -9", FAR),
    Target("z78 -5 --long", Worst, Size, 1.0, "zstd -3 --long", FAR),
    Target("z78 -5 --long", Worst, Compress, 0.4, "zstd -3 --long", FAR),
    Target("z78 -5 --long", Worst, Size, 1.005, "z78 -5", LONG_LOGS),
    Target("z78 -5 --long", Mean, Compress, 0.85, "z78 -5", LONG_LOGS),
    Target("z78 -5 --long", Mean, Extract, 0.85, "z78 -5", LONG_LOGS),
    Target("z78 -6", Worst, Size, 1.005, "z78 -6 --no-long", LONG_LOGS),
    Target("z78 -6", Mean, Compress, 0.93, "z78 -6 --no-long", LONG_LOGS),
    Target("z78 -6", Mean, Extract, 0.93, "z78 -6 --no-long", LONG_LOGS),
    Target("z78 -6", Mean, Size, 1.0, "xz -9", XZ_TEXTS),
    Target("z78 -6", Worst, Size, 1.06, "xz -9", XZ_BLOCKS),
    Target("z78 -6", Worst, Size, 1.15, "xz -9", TWO_RELEASES),
    Target("z78 -6", Worst, Size, 1.2, "xz -9", PROTEINS),
    Target("z78 -6", Mean, Compress, 10.0, "xz -9", XZ_TEXTS),
    Target("z78 -6", Worst, Size, 1.01, "z78-1.3 -6", PROSE_AND_RECORDS),
    Target("z78 -6", Mean, Extract, 0.85, "z78-1.3 -6", ALL),
    Target("z78 -6", Mean, Compress, 0.7, "z78-1.3 -6", ALL),
    Target("z78 -7", Mean, Size, 0.97, "xz -9", XZ_TEXTS),
    Target("z78 -7", Worst, Size, 1.02, "xz -9", XZ_BLOCKS),
    Target("z78 -7", Worst, Size, 1.1, "xz -9", TWO_RELEASES),
    Target("z78 -7", Worst, Size, 1.15, "xz -9", PROTEINS),
    Target("z78 -7", Mean, Compress, 4.0, "xz -9", XZ_TEXTS),
    Target("z78 -7", Worst, Size, 1.01, "z78-1.3 -7", PROSE_AND_RECORDS),
    Target("z78 -7", Mean, Extract, 0.85, "z78-1.3 -7", ALL),
    Target("z78 -8", Total, Size, 1.0, "bzip3", DEBIAN),
    Target("z78 -8", Total, CompressOverExtract, 0.85, "z78 -8", DEBIAN),
    Target("z78 -9", Total, CompressOverExtract, 0.85, "z78 -9", DEBIAN),
    Target("z78 -9", Worst, Size, 1.0, "xz -9", MEDIUM),
];

/// Prints every target that the measured rows bear on.
pub fn print(rows: &[Row]) {
    heading("Targets");
    for target in TARGETS {
        target.print(rows);
    }
    print_memory(rows);
    print_order(rows);
}

fn print_memory(rows: &[Row]) {
    for (tool, bound) in MEMORY_TARGETS {
        let ours = rows.iter().filter(|row| row.tool == tool);
        let peaks = ours.flat_map(|row| [row.compress.mebibytes, row.extract.mebibytes]);
        if let Some(peak) = peaks.flatten().max_by(f64::total_cmp) {
            line(&format!("`{tool}` peak memory in MiB"), Goal::AtMost(bound), peak);
        }
    }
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

impl Target {
    /// Prints nothing if the tool or its peer was not measured on any input in scope.
    fn print(&self, rows: &[Row]) {
        let &Self(tool, over, metric, bound, peer, Scope(inputs, includes)) = self;
        let rows_of = |tool: &str| {
            let in_scope = rows.iter().filter(|row| row.tool == tool && includes(&row.input));
            if matches!(over, Total) {
                report::totals(in_scope)
            } else {
                in_scope.cloned().collect()
            }
        };
        let (ours, theirs) = (rows_of(tool), rows_of(peer));
        let ratios =
            ours.iter().zip(&theirs).map(|(ours, theirs)| (metric.ratio(ours, theirs), ours));

        let (what, goal) = match metric {
            Compress => ("compression speed", Goal::AtLeast(bound)),
            Extract => ("extraction speed", Goal::AtLeast(bound)),
            CompressOverExtract => {
                ("compression speed over extraction speed", Goal::AtLeast(bound))
            }
            Size => ("size", Goal::AtMost(bound)),
        };
        let worst = ratios.clone().min_by(|a, b| goal.margin(a.0).total_cmp(&goal.margin(b.0)));
        let Some((worst_ratio, worst)) = worst else { return };
        let (how, ratio) = match over {
            Worst => (format!("worst: {}", worst.input.name), worst_ratio),
            Mean => ("mean".to_owned(), geometric_mean(ratios.map(|(ratio, _)| ratio))),
            Total => ("total".to_owned(), worst_ratio),
        };
        line(&format!("`{tool}` {what} against `{peer}`, {inputs} ({how})"), goal, ratio);
    }
}

pub fn geometric_mean(ratios: impl Iterator<Item = f64>) -> f64 {
    let logarithms = Vec::from_iter(ratios.map(f64::ln));
    (logarithms.iter().sum::<f64>() / logarithms.len() as f64).exp()
}

impl Metric {
    fn ratio(self, ours: &Row, theirs: &Row) -> f64 {
        match self {
            Compress => theirs.compress.seconds / ours.compress.seconds,
            Extract => theirs.extract.seconds / ours.extract.seconds,
            CompressOverExtract => theirs.extract.seconds / ours.compress.seconds,
            Size => ours.size as f64 / theirs.size as f64,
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
