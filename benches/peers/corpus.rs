//! The inputs: a corpus made from Debian packages, or the user's files.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Context, Result, ensure};

/// A file to measure.
#[derive(Clone)]
pub struct Input {
    pub name: String,
    pub path: PathBuf,
    pub size: u64,
}

impl Input {
    pub fn is_debian(&self) -> bool {
        RECIPES.iter().any(|&(name, _)| name == self.name)
    }

    /// Whether its name starts with `kind` and a hyphen.
    pub fn is_kind(&self, kind: &str) -> bool {
        self.name.split_once('-').is_some_and(|(start, _)| start == kind)
    }

    /// Whether it is one of the kinds of text that people most often keep in xz.
    pub fn is_kept_in_xz(&self) -> bool {
        ["src", "hist", "sql", "mail", "web"].into_iter().any(|kind| self.is_kind(kind))
    }

    /// Whether its name ends in a dot and `extension`.
    pub fn is(&self, extension: &str) -> bool {
        self.path.extension().is_some_and(|found| found == extension)
    }
}

const PACKAGES: &str =
    "bible-kjv dict-gcide ieee-data iso-codes python3.11-doc libpython3.11-stdlib";

/// Prints a dictionary: 40 MB of prose.
pub const GCIDE: &str = "gzip -dc /usr/share/dictd/gcide.dict.dz";

/// Each file of the corpus is cut here, so that the slowest tools finish in reasonable time.
const MAX_FILE_BYTES: usize = 8 << 20;

/// The name of each file of the corpus, and a shell command that prints it.
const RECIPES: [(&str, &str); 6] = [
    ("kjv", "bible -f gen1:1-rev22:21"),
    ("gcide", GCIDE),
    ("csv", "cat /usr/share/ieee-data/oui.csv"),
    ("json", "cat /usr/share/iso-codes/json/iso_639-3.json"),
    ("html", "cat /usr/share/doc/python3*/html/library/*.html"),
    ("py", "find /usr/lib/python3.* -name '*.py' | sort | xargs cat"),
];

/// Builds the corpus in `folder`.
pub fn debian(folder: &Path) -> Result<Vec<Input>> {
    let mut inputs = Vec::new();
    for (name, command) in RECIPES {
        let mut bytes = shell_output(command)?;
        bytes.truncate(MAX_FILE_BYTES);
        inputs.push(save(folder, name, &bytes)?);
    }
    Ok(inputs)
}

/// What a shell command prints.
pub fn shell_output(command: &str) -> Result<Vec<u8>> {
    let output = Command::new("sh").args(["-c", command]).env("LC_ALL", "C").output()?;
    ensure!(
        output.status.success() && !output.stdout.is_empty(),
        "`{command}` failed; name your own files, or run: apt-get install {PACKAGES}"
    );
    Ok(output.stdout)
}

/// Makes an input of `bytes`.
pub fn save(folder: &Path, name: &str, bytes: &[u8]) -> Result<Input> {
    fs::write(folder.join(name), bytes)?;
    user_file(&folder.join(name))
}

pub fn user_file(path: &Path) -> Result<Input> {
    Ok(Input {
        name: path.file_name().unwrap_or_default().to_string_lossy().into_owned(),
        path: path.to_owned(),
        size: fs::metadata(path).with_context(|| path.display().to_string())?.len(),
    })
}
