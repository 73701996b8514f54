//! Times whole processes and verifies their round trips.

use std::fs::{self, File};
use std::path::Path;
use std::process::Command;
use std::time::Instant;

use anyhow::{Context, Result, ensure};

use crate::corpus::Input;
use crate::tools::Tool;

/// A command is not repeated once it has run for this many seconds in all.
const TIME_LIMIT_SECONDS: f64 = 3.0;
/// A quick command repeats until its turn has lasted this long, since short runs are the noisiest.
const TURN_SECONDS: f64 = 0.03;

/// One direction of one tool on one input.
#[derive(Clone, Copy, Default)]
pub struct Cost {
    /// The best of the runs.
    pub seconds: f64,
    /// Peak resident memory, if GNU time is there to tell.
    pub mebibytes: Option<f64>,
    /// The seconds of all the runs together.
    spent: f64,
}

/// One tool on one input.
#[derive(Clone)]
pub struct Row {
    pub input: Input,
    pub tool: String,
    /// The compressed size, in bytes.
    pub size: u64,
    pub compress: Cost,
    pub extract: Cost,
}

/// Measures every tool. They take turns, so that a slow spell of the machine hits them alike.
pub fn all(input: &Input, tools: &[Tool], runs: u32, scratch: &Path) -> Result<Vec<Row>> {
    let original = fs::read(&input.path)?;
    let restored = scratch.join("restored");
    let packed_path = |index: usize| scratch.join(format!("packed-{index}"));

    let mut rows: Vec<Row> = tools.iter().map(|tool| Row::unmeasured(input, tool)).collect();
    for _ in 0..runs {
        for (index, tool) in tools.iter().enumerate() {
            let row = &mut rows[index];
            let packed = packed_path(index);

            row.compress.sample(&tool.compress, &input.path, &packed)?;
            let has_extracted = row.extract.sample(&tool.extract, &packed, &restored)?;
            if has_extracted {
                ensure!(fs::read(&restored)? == original, "{} damaged {}", tool.name, input.name);
            }
        }
    }

    for (index, row) in rows.iter_mut().enumerate() {
        row.size = fs::metadata(packed_path(index))?.len();
    }
    Ok(rows)
}

impl Row {
    fn unmeasured(input: &Input, tool: &Tool) -> Self {
        Self {
            input: input.clone(),
            tool: tool.name.clone(),
            size: 0,
            compress: Cost::default(),
            extract: Cost::default(),
        }
    }
}

impl Cost {
    /// Gives `command` one more turn, unless it has had its time. Says whether it ran.
    fn sample(&mut self, command: &[String], from: &Path, to: &Path) -> Result<bool> {
        if self.spent > TIME_LIMIT_SECONDS {
            return Ok(false);
        }
        if self.spent == 0.0 {
            self.seconds = f64::INFINITY;
            self.mebibytes = peak_memory(command, from, to);
        }

        let end_of_turn = self.spent + TURN_SECONDS;
        while self.spent < end_of_turn {
            let seconds = time(command, from, to)?;
            self.seconds = self.seconds.min(seconds);
            self.spent += seconds;
        }
        Ok(true)
    }
}

/// `program`, without the defaults that whoever runs the benchmark has set for z78.
pub fn process(program: &str) -> Command {
    let mut process = Command::new(program);
    process.env_remove("Z78_LEVEL").env_remove("Z78_INDEX").env_remove("Z78_THREADS");
    process
}

/// The seconds that `command` takes from the file `from` to the new file `to`.
pub fn time(command: &[String], from: &Path, to: &Path) -> Result<f64> {
    time_to_status(command, from, to, 0)
}

/// The same for a command that must end with this exit status.
pub fn time_to_status(command: &[String], from: &Path, to: &Path, expected: i32) -> Result<f64> {
    _ = fs::remove_file(to); // Some file systems flush a truncated file when it is closed.
    let mut process = process(&command[0]);
    process.args(&command[1..]).stdin(File::open(from)?).stdout(File::create(to)?);

    let start = Instant::now();
    let status = process.status().with_context(|| command[0].clone())?;
    let seconds = start.elapsed().as_secs_f64();

    ensure!(status.code() == Some(expected), "`{}` failed: {status}", command.join(" "));
    Ok(seconds)
}

/// The peak resident memory of `command` in MiB, from a run under GNU time.
pub fn peak_memory(command: &[String], from: &Path, to: &Path) -> Option<f64> {
    let log = to.with_extension("memory");
    let wrapper = ["time", "-f", "%M", "-o", log.to_str()?].map(String::from);
    time(&[&wrapper, command].concat(), from, to).ok()?;

    let report = fs::read_to_string(log).ok()?;
    let kibibytes: f64 = report.trim().parse().ok()?;
    Some(kibibytes / 1024.0)
}
