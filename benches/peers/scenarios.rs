//! Targets that no single file shows: threads, batches, start-up and memory growth.

use std::fs;
use std::path::Path;

use anyhow::{Context, Result, ensure};

use crate::corpus;
use crate::measure::{self, peak_memory, time};
use crate::targets::Goal::{AtLeast, AtMost};
use crate::targets::{heading, line};
use crate::tools::{Tool, Z78};

const THREADED: &[&str] = &["", "-5", "-8"];
/// Levels whose speed must not collapse on degenerate input.
const STEADY: [&str; 3] = ["-1", "-5", "-7"];

/// Measures and prints every scenario.
pub fn run(runs: u32, scratch: &Path) -> Result<()> {
    let text = corpus::print(corpus::GCIDE)?;
    heading("Scenarios");
    threads(&text, runs, scratch)?;
    batch(&text, runs, scratch)?;
    start_up(&text, runs, scratch)?;
    hard_inputs(&text, runs, scratch)?;
    memory(&text, scratch)
}

fn threads(text: &[u8], runs: u32, scratch: &Path) -> Result<()> {
    let input = corpus::save(scratch, "gcide", text)?;
    for setting in THREADED {
        let tools = ["-T1", "-T2"].map(|threads| Tool::new("z78", setting, threads));
        let rows = measure::all(&input, &tools, runs * 3, scratch)?;
        ensure!(rows[0].size == rows[1].size, "the output depends on the threads");
        let what = |work| format!("`{}` {work} 40 MB, two threads against one", tools[0].name);
        line(
            &what("compressing"),
            AtLeast(1.7),
            rows[0].compress.seconds / rows[1].compress.seconds,
        );
        line(&what("extracting"), AtLeast(1.7), rows[0].extract.seconds / rows[1].extract.seconds);
    }
    Ok(())
}

fn batch(text: &[u8], runs: u32, scratch: &Path) -> Result<()> {
    let folder = scratch.join("batch");
    fs::create_dir(&folder)?;
    for (number, piece) in text.chunks(5000).take(2000).enumerate() {
        fs::write(folder.join(format!("{number}.txt")), piece)?;
    }
    let [ours, gzip] = race([[Z78, "-cr"], ["gzip", "-kr"]], &folder, &folder, runs)?;
    line("`z78 -cr` speed against `gzip -kr`, 2,000 files of 5 KB", AtLeast(2.0), gzip / ours);
    Ok(())
}

fn start_up(text: &[u8], runs: u32, scratch: &Path) -> Result<()> {
    let folder = scratch.join("single");
    fs::create_dir(&folder)?;
    let input = corpus::save(&folder, "small.txt", &text[1_000_000..1_005_000])?;
    let [ours, gzip] = race([[Z78, "-c"], ["gzip", "-k"]], &input.path, &folder, runs * 50)?;
    line("`z78 -c` time against `gzip -k`, one file of 5 KB", AtMost(1.5), ours / gzip);
    Ok(())
}

/// The best time of each command on `operand`. Their outputs in `folder` are removed in between.
fn race(commands: [[&str; 2]; 2], operand: &Path, folder: &Path, runs: u32) -> Result<[f64; 2]> {
    let mut best = [f64::INFINITY; 2];
    for _ in 0..runs {
        for ([program, flags], best) in commands.iter().zip(&mut best) {
            let command =
                [program, flags, operand.to_str().context("scratch path")?].map(String::from);
            *best =
                best.min(time(&command, Path::new("/dev/null"), &folder.with_extension("out"))?);
            for entry in fs::read_dir(folder)? {
                let path = entry?.path();
                if path.extension().is_some_and(|extension| extension != "txt") {
                    fs::remove_file(path)?;
                }
            }
        }
    }
    Ok(best)
}

fn hard_inputs(text: &[u8], runs: u32, scratch: &Path) -> Result<()> {
    const SIZE: usize = 8 << 20;
    let mut noise = vec![0; SIZE];
    fastrand::Rng::with_seed(1).fill(&mut noise);
    let gzipped = corpus::print(&format!("{} | gzip -1", corpus::GCIDE))?;
    let tools = STEADY.map(|level| Tool::new("z78", level, "-T1"));
    let measure = |bytes: &[u8]| {
        measure::all(&corpus::save(scratch, "hard", &bytes[..SIZE])?, &tools, runs, scratch)
    };
    let prose = measure(text)?;
    for (name, bytes) in [
        ("one byte", vec![7; SIZE]),
        ("a short period", b"4271\n".repeat(SIZE)),
        ("noise", noise),
        ("gzip output", gzipped),
    ] {
        let rows = measure(&bytes)?;
        let speeds = rows.iter().zip(&prose).flat_map(|(hard, prose)| {
            [
                prose.compress.seconds / hard.compress.seconds,
                prose.extract.seconds / hard.extract.seconds,
            ]
        });
        let what =
            format!("Speed on {name} against prose, the worst of {} either way", STEADY.join(", "));
        line(&what, AtLeast(0.5), speeds.fold(f64::INFINITY, f64::min));
    }
    Ok(())
}

fn memory(text: &[u8], scratch: &Path) -> Result<()> {
    let mut peaks = Vec::new();
    for size in [30_000_000, 300_000_000] {
        let input = corpus::save(scratch, "long", &text.repeat(8)[..size])?;
        let slowly = format!("'{Z78}' -T2 | '{Z78}' -xT2 | gzip -1");
        let command = ["sh", "-c", &slowly].map(String::from);
        peaks.push(
            peak_memory(&command, &input.path, &scratch.join("out"))
                .context("GNU time is needed")?,
        );
    }
    line("`z78 -T2` peak MiB on 300 MB, either way, into a slow reader", AtMost(160.0), peaks[1]);
    line("The same against 30 MB", AtMost(1.1), peaks[1] / peaks[0]);
    Ok(())
}

/// Compares each level on 170 MB with 17 MB, which is already two blocks at any level.
pub fn growth(runs: u32, scratch: &Path) -> Result<()> {
    let text = &corpus::print(corpus::GCIDE)?[..16 << 20];
    let inputs =
        [corpus::save(scratch, "short", text)?, corpus::save(scratch, "long", &text.repeat(10))?];
    println!(
        "| Level | Compress, time per byte | Extract, time per byte | Peak MiB |\n| --- | ---: | ---: | ---: |"
    );
    for level in 0..=z78::Options::MAX_LEVEL {
        let tool = [Tool::new("z78", &format!("-{level}"), "-T1")];
        let (short, long) = (
            &measure::all(&inputs[0], &tool, runs, scratch)?[0],
            &measure::all(&inputs[1], &tool, runs, scratch)?[0],
        );
        let [before, after] = [short, long].map(|row| row.peak_mebibytes().unwrap_or(f64::NAN));
        println!(
            "| `-{level}` | {:.2}x | {:.2}x | {before:.0} to {after:.0} |",
            long.compress.seconds / short.compress.seconds / 10.0,
            long.extract.seconds / short.extract.seconds / 10.0,
        );
    }
    Ok(())
}
