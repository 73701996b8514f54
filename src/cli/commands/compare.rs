//! `--compare`: every method and level on the same files, in memory.

use std::io;
use std::time::{Duration, Instant};

use anyhow::{Context, Result, ensure};
use serde_json::{Value, json};
use z78::{Method, Options};

use crate::cli::display::console::Console;
use crate::cli::display::json;
use crate::cli::display::report::Align::{Left, Right};
use crate::cli::display::report::{Sizes, Table};
use crate::cli::files::input::Input;
use crate::cli::files::job::Job;

/// A short trial mostly times page faults, so it is repeated while all its runs take less.
const SHORT_TRIAL: Duration = Duration::from_millis(100);
const MAX_RUNS: usize = 3;

/// Room for what a compressed text can gain, so that its buffer does not grow while it is timed.
const GROWTH_ROOM: usize = 512;

/// The level that the manual recommends. It makes no copies across blocks unless it is asked to.
const ADVISED_LEVEL: u8 = 5;

/// `--long` is pointed out if it saves this much there.
const NOTABLE_GAIN_PERCENT: u64 = 3;

/// One method or level on some data.
#[derive(Clone, Default)]
struct Trial {
    name: String,
    sizes: Sizes,
    compress: Duration,
    extract: Duration,
}

/// All of them on one file, or summed over several.
#[derive(Default)]
struct Comparison {
    size: u64,
    /// What an ideal code for single bytes would take.
    entropy_bits: f64,
    trials: Vec<Trial>,
    /// The size at [`ADVISED_LEVEL`] with `--long`, if that helps.
    size_with_window: Option<u64>,
}

/// Compares on each of `jobs`, and returns the report. Files go one by one, to keep timings clean.
pub fn run(jobs: &[Job], console: &Console, as_json: bool, threads: usize) -> String {
    let mut files = Vec::new();
    let mut total = Comparison::default();
    for job in jobs {
        if let Some(file) = console.check(compare(job, threads).context(job.label())) {
            total.add(&file);
            files.push((job, file));
        }
    }

    if as_json {
        let entry = |(job, file): &(&Job, Comparison)| {
            json::merged([json::path(job.path.as_deref()), file.json()])
        };
        let entries: Vec<Value> = files.iter().map(entry).collect();
        return json::render(&json!({ "files": entries, "total": total.json() }));
    }
    let mut tables: Vec<String> =
        files.iter().map(|(job, file)| file.table(&job.label())).collect();
    if files.len() > 1 {
        tables.push(total.table("(total)"));
    }
    tables.join("\n")
}

fn compare(job: &Job, threads: usize) -> Result<Comparison> {
    let text = Input::open(job.path.as_deref())?.read_whole()?;
    let options = Options::new().threads(threads);

    let mut trials = Vec::new();
    for &method in Method::ALL {
        trials.push(best_run(&text, method.name(), &options.clone().method(method))?);
    }
    for level in 1..=Options::MAX_LEVEL {
        trials.push(best_run(&text, &format!("-{level}"), &options.clone().level(level))?);
    }

    let advised = trials.iter().find(|trial| trial.name == format!("-{ADVISED_LEVEL}"));
    let notable_size =
        advised.map_or(0, |it| it.sizes.compressed * (100 - NOTABLE_GAIN_PERCENT) / 100);
    let options = options.level(ADVISED_LEVEL).window(Options::DEFAULT_WINDOW);
    let size_with_window = z78::compress(&text[..], io::sink(), &options)?.compressed_bytes;
    Ok(Comparison {
        size: text.len() as u64,
        entropy_bits: z78::entropy_bits(&text),
        trials,
        size_with_window: Some(size_with_window).filter(|&size| size <= notable_size),
    })
}

