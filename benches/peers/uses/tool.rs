//! The tool at `-5`, against gzip, ripgrep, zstd and par2. Run the benchmark under `taskset -c 0`, to hold
//! all to one core.

use std::fs;
use std::path::Path;
use std::process::Stdio;

use anyhow::{Result, ensure};
use fastrand::Rng;

use super::{Row, TOOL_GOAL, race};
use crate::corpus::{self, Input};
use crate::measure::{self, process};
use crate::targets::Goal::AtMost;
use crate::targets::{heading, line};
use crate::tools::{Tool, Z78};

/// From this size on, compressing is to be as fast as with gzip.
const LONG_BYTES: usize = 256 << 10;

/// Makes every input from the folder `texts`. `a` is its first text.
const SETUP: &str = "cp texts/0.log a; z78 -5 a -o ours.z78; gzip <a >theirs.gz; zstd -9q a -o theirs.zst; cp theirs.gz copy.gz
    mkdir ours theirs; z78 -5r texts/. --output-dir ours; cp texts/* theirs; gzip -r theirs
    cp -r texts done; z78 -5r done; gzip -k done/*.log
    z78 -5 --recovery a -o hurt.z78; cp theirs.gz hurt.gz; par2 create -qq -r2 -s4096 -n1 hurt.gz
    for f in hurt.z78 hurt.gz; do printf xx | dd of=$f bs=1 seek=50 conv=notrunc status=none; done";

/// Undoes what any command has done.
const RESET: &str =
    "rm -f out* copy a.z78 a.gz* texts/*.z78 texts/*.gz ours/*.log theirs/*.log hurt.gz.1
    printf xx | dd of=hurt.gz bs=1 seek=50 conv=notrunc status=none";

/// Each use, our command, and the peer's. One with a `|`, `&&` or `;` goes through the shell.
const USES: [(&str, &str, &str); 16] = [
    ("compress", "z78 -5 a", "gzip -k a"),
    ("compress with -r", "z78 -5r texts", "gzip -kr texts"),
    ("extract", "z78 -x ours.z78 -o out", "gzip -dk copy.gz"),
    ("extract with -r", "z78 -xr ours", "gzip -dkr theirs"),
    ("-dc", "z78 -dc ours.z78", "gzip -dc theirs.gz"),
    ("-t", "z78 -t ours.z78", "gzip -t theirs.gz"),
    ("-l", "z78 -l ours.z78", "gzip -l theirs.gz"),
    ("--grep", "z78 --grep -ac e ours.z78", "rg -azc e theirs.zst"),
    ("--grep -P", r"z78 --grep -acP \w+(?=\W) ours.z78", r"rg -azcP \w+(?=\W) theirs.zst"),
    ("--tail", "z78 -dc --tail 10 ours.z78", "gzip -dc theirs.gz | tail"),
    ("--lines", "z78 -dc --lines 2:+5 ours.z78", "gzip -dc theirs.gz | sed -n '2,6p;7q'"),
    (
        "--update",
        "z78 -5ru done --include *.log",
        "for f in done/*.log; do [ ! $f -nt $f.gz ] || gzip -kf $f; done",
    ),
    ("--verify", "z78 -5 --verify a", "gzip -k a && gzip -dc a.gz | cmp - a"),
    ("--recompress", "z78 --recompress -5q theirs.gz -o out", "gzip -dc theirs.gz | zstd -9qo out"),
    ("--recovery", "z78 -5 --recovery a", "gzip -k a && par2 create -qq -r2 -s4096 -n1 a.gz"),
    ("--repair", "z78 --repair -q hurt.z78 -o out", "par2 repair -qq hurt.gz.par2"),
];

pub fn measure(folder: &Path, size: usize, runs: u32) -> Result<Vec<Row>> {
    run(folder, SETUP)?;
    let row = |(what, ours, theirs): (&str, &str, &str)| {
        let seconds =
            race(runs, || run(folder, RESET), [&|| run(folder, ours), &|| run(folder, theirs)])?;
        let goal = if what.starts_with("compress") && size >= LONG_BYTES { 1.0 } else { TOOL_GOAL };
        Ok(Row::speed(&format!("Tool: {what}"), goal, seconds))
    };
    let rows = USES.into_iter().map(row).collect();
    run(folder, RESET)?;
    rows
}

fn run(folder: &Path, command: &str) -> Result<()> {
    let words = match command.contains(['|', '&', ';', '\n']) {
        true => vec!["sh", "-ec", command],
        false => command.split(' ').collect(),
    };
    let mut search_path = Path::new(Z78).parent().unwrap_or(folder).as_os_str().to_owned();
    search_path.extend(
        [":".into(), std::env::var_os("PATH").unwrap_or_default()].iter().map(|it| it.as_os_str()),
    );

    let mut process = process(words[0]);
    process.args(&words[1..]).env("PATH", search_path).current_dir(folder).stdout(Stdio::null());
    let status = process.status()?;
    // A search may well find nothing.
    let is_search = command.contains("--grep") || command.starts_with("rg");
    let has_no_match = is_search && status.code() == Some(1);
    ensure!(status.success() || has_no_match, "`{command}` failed: {status}");
    Ok(())
}

/// Whether ten times the text takes ten times as long, and no more memory.
pub fn scaling(inputs: &[Input], scratch: &Path) -> Result<()> {
    const BYTES: usize = 30_000_000;

    heading("300 MB against 30 MB");
    let mut texts = vec![("a wide table".to_owned(), wide_table(BYTES))];
    for input in inputs {
        texts.push((input.name.clone(), fs::read(&input.path)?));
    }
    for (name, text) in texts {
        let measure = |size: usize| {
            let input =
                corpus::save(scratch, "long", &text.repeat(size.div_ceil(text.len()))[..size])?;
            anyhow::Ok(
                measure::all(&input, &[Tool::new("z78", "-5", "-T1")], 1, scratch)?.remove(0),
            )
        };
        let (short, long) = (measure(BYTES)?, measure(10 * BYTES)?);
        for (what, short, long) in [
            ("compressing", short.compress, long.compress),
            ("extracting", short.extract, long.extract),
        ] {
            line(&format!("Time of {what} {name}"), AtMost(12.0), long.seconds / short.seconds);
            let growth =
                long.mebibytes.zip(short.mebibytes).map_or(f64::NAN, |(long, short)| long / short);
            line(&format!("Memory of {what} {name}"), AtMost(1.25), growth);
        }
        line(
            &format!("Nanoseconds to compress a byte of {name}"),
            AtMost(110.0),
            long.compress.seconds * 1e8 / BYTES as f64,
        );
    }
    Ok(())
}

/// Made-up measurements in 10,000 columns: codes, counts and decimals.
fn wide_table(size: usize) -> Vec<u8> {
    const COLUMNS: usize = 10_000;

    let mut random = Rng::with_seed(1);
    let mut table = Vec::new();
    while table.len() < size {
        let cell = |column: usize| match column % 3 {
            0 => ["yes", "no", "NA"][random.usize(..3)].to_owned(),
            1 => random.usize(..=column % 50).to_string(),
            _ => format!("{:.2}", random.f32()),
        };
        table.extend(Vec::from_iter((0..COLUMNS).map(cell)).join(",").bytes().chain([b'\n']));
    }
    table
}
