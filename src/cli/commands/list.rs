//! `-l`: the methods and sizes of compressed files.

use serde_json::{Value, json};
use z78::Summary;

use crate::cli::display::console::Console;
use crate::cli::display::json;
use crate::cli::display::report::Align::{Left, Right};
use crate::cli::display::report::{Sizes, Table};
use crate::cli::files::job::Job;
use crate::cli::flags::settings::Settings;
use crate::cli::run::batch;
use crate::cli::text::Accept;

/// Reads each of `jobs`, and returns the report.
pub fn run(jobs: &[Job], settings: &Settings, console: &mut Console, as_json: bool) -> String {
    let files = batch::run(jobs, settings, console, |task| {
        let mut text = task.open_text(Accept::Z78Only, task.options)?;
        text.list().map(Some).map_err(|error| task.blame_input(error))
    });
    let mut total = Summary::default();
    files.iter().for_each(|(_, file)| total.append(file));
    if as_json { to_json(&files, &total) } else { to_table(&files, &total) }
}

fn to_table(files: &[(&Job, Summary)], total: &Summary) -> String {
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
        methods.extend((file.recovery_percent > 0).then_some("recovery"));
        table.push(row(&methods, file, job.label()));
    }
    if files.len() > 1 {
        table.push(row(&[], total, "(total)".to_owned()));
    }
    table.render()
}

fn row(methods: &[&str], file: &Summary, name: String) -> [String; 6] {
    let sizes = Sizes::from(file);
    [
        if methods.is_empty() { "-".to_owned() } else { methods.join("+") },
        sizes.compressed.to_string(),
        sizes.original.to_string(),
        format!("{:.2}", sizes.ratio()),
        if file.checked { "yes" } else { "no" }.to_owned(),
        name,
    ]
}

fn to_json(files: &[(&Job, Summary)], total: &Summary) -> String {
    let mut entries = Vec::new();
    for (job, file) in files {
        entries.push(json::merged([
            json::path(job.path.as_deref()),
            json!({ "methods": file.methods }),
            figures(file),
        ]));
    }
    json::render(&json!({ "files": entries, "total": figures(total) }))
}

fn figures(file: &Summary) -> Value {
    let sizes = Sizes::from(file);
    json!({
        "checked": file.checked,
        "compressed_bytes": sizes.compressed,
        "original_bytes": sizes.original,
        "ratio": sizes.ratio(),
        "indexed_bytes": file.indexed_bytes,
        "recovery_percent": file.recovery_percent,
    })
}
