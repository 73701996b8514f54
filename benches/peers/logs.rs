//! Targets for logs at `-5` without an index, against zstd and against release 1.3.

use std::path::Path;

use anyhow::Result;

use crate::access::{best_times, command, pack};
use crate::corpus::Input;
use crate::measure;
use crate::targets::Goal::AtLeast;
use crate::targets::{heading, line};
use crate::tools::{Tool, Z78};

/// ripgrep runs zstd in a second process, so all are held to one core.
const ONE_CORE: [&str; 3] = ["taskset", "-c", "0"];

/// A word that is rare, one that is common, and no literal. The first has the goals.
const PATTERNS: [&str; 3] = ["Traceback", "e", r"\w{40}"];

pub fn run(inputs: &[Input], runs: u32, scratch: &Path) -> Result<()> {
    heading("Logs");
    let (mut searching, mut extracting) = (Vec::new(), Vec::new());
    for input in inputs {
        let tools = [
            Tool::new("z78", "-5", "-T1"),
            Tool::new("zstd", "-9", "-cq --single-thread --no-asyncio"),
            Tool::new("z78-1.3", "-5", "-T1"),
        ];
        let log = scratch.join("log");
        std::fs::copy(&input.path, &log)?;
        let files = [(0, "new.z78"), (1, "log.zst"), (2, "old.z78")]
            .map(|(tool, name)| pack(&tools[tool], &log, name));
        let [new, zstd, old] = files;
        let (new, zstd, old) = (new?, zstd?, old?);

        for pattern in PATTERNS {
            let search = |words: &[&str], file: &str| {
                command(&[&ONE_CORE, words, &[pattern]].concat(), file)
            };
            let searches = [
                search(&[Z78, "--grep", "--threads=1", "-c"], &new),
                search(&["rg", "-azcj1", "--include-zero", "--no-unicode"], &zstd),
                search(&["z78-1.3", "--grep", "--threads=1", "-c"], &old),
            ];
            let status = measure::process(&searches[0][0]).args(&searches[0][1..]).output()?.status;
            let [ours, ripgrep, before] =
                best_times(&searches, status.code().unwrap_or(0), runs, scratch)?;
            let what =
                |peer: &str| format!("`--grep '{pattern}'` speed against {peer}, {}", input.name);
            if pattern == PATTERNS[0] {
                line(&what("`rg -z`"), AtLeast(0.9), ripgrep / ours);
                searching.push(ripgrep / ours);
            }
            line(
                &what("1.3"),
                AtLeast(if pattern == PATTERNS[0] { 1.6 } else { 1.0 }),
                before / ours,
            );
        }

        let rows = measure::all(input, &tools[..2], runs, scratch)?;
        extracting.push(rows[1].extract.seconds / rows[0].extract.seconds);
    }

    let mean = |ratios: &[f64]| ratios.iter().product::<f64>().powf(1.0 / ratios.len() as f64);
    line("A rare word, speed against `rg -z` (geometric mean)", AtLeast(1.5), mean(&searching));
    line("Extraction speed against `zstd -d` (geometric mean)", AtLeast(0.85), mean(&extracting));
    println!("\nExtraction speed by log: {extracting:.2?}");
    Ok(())
}
