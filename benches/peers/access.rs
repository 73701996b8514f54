//! Targets for using an archive without extracting it.

use std::fs;
use std::path::Path;

use anyhow::{Context, Result, ensure};

use crate::corpus;
use crate::measure::time;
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
        let speed = speed_of_first(&commands, runs, scratch)?;
        ensure!(fs::read(scratch.join("0"))? == fs::read(scratch.join("1"))?, "the lines differ");

        let what = format!(
            "`--grep` speed at `{level}` against `{}` on `{}`, 40 MB",
            their_search[0], peer.name
        );
        line(&what, AtLeast(goal), speed);
    }
    Ok(())
}

/// Takes the last lines of many copies of `text`.
pub fn tail(text: &[u8], runs: u32, scratch: &Path) -> Result<()> {
    const SIZE: usize = 300_000_000;

    let input = corpus::save(scratch, "long", &text.repeat(SIZE.div_ceil(text.len()))[..SIZE])?;
    let packed = pack(&Tool::new("z78", "-5", ""), &input.path, "long.z78")?;
    let commands = [command(&[Z78, "-dc", "--tail=10"], &packed), command(&[Z78, "-dc"], &packed)];
    let speed = speed_of_first(&commands, runs, scratch)?;
    line("`--tail 10` speed against a full extraction, 300 MB at `-5`", AtLeast(30.0), speed);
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

/// How many times as fast as the second command the first is. Their outputs are left in `scratch`,
/// as `0` and `1`.
fn speed_of_first(commands: &[Vec<String>; 2], runs: u32, scratch: &Path) -> Result<f64> {
    let mut best = [f64::INFINITY; 2];
    for _ in 0..runs {
        for (index, command) in commands.iter().enumerate() {
            let seconds = time(command, Path::new("/dev/null"), &scratch.join(index.to_string()))?;
            best[index] = best[index].min(seconds);
        }
    }
    Ok(best[1] / best[0])
}
