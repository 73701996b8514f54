//! A batch of the user's small files, against gzip.

use std::fs;
use std::path::{Path, PathBuf};
use std::time::Instant;

use anyhow::{Result, ensure};

use crate::measure::process;
use crate::targets::Goal::{AtLeast, AtMost};
use crate::targets::{heading, line};
use crate::tools::Z78;

/// What one command made of the batch.
#[derive(Clone, Copy)]
struct Outcome {
    seconds: f64,
    bytes: u64,
}

/// Measures copies of the files below `originals`, and prints the targets.
pub fn run(originals: &Path, runs: u32, scratch: &Path) -> Result<()> {
    let folder = scratch.join("small");
    fs::create_dir(&folder)?;
    let mut copies = Vec::new();
    for (index, original) in files_below(originals)?.into_iter().enumerate() {
        let copy = folder.join(format!("{index}.txt"));
        fs::copy(original, &copy)?;
        copies.push(copy);
    }
    let compress = |program: &str, flags: &[&str]| compress(program, flags, &folder, &copies);

    let (mut ours, mut theirs) = (f64::INFINITY, f64::INFINITY);
    for _ in 0..runs {
        ours = ours.min(compress(Z78, &["-5", "-r", "-T1"])?.seconds);
        theirs = theirs.min(compress("gzip", &["-kr"])?.seconds);
    }
    heading(&format!("{} small files", copies.len()));
    line("`z78 -5 -r` speed on one thread against `gzip -kr`", AtLeast(1.0), theirs / ours);

    // z78 stores no names, so gzip must not either.
    let gzip_bytes = compress("gzip", &["-nkr"])?.bytes;
    for level in ["-6", "-7", "-8", "-9"] {
        let ratio = compress(Z78, &[level, "-r"])?.bytes as f64 / gzip_bytes as f64;
        line(&format!("`z78 {level}` size against `gzip -n`"), AtMost(1.03), ratio);
    }
    Ok(())
}

/// Runs a command on `folder`, and removes all that it has put beside the `inputs`.
fn compress(program: &str, flags: &[&str], folder: &Path, inputs: &[PathBuf]) -> Result<Outcome> {
    let start = Instant::now();
    let status = process(program).args(flags).arg(folder).status()?;
    let seconds = start.elapsed().as_secs_f64();
    ensure!(status.success(), "{program} failed: {status}");

    let mut bytes = 0;
    for output in files_below(folder)?.into_iter().filter(|path| !inputs.contains(path)) {
        bytes += fs::metadata(&output)?.len();
        fs::remove_file(output)?;
    }
    Ok(Outcome { seconds, bytes })
}

fn files_below(folder: &Path) -> Result<Vec<PathBuf>> {
    let mut files = Vec::new();
    for entry in walkdir::WalkDir::new(folder) {
        let entry = entry?;
        if entry.file_type().is_file() {
            files.push(entry.into_path());
        }
    }
    Ok(files)
}
