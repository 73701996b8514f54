//! `-l`: the methods and sizes of compressed files.

use serde_json::{Value, json};
use z78::Summary;

use super::batch;
use crate::cli::display::console::Console;
use crate::cli::display::json;
use crate::cli::display::report::Sizes;
use crate::cli::display::table::Align::{Left, Right};
use crate::cli::display::table::Table;
use crate::cli::files::walk::Job;
use crate::cli::flags::settings::Settings;

/// Reads each of `jobs`, and returns the report.
pub fn run(jobs: &[Job], settings: &Settings, console: &mut Console) -> String {
    let files = batch::run(jobs, settings, console);
    let total = Total {
        sizes: files.iter().map(|(_, file)| Sizes::from(file)).sum(),
        checked: files.iter().all(|(_, file)| file.checked),
        indexed_bytes: files.iter().map(|(_, file)| file.indexed_bytes).sum(),
    };
    if settings.args.json { as_json(&files, total) } else { as_table(&files, total) }
}

struct Total {
    sizes: Sizes,
    checked: bool,
    indexed_bytes: u64,
}

fn as_table(files: &[(&Job, Summary)], total: Total) -> String {
    if files.is_empty() {
        return String::new();
    }
    let mut table = Table::new([
        ("method", Left),
        ("compressed", Right),
        ("original", Right),
        ("ratio", Right),
        ("checked", Left),
        ("name", Left),
    ]);
    for (job, file) in files {
        // A column of its own would shift those that scripts read.
        let mut methods = file.methods.clone();
        methods.extend((file.indexed_bytes > 0).then_some("index"));
        table.push(row(&methods, file.into(), file.checked, job.label()));
    }
    if files.len() > 1 {
        table.push(row(&[], total.sizes, total.checked, "(total)".to_owned()));
    }
    table.render()
}

fn row(methods: &[&str], sizes: Sizes, checked: bool, name: String) -> [String; 6] {
    [
        if methods.is_empty() { "-".to_owned() } else { methods.join("+") },
        sizes.compressed.to_string(),
        sizes.original.to_string(),
        format!("{:.2}", sizes.ratio()),
        if checked { "yes" } else { "no" }.to_owned(),
        name,
    ]
}

fn as_json(files: &[(&Job, Summary)], total: Total) -> String {
    let mut entries = Vec::new();
    for (job, file) in files {
        entries.push(json::merged([
            json::path(job.path.as_deref()),
            json!({ "methods": file.methods }),
            figures(file.into(), file.checked, file.indexed_bytes),
        ]));
    }
    let total = figures(total.sizes, total.checked, total.indexed_bytes);
    json::render(&json!({ "files": entries, "total": total }))
}

fn figures(sizes: Sizes, checked: bool, indexed_bytes: u64) -> Value {
    json!({
        "checked": checked,
        "compressed_bytes": sizes.compressed,
        "original_bytes": sizes.original,
        "ratio": sizes.ratio(),
        "indexed_bytes": indexed_bytes,
    })
}
