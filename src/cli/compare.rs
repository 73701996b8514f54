//! `--compare`: every method and level on the same files, in memory.

use std::time::{Duration, Instant};

use anyhow::{Context, Result, ensure};
use serde_json::{Value, json};
use z78::{Method, Options};

use super::console::Console;
use super::input::Input;
use super::report::{Sizes, merged, path_json};
use super::settings::Settings;
use super::table;
use super::walk::Job;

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
}

/// Compares on each of `jobs`, and returns the report. Files go one by one, to keep timings clean.
pub fn run(jobs: &[Job], settings: &Settings, console: &Console) -> String {
    let attempt = |job| {
        compare(job, settings.args.threads.max(1))
            .context(job.label())
            .map_err(|error| console.fail(error))
    };
    let files = Vec::from_iter(jobs.iter().filter_map(|job| Some((job, attempt(job).ok()?))));
    let total = files.iter().fold(Comparison::default(), |total, (_, file)| total.plus(file));
    if settings.args.json {
        let entries =
            Vec::from_iter(files.iter().map(|(job, file)| merged([path_json(job), file.json()])));
        return format!("{:#}\n", json!({ "files": entries, "total": total.json() }));
    }
    let mut tables = Vec::from_iter(files.iter().map(|(job, file)| file.table(&job.label())));
    if files.len() > 1 {
        tables.push(total.table("(total)"));
    }
    tables.join("\n")
}

fn compare(job: &Job, threads: usize) -> Result<Comparison> {
    let text = Input::open(job.path.as_deref())?.read_whole()?;
    let methods =
        Method::ALL.iter().map(|&method| (method.name().to_owned(), Options::new().method(method)));
    let levels =
        (1..=Options::MAX_LEVEL).map(|level| (format!("-{level}"), Options::new().level(level)));
    let trials = methods
        .chain(levels)
        .map(|(name, options)| best_of_trials(&text, &name, &options.threads(threads)));
    Ok(Comparison {
        size: text.len() as u64,
        entropy_bits: entropy_bits(&text),
        trials: trials.collect::<Result<_>>()?,
    })
}

/// A short trial mostly times page faults, so it is repeated.
fn best_of_trials(text: &[u8], name: &str, options: &Options) -> Result<Trial> {
    let (start, mut best) = (Instant::now(), try_out(text, name, options)?);
    for _ in (0..2).take_while(|_| start.elapsed() < Duration::from_millis(100)) {
        let next = try_out(text, name, options)?;
        (best.compress, best.extract) =
            (best.compress.min(next.compress), best.extract.min(next.extract));
    }
    Ok(best)
}

fn try_out(text: &[u8], name: &str, options: &Options) -> Result<Trial> {
    let (mut packed, mut restored) =
        (Vec::with_capacity(text.len() + 512), Vec::with_capacity(text.len()));
    let start = Instant::now();
    let summary = z78::compress(text, &mut packed, options)?;
    let compress = start.elapsed();
    z78::decompress(&packed[..], &mut restored, options).context(name.to_owned())?;
    let extract = start.elapsed() - compress;
    ensure!(restored == text, "{name}: the round trip changed the data");
    Ok(Trial { name: name.to_owned(), sizes: (&summary).into(), compress, extract })
}

fn entropy_bits(text: &[u8]) -> f64 {
    let mut counts = [0u32; 256];
    text.iter().for_each(|&byte| counts[usize::from(byte)] += 1);
    let used = counts.into_iter().filter(|&count| count > 0).map(f64::from);
    used.fold(0.0, |bits, count| bits + count * (text.len() as f64 / count).log2())
}

/// `amount` for each of `size` bytes; nothing for an empty file.
fn per_byte(amount: f64, size: u64) -> Option<f64> {
    (size > 0).then(|| amount / size as f64)
}

impl Comparison {
    fn plus(mut self, other: &Self) -> Self {
        self.trials.resize(other.trials.len(), Trial::default());
        for (sum, trial) in self.trials.iter_mut().zip(&other.trials) {
            *sum = Trial {
                name: trial.name.clone(),
                sizes: Sizes::total([sum.sizes, trial.sizes].into_iter()),
                compress: sum.compress + trial.compress,
                extract: sum.extract + trial.extract,
            };
        }
        Self {
            size: self.size + other.size,
            entropy_bits: self.entropy_bits + other.entropy_bits,
            ..self
        }
    }

    fn table(&self, label: &str) -> String {
        let shown = |value: Option<f64>, decimals| {
            value.map_or("-".to_owned(), |value| format!("{value:.decimals$}"))
        };
        let mut rows = vec![table::heading(&[
            "method",
            "bytes",
            "percent",
            "factor",
            "bits/byte",
            "compress MB/s",
            "extract MB/s",
        ])];
        for trial in &self.trials {
            let figures = trial.figures().map(|(_, value, decimals)| shown(value, decimals));
            rows.push(
                [trial.name.clone(), trial.sizes.compressed.to_string()]
                    .into_iter()
                    .chain(figures)
                    .collect(),
            );
        }
        let entropy = shown(per_byte(self.entropy_bits, self.size), 3);
        format!(
            "{label}: {} bytes, order-0 entropy {entropy} bits/byte\n{}",
            self.size,
            table::render("<>>>>>>", &rows)
        )
    }

    fn json(&self) -> Value {
        let result = |trial: &Trial| {
            let figures = Value::from_iter(trial.figures().map(|(key, value, _)| (key, value)));
            merged([
                json!({ "method": trial.name, "compressed_bytes": trial.sizes.compressed }),
                figures,
            ])
        };
        json!({
            "original_bytes": self.size,
            "entropy_bits_per_byte": per_byte(self.entropy_bits, self.size),
            "results": Vec::from_iter(self.trials.iter().map(result)),
        })
    }
}

impl Trial {
    /// Each figure's JSON key, its value, and its decimals in the table.
    fn figures(&self) -> [(&'static str, Option<f64>, usize); 5] {
        let Sizes { original, compressed } = self.sizes;
        [
            ("percent", per_byte(100.0 * compressed as f64, original), 1),
            ("ratio", Some(self.sizes.ratio()), 2),
            ("bits_per_byte", per_byte(8.0 * compressed as f64, original), 3),
            ("compress_mb_per_s", Some(self.sizes.speed(self.compress)), 1),
            ("extract_mb_per_s", Some(self.sizes.speed(self.extract)), 1),
        ]
    }
}
