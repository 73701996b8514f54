//! The commands under test. Each filters standard input to standard output on one thread.

use std::env;

pub const Z78: &str = env!("CARGO_BIN_EXE_z78");

/// A compressor at one setting.
pub struct Tool {
    pub name: String,
    pub compress: Vec<String>,
    pub extract: Vec<String>,
}

/// Program, settings, and the flags for a one-thread filter.
const PEERS: [(&str, &[&str], &str); 9] = [
    ("gzip", &["-1", "-6", "-9"], "-c"),
    ("pigz", &["-6"], "-c -p1"),
    ("libdeflate-gzip", &["-6"], "-c"),
    ("compress", &[""], "-cf"),
    ("zstd", &["-1", "-3", "-9", "-19"], "-cq --single-thread --no-asyncio"),
    ("xz", &["-9"], "-c -T1"),
    ("bzip2", &["-9"], "-c"),
    ("brotli", &["-q 11"], "-c"),
    ("bzip3", &[""], "-c"),
];

const SETTINGS: &[&str] = &[
    "",
    "-1",
    "-2",
    "-3",
    "-4",
    "-5",
    "-6",
    "-7",
    "-8",
    "-9",
    "--method bytes",
    "--method fixed",
    "--method bits",
    "--method huffman",
];

impl Tool {
    /// `program` with a `setting` for compressing, and `flags` for both directions.
    pub fn new(program: &str, setting: &str, flags: &str) -> Self {
        let (path, extract) = if program == "z78" { (Z78, "-x") } else { (program, "-d") };
        let command = |mode: &str| {
            let words = mode.split_whitespace().chain(flags.split_whitespace());
            [path].into_iter().chain(words).map(String::from).collect()
        };
        let name = format!("{program} {setting}").trim().to_owned();
        Self { name, compress: command(setting), extract: command(extract) }
    }
}

/// z78 at each setting, then the peers found on the search path.
pub fn installed() -> Vec<Tool> {
    let search = env::var_os("PATH").unwrap_or_default();
    let is_installed =
        |program: &str| env::split_paths(&search).any(|folder| folder.join(program).is_file());
    let peers = PEERS.into_iter().filter(|(program, ..)| is_installed(program));
    [("z78", SETTINGS, "-T1")]
        .into_iter()
        .chain(peers)
        .flat_map(|(program, settings, flags)| {
            settings.iter().map(move |setting| Tool::new(program, setting, flags))
        })
        .collect()
}
