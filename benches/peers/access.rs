//! Targets for using an archive without extracting it.

use std::fs;
use std::path::Path;

use anyhow::{Context, Result, ensure};

use crate::corpus;
use crate::measure::{time, time_to_status};
use crate::targets::Goal::AtLeast;
use crate::targets::line;
use crate::tools::{Tool, Z78};

/// Searches `text` on two threads.
pub fn search(text: &[u8], runs: u32, scratch: &Path) -> Result<()> {
    const PATTERN: &str = "Shakespeare|Milton";

    let input = corpus::save(scratch, "haystack", text)?;
    let ours = [Z78, "--grep", "--threads=2", PATTERN];
    for (level, peer, name, their_search, goal) in [
        ("-7", Tool::new("zstd", "-19", "-cq"), "theirs.zst", ["rg", "-azj2", PATTERN], 1.0),
        ("-5", Tool::new("gzip", "-6", "-c"), "theirs.gz", ["zgrep", "-aE", PATTERN], 1.5),
    ] {
        let our_file = pack(&Tool::new("z78", level, ""), &input.path, "ours.z78")?;
        let their_file = pack(&peer, &input.path, name)?;
        let commands = [command(&ours, &our_file), command(&their_search, &their_file)];
        let [our_time, their_time] = best_times(&commands, 0, runs, scratch)?;

        let what = format!(
            "`--grep` speed at `{level}` against `{}` on `{}`, 40 MB",
            their_search[0], peer.name
        );
        line(&what, AtLeast(goal), their_time / our_time);
    }
    Ok(())
}

/// Takes the last lines of many copies of `text`.
pub fn tail(text: &[u8], runs: u32, scratch: &Path) -> Result<()> {
    const SIZE: usize = 300_000_000;

    let input = corpus::save(scratch, "long", &text.repeat(SIZE.div_ceil(text.len()))[..SIZE])?;
    let packed = pack(&Tool::new("z78", "-5", ""), &input.path, "long.z78")?;
    let [tail] = best_times(&[command(&[Z78, "-dc", "--tail=10"], &packed)], 0, runs, scratch)?;
    let [whole] = best_times(&[command(&[Z78, "-dc"], &packed)], 0, runs, scratch)?;
    let speed = whole / tail;
    line("`--tail 10` speed against a full extraction, 300 MB at `-5`", AtLeast(30.0), speed);
    Ok(())
}

/// Takes lines from the middle of many versions of the start of `text`, each a little longer.
pub fn middle_of_snapshots(text: &[u8], runs: u32, scratch: &Path) -> Result<()> {
    const FIRST_BYTES: usize = 1_000_000;
    const GROWTH_BYTES: usize = 2000;
    const VERSIONS: usize = 242;

    let versions = (0..VERSIONS).map(|number| &text[..FIRST_BYTES + number * GROWTH_BYTES]);
    let snapshots = Vec::from_iter(versions).concat();
    let lines = format!("--lines={}:+10", snapshots.iter().filter(|&&it| it == b'\n').count() / 2);
    let input = corpus::save(scratch, "long", &snapshots)?;
    let packed = pack(&Tool::new("z78", "-6 --index", ""), &input.path, "long.z78")?;
    let [part] = best_times(&[command(&[Z78, "-dc", &lines], &packed)], 0, runs, scratch)?;
    let [whole] = best_times(&[command(&[Z78, "-dc"], &packed)], 0, runs, scratch)?;
    line(
        "Ten lines of 300 MB of snapshots at `-6 --index`, speed against all",
        AtLeast(10.0),
        whole / part,
    );
    Ok(())
}

/// Compresses `input` to a file beside it, and returns that one's path.
pub fn pack(tool: &Tool, input: &Path, name: &str) -> Result<String> {
    let packed = input.with_file_name(name);
    time(&tool.compress, input, &packed)?;
    Ok(packed.to_str().context("scratch path")?.to_owned())
}

pub fn command(words: &[&str], file: &str) -> Vec<String> {
    words.iter().copied().chain([file]).map(String::from).collect()
}

/// The seconds of each search. They take turns, and must print the same.
pub fn best_times<const N: usize>(
    searches: &[Vec<String>; N],
    status: i32,
    runs: u32,
    scratch: &Path,
) -> Result<[f64; N]> {
    let output = scratch.join("lines");
    let mut best = [f64::INFINITY; N];
    let mut first_answer = None;
    for _ in 0..runs {
        for (best, search) in best.iter_mut().zip(searches) {
            *best = best.min(time_to_status(search, Path::new("/dev/null"), &output, status)?);
            let answer = fs::read(&output)?;
            ensure!(*first_answer.get_or_insert(answer.clone()) == answer, "the lines differ");
        }
    }
    Ok(best)
}
