//! Targets that no single file shows: threads, batches, start-up and memory growth.

use std::fs;
use std::path::Path;

use anyhow::{Context, Result, ensure};

use crate::measure::{self, peak_memory, time};
use crate::targets::Goal::{AtLeast, AtMost};
use crate::targets::{heading, line};
use crate::tools::{Tool, Z78};
use crate::{access, corpus};

/// Levels that must gain from a second thread. The empty one is the default.
const THREADED: &[&str] = &["", "-5", "-7", "-8"];
/// Levels whose speed must not collapse on degenerate input.
const STEADY: [&str; 3] = ["-1", "-5", "-7"];

/// A file this small costs little more than opening it and starting the program.
const SMALL_FILE_BYTES: usize = 5000;
const BATCH_FILES: usize = 2000;

/// Measures and prints every scenario.
pub fn run(runs: u32, scratch: &Path) -> Result<()> {
    let text = corpus::shell_output(corpus::GCIDE)?;
    heading("Scenarios");
    threads(&text, runs, scratch)?;
    batch(&text, runs, scratch)?;
    start_up(&text, runs, scratch)?;
    hard_inputs(&text, runs, scratch)?;
    counting(scratch)?;
    access::search(&text, runs, scratch)?;
    access::tail(&text, runs, scratch)?;
    memory(&text, scratch)
}

fn counting(scratch: &Path) -> Result<()> {
    let input = corpus::save(scratch, "seq", &corpus::shell_output("seq 1000000")?)?;
    let tools = [Tool::new("z78", "-5", ""), Tool::new("zstd", "-3", "-cq")];
    let rows = measure::all(&input, &tools, 1, scratch)?;
    let ratio = rows[0].size as f64 / rows[1].size as f64;
    line("`z78 -5` size against `zstd -3`, `seq 1000000`", AtMost(1.0), ratio);
    Ok(())
}

fn threads(text: &[u8], runs: u32, scratch: &Path) -> Result<()> {
    let input = corpus::save(scratch, "gcide", text)?;
    for setting in THREADED {
        let tools = ["-T1", "-T2"].map(|threads| Tool::new("z78", setting, threads));
        let rows = measure::all(&input, &tools, runs * 3, scratch)?;
        let one = &rows[0];
        let two = &rows[1];
        ensure!(one.size == two.size, "the output depends on the threads");

        let what = |work| format!("`{}` {work} 40 MB, two threads against one", one.tool);
        let goal = AtLeast(1.7);
        line(&what("compressing"), goal, one.compress.seconds / two.compress.seconds);
        line(&what("extracting"), goal, one.extract.seconds / two.extract.seconds);
    }
    Ok(())
}

fn batch(text: &[u8], runs: u32, scratch: &Path) -> Result<()> {
    let folder = scratch.join("batch");
    fs::create_dir(&folder)?;
    for (number, piece) in text.chunks(SMALL_FILE_BYTES).take(BATCH_FILES).enumerate() {
        fs::write(folder.join(format!("{number}.txt")), piece)?;
    }

    let race = Race { our_flags: "-cr", gzip_flags: "-kr", operand: &folder, folder: &folder };
    let BestSeconds { ours, gzip } = race.run(runs)?;
    line("`z78 -cr` speed against `gzip -kr`, 2,000 files of 5 KB", AtLeast(2.0), gzip / ours);
    Ok(())
}

fn start_up(text: &[u8], runs: u32, scratch: &Path) -> Result<()> {
    /// Well past the dictionary's front matter.
    const SAMPLE_START: usize = 1_000_000;
    /// Runs this short are noisy, so there are this many times as many.
    const EXTRA_RUNS: u32 = 50;

    let folder = scratch.join("single");
    fs::create_dir(&folder)?;
    let input = corpus::save(&folder, "small.txt", &text[SAMPLE_START..][..SMALL_FILE_BYTES])?;

    let race = Race { our_flags: "-c", gzip_flags: "-k", operand: &input.path, folder: &folder };
    let BestSeconds { ours, gzip } = race.run(runs * EXTRA_RUNS)?;
    line("`z78 -c` time against `gzip -k`, one file of 5 KB", AtMost(1.5), ours / gzip);
    Ok(())
}

/// z78 against gzip, each writing its outputs beside its inputs.
struct Race<'a> {
    our_flags: &'a str,
    gzip_flags: &'a str,
    operand: &'a Path,
    /// Holds the inputs, which are all `.txt` files.
    folder: &'a Path,
}

struct BestSeconds {
    ours: f64,
    gzip: f64,
}

