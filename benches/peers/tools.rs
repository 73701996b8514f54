//! The commands under test. Each filters standard input to standard output on one thread.

use std::env;

pub const Z78: &str = env!("CARGO_BIN_EXE_z78");

/// A compressor at one setting.
pub struct Tool {
    pub name: String,
    pub compress: Vec<String>,
    pub extract: Vec<String>,
}

/// A compressor, and the settings to measure it at.
struct Program {
    name: &'static str,
    settings: &'static [&'static str],
    /// What makes it a filter on one thread, in both directions.
    flags: &'static str,
}

const OURS: Program = Program { name: "z78", settings: Z78_SETTINGS, flags: "-T1" };

const PEERS: [Program; 10] = [
    // The last release, if it is installed under this name.
    Program { name: "z78-1.3", settings: &["-6", "-7"], flags: "-T1" },
    Program { name: "gzip", settings: &["-1", "-6", "-9"], flags: "-c" },
    Program { name: "pigz", settings: &["-6"], flags: "-c -p1" },
    Program { name: "libdeflate-gzip", settings: &["-6"], flags: "-c" },
    Program { name: "compress", settings: &[""], flags: "-cf" },
    Program {
        name: "zstd",
        settings: &["-1", "-3", "-3 --long", "-9", "-19"],
        flags: "-cq --single-thread --no-asyncio",
    },
    Program { name: "xz", settings: &["-9"], flags: "-c -T1" },
    Program { name: "bzip2", settings: &["-9"], flags: "-c" },
    Program { name: "brotli", settings: &["-q 11"], flags: "-c" },
    Program { name: "bzip3", settings: &[""], flags: "-c" },
];

const Z78_SETTINGS: &[&str] = &[
    "",
    "-1",
    "-2",
    "-3",
    "-4",
    "-5",
    "-5 --long",
    "-6",
    "-6 --no-long",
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
        let is_ours = program == "z78";
        let path = if is_ours { Z78 } else { program };
        let extract = if is_ours { "-x" } else { "-d" };
        let command = |mode: &str| {
            let mut words = vec![path];
            words.extend(mode.split_whitespace());
            words.extend(flags.split_whitespace());
            words.into_iter().map(String::from).collect()
        };

        let name = format!("{program} {setting}").trim().to_owned();
        Self { name, compress: command(setting), extract: command(extract) }
    }
}

/// z78 at each setting, then the peers found on the search path.
pub fn installed() -> Vec<Tool> {
    let peers = PEERS.into_iter().filter(Program::is_installed);

    let mut tools = Vec::new();
    for program in [OURS].into_iter().chain(peers) {
        for setting in program.settings {
            tools.push(Tool::new(program.name, setting, program.flags));
        }
    }
    tools
}

impl Program {
    fn is_installed(&self) -> bool {
        let search_path = env::var_os("PATH").unwrap_or_default();
        env::split_paths(&search_path).any(|folder| folder.join(self.name).is_file())
    }
}
