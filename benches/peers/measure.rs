//! Times whole processes and verifies their round trips.

use std::fs::{self, File};
use std::path::Path;
use std::process::Command;
use std::time::Instant;

use anyhow::{Context, Result, ensure};

use crate::corpus::Input;
use crate::tools::Tool;

/// A command is not repeated once it has run for this many seconds in all.
const PATIENCE: f64 = 3.0;
/// A quick command repeats until its turn has lasted this long, since short runs are the noisiest.
const TURN: f64 = 0.03;

/// One direction of one tool on one input.
#[derive(Clone, Copy, Default)]
pub struct Cost {
    /// The best of the runs.
    pub seconds: f64,
    /// Peak resident memory, if GNU time is there to tell.
    pub mebibytes: Option<f64>,
    spent: f64,
}

/// One tool on one input.
#[derive(Clone)]
pub struct Row {
    pub input: Input,
    pub tool: String,
    pub size: u64,
    pub compress: Cost,
    pub extract: Cost,
}

/// Measures every tool. They take turns, so that a slow spell of the machine hits them alike.
pub fn all(input: &Input, tools: &[Tool], runs: u32, scratch: &Path) -> Result<Vec<Row>> {
    let (original, restored) = (fs::read(&input.path)?, scratch.join("restored"));
    let mut costs = vec![[Cost::default(); 2]; tools.len()];
    let packed = |index: usize| scratch.join(format!("packed-{index}"));
    for _ in 0..runs {
        for (index, (tool, [compress, extract])) in tools.iter().zip(&mut costs).enumerate() {
            compress.sample(&tool.compress, &input.path, &packed(index))?;
            if extract.sample(&tool.extract, &packed(index), &restored)? {
                ensure!(fs::read(&restored)? == original, "{} damaged {}", tool.name, input.name);
            }
        }
    }
    let row = |(index, (tool, [compress, extract])): (usize, (&Tool, [Cost; 2]))| {
        let size = fs::metadata(packed(index))?.len();
        Ok(Row { input: input.clone(), tool: tool.name.clone(), size, compress, extract })
    };
    tools.iter().zip(costs).enumerate().map(row).collect()
}

impl Cost {
    /// Gives `command` one more turn, unless it has had its time. Says whether it ran.
    fn sample(&mut self, command: &[String], from: &Path, to: &Path) -> Result<bool> {
        if self.spent > PATIENCE {
            return Ok(false);
        }
        if self.spent == 0.0 {
            (self.seconds, self.mebibytes) = (f64::INFINITY, peak_memory(command, from, to));
        }
        let end_of_turn = self.spent + TURN;
        while self.spent < end_of_turn {
            let seconds = time(command, from, to)?;
            self.seconds = self.seconds.min(seconds);
            self.spent += seconds;
        }
        Ok(true)
    }
}

/// The seconds that `command` takes from the file `from` to the new file `to`.
pub fn time(command: &[String], from: &Path, to: &Path) -> Result<f64> {
    _ = fs::remove_file(to); // Some file systems flush a truncated file when it is closed.
    let mut process = Command::new(&command[0]);
    process
        .args(&command[1..])
        .env_remove("Z78_LEVEL")
        .stdin(File::open(from)?)
        .stdout(File::create(to)?);
    let start = Instant::now();
    let status = process.status().with_context(|| command[0].clone())?;
    let seconds = start.elapsed().as_secs_f64();
    ensure!(status.success(), "`{}` failed: {status}", command.join(" "));
    Ok(seconds)
}

/// The peak resident memory of `command` in MiB, from a run under GNU time.
pub fn peak_memory(command: &[String], from: &Path, to: &Path) -> Option<f64> {
    let log = to.with_extension("memory");
    let wrapper = ["time", "-f", "%M", "-o", log.to_str()?].map(String::from);
    time(&[&wrapper, command].concat(), from, to).ok()?;
    Some(fs::read_to_string(log).ok()?.trim().parse::<f64>().ok()? / 1024.0)
}