impl Race<'_> {
    fn run(&self, runs: u32) -> Result<BestSeconds> {
        let mut best = BestSeconds { ours: f64::INFINITY, gzip: f64::INFINITY };
        for _ in 0..runs {
            best.ours = best.ours.min(self.time_once(Z78, self.our_flags)?);
            best.gzip = best.gzip.min(self.time_once("gzip", self.gzip_flags)?);
        }
        Ok(best)
    }

    /// Times one run, then removes its outputs.
    fn time_once(&self, program: &str, flags: &str) -> Result<f64> {
        let operand = self.operand.to_str().context("scratch path")?;
        let command = [program, flags, operand].map(String::from);
        let seconds = time(&command, Path::new("/dev/null"), &self.folder.with_extension("out"))?;

        for entry in fs::read_dir(self.folder)? {
            let path = entry?.path();
            if path.extension().is_some_and(|extension| extension != "txt") {
                fs::remove_file(path)?;
            }
        }
        Ok(seconds)
    }
}

fn hard_inputs(text: &[u8], runs: u32, scratch: &Path) -> Result<()> {
    const SIZE: usize = 8 << 20;

    let mut noise = vec![0; SIZE];
    fastrand::Rng::with_seed(1).fill(&mut noise);
    let gzipped = corpus::shell_output(&format!("{} | gzip -1", corpus::GCIDE))?;

    let base64 = |command: &str| corpus::shell_output(&format!("{command} | base64"));

    let tools = STEADY.map(|level| Tool::new("z78", level, "-T1"));
    let measure = |bytes: &[u8]| {
        measure::all(&corpus::save(scratch, "hard", &bytes[..SIZE])?, &tools, runs, scratch)
    };

    let prose = measure(text)?;
    for (name, bytes) in [
        ("one byte", vec![7; SIZE]),
        ("a short period", b"4271\n".repeat(SIZE)),
        ("a long text repeated", text[..SIZE / 2].repeat(2)),
        ("noise", noise),
        ("gzip output", gzipped),
        ("UTF-16", text[..SIZE].iter().flat_map(|&byte| [byte, 0]).collect()),
        ("base64", base64(corpus::GCIDE)?),
        ("base64 of gzip output", base64(&format!("{} | gzip -1", corpus::GCIDE))?),
    ] {
        for (hard, prose) in measure(&bytes)?.iter().zip(&prose) {
            let compressing = prose.compress.seconds / hard.compress.seconds;
            let extracting = prose.extract.seconds / hard.extract.seconds;
            let what = format!("`{}` speed on {name} against prose, the worse way", hard.tool);
            line(&what, AtLeast(0.5), compressing.min(extracting));
        }
    }
    Ok(())
}

fn memory(text: &[u8], scratch: &Path) -> Result<()> {
    let peak_on = |size: usize| {
        // Eight copies of the 40 MB text cover the longer input.
        let input = corpus::save(scratch, "long", &text.repeat(8)[..size])?;
        let slowly = format!("'{Z78}' -T2 | '{Z78}' -xT2 | gzip -1");
        let command = ["sh", "-c", &slowly].map(String::from);
        peak_memory(&command, &input.path, &scratch.join("out")).context("GNU time is needed")
    };
    let short = peak_on(30_000_000)?;
    let long = peak_on(300_000_000)?;

    line("`z78 -T2` peak MiB on 300 MB, either way, into a slow reader", AtMost(160.0), long);
    line("The same against 30 MB", AtMost(1.1), long / short);
    Ok(())
}

/// Compares each level on 170 MB with 17 MB, which is already two blocks at any level.
pub fn growth(runs: u32, scratch: &Path) -> Result<()> {
    const SHORT_BYTES: usize = 16 << 20;
    const COPIES: usize = 10;

    let text = &corpus::shell_output(corpus::GCIDE)?[..SHORT_BYTES];
    let short_input = corpus::save(scratch, "short", text)?;
    let long_input = corpus::save(scratch, "long", &text.repeat(COPIES))?;

    println!(
        "| Level | Compress, time per byte | Extract, time per byte | Peak MiB |\n| --- | ---: | ---: | ---: |"
    );
    for level in 0..=z78::Options::MAX_LEVEL {
        let tool = [Tool::new("z78", &format!("-{level}"), "-T1")];
        let short = &measure::all(&short_input, &tool, runs, scratch)?[0];
        let long = &measure::all(&long_input, &tool, runs, scratch)?[0];

        let before = short.peak_mebibytes().unwrap_or(f64::NAN);
        let after = long.peak_mebibytes().unwrap_or(f64::NAN);
        println!(
            "| `-{level}` | {:.2}x | {:.2}x | {before:.0} to {after:.0} |",
            long.compress.seconds / short.compress.seconds / COPIES as f64,
            long.extract.seconds / short.extract.seconds / COPIES as f64,
        );
    }
    Ok(())
}
