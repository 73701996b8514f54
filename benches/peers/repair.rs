//! Targets for `--recovery` and `--repair`, against par2 with the same share and sectors.

use std::fs;
use std::hint::black_box;
use std::path::Path;
use std::process::Stdio;
use std::time::Instant;

use anyhow::{Result, ensure};

use crate::access::pack;
use crate::corpus::Input;
use crate::measure::{self, process};
use crate::targets::Goal::{AtLeast, AtMost};
use crate::targets::{heading, line};
use crate::tools::{Tool, Z78};

const SECTOR: usize = 4096;
const PERCENT: usize = 2;

/// par2 has at most 32,768 blocks. With more, it gets larger ones.
const PAR2_BLOCKS: usize = 32_000;

pub fn run(inputs: &[Input], runs: u32, scratch: &Path) -> Result<()> {
    heading("Repair");
    for input in inputs {
        let say = |what: &str, goal, value| line(&format!("{what}, {}", input.name), goal, value);
        let tools = ["-5", "-5 --recovery"].map(|setting| Tool::new("z78", setting, "-T1"));
        let rows = measure::all(input, &tools, runs, scratch)?;
        let (without, with) = (&rows[0], &rows[1]);
        let growth = (with.size - without.size).saturating_sub(10 << 10) as f64;
        say("Growth beyond 10 KiB, in percent", AtMost(2.5), 100.0 * growth / without.size as f64);
        say(
            "Time of `-5` against none",
            AtMost(1.05),
            with.compress.seconds / without.compress.seconds,
        );

        let bare = fs::read(pack(&tools[0], &input.path, "bare.z78")?)?;
        let checksum = best_of(
            runs,
            || Ok(()),
            || {
                black_box(crc32c::crc32c(black_box(&bare)));
                Ok(())
            },
        )?;
        say(
            "Payload checksums' share of extraction",
            AtMost(0.02),
            checksum / without.extract.seconds,
        );

        let (par2_making, par2_mending) = par2(&bare, runs, scratch)?;
        say(
            "Speed of making against par2",
            AtLeast(5.0),
            par2_making / making(&bare, runs, scratch)?,
        );
        let archive = fs::read(pack(&tools[1], &input.path, "guarded.z78")?)?;
        let mending = mend(&archive, &[Z78, "--repair", "-q", "-T1", "archive"], runs, scratch)?;
        say("Speed of mending against par2", AtLeast(5.0), par2_mending / mending);
    }
    Ok(())
}

/// The seconds that z78 takes to store an `archive` in another, with recovery data. That is the
/// nearest that it comes to making such data alone.
fn making(archive: &[u8], runs: u32, scratch: &Path) -> Result<f64> {
    fs::write(scratch.join("archive"), archive)?;
    let command = [Z78, "-1", "--recovery", "-f", "-T1", "archive"];
    best_of(runs, || Ok(()), || run_in(scratch, &command))
}

/// The seconds that par2 takes to make its files for `archive`, and to mend that.
fn par2(archive: &[u8], runs: u32, scratch: &Path) -> Result<(f64, f64)> {
    let folder = scratch.join("par2");
    let start_anew = || {
        _ = fs::remove_dir_all(&folder);
        fs::create_dir(&folder)?;
        Ok(fs::write(folder.join("archive"), archive)?)
    };
    let block = (archive.len() / PAR2_BLOCKS + 1).next_multiple_of(SECTOR);
    let blocks = (archive.len() * PERCENT / 100).div_ceil(block);
    let create =
        ["par2", "create", "-t1", "-n1", &format!("-s{block}"), &format!("-c{blocks}"), "archive"];
    let making = best_of(runs, start_anew, || run_in(&folder, &create))?;
    Ok((making, mend(archive, &["par2", "repair", "-t1", "archive.par2"], runs, &folder)?))
}

/// The seconds that `command` takes to mend `archive` of the loss of one sector in a hundred.
fn mend(archive: &[u8], command: &[&str], runs: u32, folder: &Path) -> Result<f64> {
    let mut damaged = archive.to_vec();
    for sectors in damaged.chunks_mut(100 * SECTOR).skip(usize::from(archive.len() > 100 * SECTOR))
    {
        sectors.iter_mut().take(SECTOR).for_each(|byte| *byte = 0);
    }
    let path = folder.join("archive");
    let spoil = || {
        // par2 keeps the damaged file under this name, and would read it again.
        _ = fs::remove_file(folder.join("archive.1"));
        Ok(fs::write(&path, &damaged)?)
    };
    let seconds = best_of(runs, spoil, || run_in(folder, command))?;
    ensure!(fs::read(&path)? == archive, "{} has not mended the archive", command[0]);
    Ok(seconds)
}

fn run_in(folder: &Path, command: &[&str]) -> Result<()> {
    let mut process = process(command[0]);
    let status = process.args(&command[1..]).current_dir(folder).stdout(Stdio::null()).status()?;
    ensure!(status.success(), "`{}` failed: {status}", command.join(" "));
    Ok(())
}

/// The least seconds that `work` takes, each time after `prepare`.
fn best_of(
    runs: u32,
    prepare: impl Fn() -> Result<()>,
    work: impl Fn() -> Result<()>,
) -> Result<f64> {
    let mut best = f64::INFINITY;
    for _ in 0..runs {
        prepare()?;
        let start = Instant::now();
        work()?;
        best = best.min(start.elapsed().as_secs_f64());
    }
    Ok(best)
}