fn best_run(text: &[u8], name: &str, options: &Options) -> Result<Trial> {
    let start = Instant::now();
    let mut best = one_run(text, name, options)?;
    for _ in 1..MAX_RUNS {
        if start.elapsed() >= SHORT_TRIAL {
            break;
        }
        let next = one_run(text, name, options)?;
        best.compress = best.compress.min(next.compress);
        best.extract = best.extract.min(next.extract);
    }
    Ok(best)
}

fn one_run(text: &[u8], name: &str, options: &Options) -> Result<Trial> {
    let mut packed = Vec::with_capacity(text.len() + GROWTH_ROOM);
    let mut restored = Vec::with_capacity(text.len());

    let start = Instant::now();
    let summary = z78::compress(text, &mut packed, options)?;
    let compress = start.elapsed();

    let start = Instant::now();
    z78::decompress(&packed[..], &mut restored, options).context(name.to_owned())?;
    let extract = start.elapsed();

    ensure!(restored == text, "{name}: the round trip changed the data");
    Ok(Trial { name: name.to_owned(), sizes: Sizes::from(&summary), compress, extract })
}

/// `amount` for each of `size` bytes; nothing for an empty file.
fn per_byte(amount: f64, size: u64) -> Option<f64> {
    (size > 0).then(|| amount / size as f64)
}

/// A figure as the table shows it.
fn cell(value: Option<f64>, decimals: usize) -> String {
    value.map_or("-".to_owned(), |value| format!("{value:.decimals$}"))
}

impl Comparison {
    fn add(&mut self, other: &Self) {
        self.size += other.size;
        self.entropy_bits += other.entropy_bits;
        self.trials.resize(other.trials.len(), Trial::default());
        for (sum, trial) in self.trials.iter_mut().zip(&other.trials) {
            sum.name.clone_from(&trial.name);
            sum.sizes = sum.sizes.plus(trial.sizes);
            sum.compress += trial.compress;
            sum.extract += trial.extract;
        }
    }

    fn table(&self, label: &str) -> String {
        let mut table = Table::new([
            ("method", Left),
            ("bytes", Right),
            ("percent", Right),
            ("ratio", Right),
            ("bits/byte", Right),
            ("compress MB/s", Right),
            ("extract MB/s", Right),
        ]);
        for trial in &self.trials {
            table.push([
                trial.name.clone(),
                trial.sizes.compressed.to_string(),
                cell(trial.percent(), 1),
                format!("{:.2}", trial.sizes.ratio()),
                cell(trial.bits_per_byte(), 3),
                format!("{:.1}", trial.sizes.speed(trial.compress)),
                format!("{:.1}", trial.sizes.speed(trial.extract)),
            ]);
        }
        let size = self.size;
        let entropy = cell(per_byte(self.entropy_bits, size), 3);
        let mut text = format!(
            "{label}: {size} bytes, order-0 entropy {entropy} bits/byte\n{}",
            table.render()
        );
        if let Some(bytes) = self.size_with_window {
            text += &format!(
                "It has repeats that are far apart: -{ADVISED_LEVEL} --long gives {bytes} bytes.\n"
            );
        }
        text
    }

    fn json(&self) -> Value {
        let results: Vec<Value> = self.trials.iter().map(Trial::json).collect();
        json!({
            "original_bytes": self.size,
            "entropy_bits_per_byte": per_byte(self.entropy_bits, self.size),
            "results": results,
        })
    }
}

impl Trial {
    fn percent(&self) -> Option<f64> {
        per_byte(100.0 * self.sizes.compressed as f64, self.sizes.original)
    }

    fn bits_per_byte(&self) -> Option<f64> {
        per_byte(8.0 * self.sizes.compressed as f64, self.sizes.original)
    }

    fn json(&self) -> Value {
        json!({
            "method": self.name,
            "compressed_bytes": self.sizes.compressed,
            "percent": self.percent(),
            "ratio": self.sizes.ratio(),
            "bits_per_byte": self.bits_per_byte(),
            "compress_mb_per_s": self.sizes.speed(self.compress),
            "extract_mb_per_s": self.sizes.speed(self.extract),
        })
    }
}
