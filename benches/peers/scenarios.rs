//! Targets that no single file shows: threads, hard inputs and memory growth.

use std::path::Path;

use anyhow::{Context, Result, ensure};

use crate::measure::{self, peak_memory};
use crate::targets::Goal::{AtLeast, AtMost};
use crate::targets::{heading, line};
use crate::tools::{Tool, Z78};
use crate::{access, corpus};

/// Levels that must gain from a second thread. The empty one is the default.
const THREADED: &[&str] = &["", "-5", "-6"];
/// Levels whose speed must not collapse on degenerate input.
const STEADY: [&str; 3] = ["-1", "-5", "-7"];

/// Measures and prints every scenario.
pub fn run(runs: u32, scratch: &Path) -> Result<()> {
    let text = corpus::shell_output(corpus::GCIDE)?;
    heading("Scenarios");
    threads(&text, runs, scratch)?;
    zstd_files(&text, runs, scratch)?;
    hard_inputs(&text, runs, scratch)?;
    access::search(&text, runs, scratch)?;
    access::tail(&text, runs, scratch)?;
    access::middle_of_snapshots(&text, runs, scratch)?;
    memory(&text, scratch)
}

fn threads(text: &[u8], runs: u32, scratch: &Path) -> Result<()> {
    // Each copy has other letters, so that none repeats the last.
    let shifted = |shift: u8| text.iter().map(move |&byte| shift_letter(byte, shift));
    let input = corpus::save(scratch, "long", &Vec::from_iter((0..5).flat_map(shifted)))?;
    for setting in THREADED {
        let tools = ["-T1", "-T2"].map(|threads| Tool::new("z78", setting, threads));
        let rows = measure::all(&input, &tools, runs, scratch)?;
        let one = &rows[0];
        let two = &rows[1];
        ensure!(one.size == two.size, "the output depends on the threads");

        let what = |work| format!("`{}` {work} 200 MB, two threads against one", one.tool);
        let goal = AtLeast(1.8);
        line(&what("compressing"), goal, one.compress.seconds / two.compress.seconds);
        line(&what("extracting"), goal, one.extract.seconds / two.extract.seconds);
    }
    Ok(())
}

fn shift_letter(byte: u8, shift: u8) -> u8 {
    const LETTERS: u8 = 26;
    if byte.is_ascii_lowercase() { b'a' + (byte - b'a' + shift) % LETTERS } else { byte }
}

/// The tool's own reading of zstd files.
fn zstd_files(text: &[u8], runs: u32, scratch: &Path) -> Result<()> {
    let input = corpus::save(scratch, "gcide", text)?;
    let zstd = || Tool::new("zstd", "-3", "-cq --single-thread --no-asyncio");
    let ours = Tool { extract: [Z78, "-dc", "-T1"].map(String::from).into(), ..zstd() };
    let rows = measure::all(&input, &[zstd(), ours], runs, scratch)?;
    let ratio = rows[0].extract.seconds / rows[1].extract.seconds;
    line("Speed of reading a zstd file, against `zstd -d`", AtLeast(0.7), ratio);
    Ok(())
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
