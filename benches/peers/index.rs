//! Targets for `--index`: what it costs, and how fast a search for a rare string is with it.

use std::fs;
use std::io::Write;
use std::path::{Path, PathBuf};

use anyhow::{Result, ensure};
use fastrand::Rng;

use crate::access::{best_times, command, pack};
use crate::corpus;
use crate::measure::time;
use crate::targets::Goal::{AtLeast, AtMost};
use crate::targets::{heading, line};
use crate::tools::{Tool, Z78};

/// The logs are repeated, with changes, up to this size.
const HAYSTACK_BYTES: usize = 300_000_000;
const SYNTHETIC_LOG_BYTES: usize = 30_000_000;

/// One line in the middle has these. The address is from a range that is kept for documentation.
const REQUEST_ID: &str = "7f3a9c1e5b2d8046";
const ADDRESS: &str = "203.0.113.147";
const ABSENT_ID: &str = "c04e81b7d95a2f63";

/// grep's exit status if no line matches.
const NO_MATCH: i32 = 1;

/// Measures on the logs at `paths`, or without any on a synthetic one.
pub fn run(paths: &[PathBuf], runs: u32, scratch: &Path) -> Result<()> {
    let mut logs = Vec::new();
    for path in paths {
        logs.push((path.display().to_string(), fs::read(path)?));
    }
    if logs.is_empty() {
        logs.push(("a synthetic log".to_owned(), synthetic_log()?));
    }
    ensure!(logs.iter().all(|(_, text)| !text.is_empty()), "a log is empty");

    heading("Index");
    let indexer = Tool::new("z78", "-5 --index", "");
    for (name, text) in &logs {
        let log = corpus::save(scratch, "log", text)?.path;
        let ours = size(&pack(&indexer, &log, "ours.z78")?)?;
        let theirs = size(&pack(&Tool::new("gzip", "-9", "-c"), &log, "theirs.gz")?)?;
        line(&format!("Size with an index against `gzip -9`, {name}"), AtMost(1.0), ours / theirs);
    }

    let haystack = corpus::save(scratch, "haystack", &haystack(&logs))?.path;
    let indexed = pack(&indexer, &haystack, "indexed.z78")?;
    let unindexed = pack(&Tool::new("z78", "-5", ""), &haystack, "unindexed.z78")?;
    let gzipped = pack(&Tool::new("gzip", "-6", "-c"), &haystack, "theirs.gz")?;
    line("Size against no index, 300 MB", AtMost(1.25), size(&indexed)? / size(&unindexed)?);

    let writers = ["-5 --index", "-5"].map(|setting| Tool::new("z78", setting, "-T1").compress);
    let mut best = [f64::INFINITY; 2];
    for _ in 0..runs {
        for (best, writer) in best.iter_mut().zip(&writers) {
            *best = best.min(time(writer, &haystack, &scratch.join("packed"))?);
        }
    }
    line("Compression speed against no index", AtLeast(0.75), best[1] / best[0]);

    let plain = haystack.to_string_lossy();
    for (what, string, status, goal) in [
        ("a 16-byte ID in one block", REQUEST_ID, 0, 50.0),
        ("a 16-byte ID in none", ABSENT_ID, NO_MATCH, 50.0),
        ("an IP address in one block", ADDRESS, 0, 20.0),
    ] {
        let searches = [
            command(&[Z78, "--grep", "-F", string], &indexed),
            command(&["zgrep", "-aF", string], &gzipped),
            command(&["rg", "-aF", string], &plain),
        ];
        let [ours, zgrep, ripgrep] = best_times(&searches, status, runs, scratch)?;
        line(&format!("`--grep` speed against `zgrep`, {what}"), AtLeast(goal), zgrep / ours);
        if string != ADDRESS {
            let what = format!("`--grep` speed against `rg` on the plain file, {what}");
            line(&what, AtLeast(2.0), ripgrep / ours);
        }
    }

    let searches =
        [&indexed, &unindexed].map(|file| command(&[Z78, "--grep", "-c", "[0-9]"], file));
    let [with, without] = best_times(&searches, 0, runs, scratch)?;
    line("`--grep` time against no index, matches everywhere", AtMost(1.05), with / without);

    let search = [Z78, "--grep", "--threads=1", "-F", ABSENT_ID];
    let searches = [&unindexed, &gzipped].map(|file| command(&search, file));
    let [ours, theirs] = best_times(&searches, NO_MATCH, runs, scratch)?;
    line("`--grep` time on one thread, no index against `.gz`", AtMost(1.0), ours / theirs);
    Ok(())
}

fn size(path: &str) -> Result<f64> {
    Ok(fs::metadata(path)?.len() as f64)
}

/// The logs in turn, and one line with the rare strings. Each round shifts the digits, so that it
/// has other numbers.
fn haystack(logs: &[(String, Vec<u8>)]) -> Vec<u8> {
    let mut text = Vec::new();
    for shift in (0..10).cycle() {
        let changed = |&byte: &u8| match byte {
            b'0'..=b'9' => b'0' + (byte - b'0' + shift) % 10,
            _ => byte,
        };
        text.extend(logs.iter().flat_map(|(_, log)| log).map(changed));
        if text.len() >= HAYSTACK_BYTES {
            break;
        }
    }
    text.truncate(HAYSTACK_BYTES);

    let middle = HAYSTACK_BYTES / 2;
    let rare_line = format!("\nrequest {REQUEST_ID} from {ADDRESS} failed\n");
    text.splice(middle..middle, rare_line.bytes());
    text
}

/// A web service's requests, each with a time, a client and an ID.
fn synthetic_log() -> Result<Vec<u8>> {
    const PATHS: [&str; 5] = ["/", "/login", "/api/orders", "/api/items", "/static/app.js"];

    let mut rng = Rng::with_seed(78);
    let mut log = Vec::new();
    let mut milliseconds = 1_700_000_000_000_u64;
    while log.len() < SYNTHETIC_LOG_BYTES {
        let id = rng.u64(..);
        let client = format!("10.{}.{}.{}", rng.u8(..2), rng.u8(..8), rng.u8(..));
        let path = PATHS[rng.usize(..PATHS.len())];
        for step in ["received", "authorized", "answered with status 200"] {
            milliseconds += rng.u64(..20);
            writeln!(log, "{milliseconds} INFO request {id:016x} from {client} GET {path} {step}")?;
        }
    }
    Ok(log)
}
