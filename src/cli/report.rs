//! What `-l` and `-v` print.

use std::time::Duration;

use serde_json::{Value, json};
use z78::Summary;

use super::settings::Mode;
use super::table;
use super::walk::Job;

/// The two sizes of a file, or of several.
#[derive(Clone, Copy, Default)]
pub struct Sizes {
    pub original: u64,
    pub compressed: u64,
}

impl From<&Summary> for Sizes {
    fn from(summary: &Summary) -> Self {
        Self { original: summary.original_bytes, compressed: summary.compressed_bytes }
    }
}

impl Sizes {
    /// The sum of `parts`.
    pub fn total(parts: impl Iterator<Item = impl Into<Self>>) -> Self {
        parts.map(Into::into).fold(Self::default(), |sum, part| Self {
            original: sum.original + part.original,
            compressed: sum.compressed + part.compressed,
        })
    }

    /// The original size over the compressed one.
    pub fn ratio(self) -> f64 {
        self.original as f64 / self.compressed.max(1) as f64
    }

    /// Megabytes of original data a second.
    pub fn speed(self, time: Duration) -> f64 {
        self.original as f64 / 1e6 / time.as_secs_f64().max(1e-9)
    }

    fn json(self) -> Value {
        json!({
            "compressed_bytes": self.compressed,
            "original_bytes": self.original,
            "ratio": self.ratio(),
        })
    }
}

/// One line of `-v`.
pub fn verbose(label: &str, sizes: Sizes, mode: Mode, time: Duration) -> String {
    let Sizes { original, compressed } = sizes;
    let (from, to) =
        if mode.reads_compressed() { (compressed, original) } else { (original, compressed) };
    format!(
        "{label}: {from} -> {to} bytes, ratio {:.2}, {:.1} MB/s",
        sizes.ratio(),
        sizes.speed(time)
    )
}

/// The table of `-l`, with a total if there are several files.
pub fn list_table(files: &[(&Job, Summary)]) -> String {
    let row = |methods: &[&str], sizes: Sizes, checked: bool, name: String| {
        vec![
            if methods.is_empty() { "-".to_owned() } else { methods.join("+") },
            sizes.compressed.to_string(),
            sizes.original.to_string(),
            format!("{:.2}", sizes.ratio()),
            if checked { "yes" } else { "no" }.to_owned(),
            name,
        ]
    };
    let mut rows =
        vec![table::heading(&["method", "compressed", "original", "ratio", "checked", "name"])];
    rows.extend(
        files.iter().map(|(job, file)| row(&file.methods, file.into(), file.checked, job.label())),
    );
    let (total, checked) = list_total(files);
    match files.len() {
        0 => return String::new(),
        1 => {}
        _ => rows.push(row(&[], total, checked, "(total)".to_owned())),
    }
    table::render("<>>><<", &rows)
}

/// The JSON of `-l`.
pub fn list_json(files: &[(&Job, Summary)]) -> String {
    let entry = |(job, file): &(&Job, Summary)| {
        merged([
            path_json(job),
            json!({ "methods": file.methods, "checked": file.checked }),
            Sizes::from(file).json(),
        ])
    };
    let (total, checked) = list_total(files);
    let total = merged([json!({ "checked": checked }), total.json()]);
    format!("{:#}\n", json!({ "files": Vec::from_iter(files.iter().map(entry)), "total": total }))
}

fn list_total(files: &[(&Job, Summary)]) -> (Sizes, bool) {
    (Sizes::total(files.iter().map(|(_, file)| file)), files.iter().all(|(_, file)| file.checked))
}

/// A job's `path`. JSON cannot hold a name that is not UTF-8, so that gets `path_bytes` too.
pub fn path_json(job: &Job) -> Value {
    let path = job.path.as_deref().unwrap_or("-".as_ref());
    match path.to_str() {
        Some(text) => json!({ "path": text }),
        None => {
            json!({
                "path": path.to_string_lossy(),
                "path_bytes": path.as_os_str().as_encoded_bytes(),
            })
        }
    }
}

/// One object with the fields of all of `objects`.
pub fn merged<const N: usize>(objects: [Value; N]) -> Value {
    Value::Object(objects.iter().filter_map(Value::as_object).flat_map(Clone::clone).collect())
}
