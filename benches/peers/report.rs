//! The result tables, in Markdown.

use crate::measure::{Cost, Row};

impl Row {
    /// The compressed size as a percentage of the input.
    pub fn percent(&self) -> f64 {
        100.0 * self.size as f64 / self.input.size as f64
    }

    /// Megabytes of original data a second.
    pub fn speed(&self, cost: Cost) -> f64 {
        self.input.size as f64 / 1e6 / cost.seconds
    }
}

/// Prints the rows of one input.
pub fn print(title: &str, rows: &[Row]) {
    println!("\n### {title} ({} bytes)\n", rows[0].input.size);
    println!(
        "| Tool                 |      Bytes |      % | Compress MB/s | Extract MB/s | Compress MiB | Extract MiB |"
    );
    println!(
        "| -------------------- | ---------: | -----: | ------------: | -----------: | -----------: | ----------: |"
    );

    let memory = |cost: Cost| cost.mebibytes.map_or("-".to_owned(), |peak| format!("{peak:.0}"));
    for row in rows {
        println!(
            "| {:20} | {:10} | {:6.2} | {:13.1} | {:12.1} | {:>12} | {:>11} |",
            row.tool,
            row.size,
            row.percent(),
            row.speed(row.compress),
            row.speed(row.extract),
            memory(row.compress),
            memory(row.extract),
        );
    }
}

/// One row for each tool: sizes and times added up, and the highest memory.
pub fn totals<'a>(rows: impl IntoIterator<Item = &'a Row>) -> Vec<Row> {
    let mut totals: Vec<Row> = Vec::new();
    for row in rows {
        let Some(total) = totals.iter_mut().find(|total| total.tool == row.tool) else {
            totals.push(row.clone());
            continue;
        };
        total.input.size += row.input.size;
        total.size += row.size;
        total.compress.include(row.compress);
        total.extract.include(row.extract);
    }
    totals
}

impl Cost {
    /// Adds the time of `other`, and keeps the higher peak if both are known.
    fn include(&mut self, other: Self) {
        self.seconds += other.seconds;
        self.mebibytes = self.mebibytes.zip(other.mebibytes).map(|(a, b)| a.max(b));
    }
}
