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
    pub prose: bool,
}

const PACKAGES: &str =
    "bible-kjv dict-gcide ieee-data iso-codes python3.11-doc libpython3.11-stdlib";
pub const GCIDE: &str = "gzip -dc /usr/share/dictd/gcide.dict.dz";

/// Name, whether it is prose, and the command that prints it. Each is cut at 8 MiB.
const RECIPES: [(&str, bool, &str); 6] = [
    ("kjv", true, "bible -f gen1:1-rev22:21"),
    ("gcide", true, GCIDE),
    ("csv", false, "cat /usr/share/ieee-data/oui.csv"),
    ("json", false, "cat /usr/share/iso-codes/json/iso_639-3.json"),
    ("html", false, "cat /usr/share/doc/python3*/html/library/*.html"),
    ("py", false, "find /usr/lib/python3.* -name '*.py' | sort | xargs cat"),
];

/// Builds the corpus in `folder`.
pub fn debian(folder: &Path) -> Result<Vec<Input>> {
    let build = |&(name, prose, recipe): &(&str, bool, &str)| {
        let bytes = print(recipe)?;
        Ok(Input { prose, ..save(folder, name, &bytes[..bytes.len().min(8 << 20)])? })
    };
    RECIPES.iter().map(build).collect()
}

/// What a shell command prints.
pub fn print(recipe: &str) -> Result<Vec<u8>> {
    let output = Command::new("sh").args(["-c", recipe]).env("LC_ALL", "C").output()?;
    ensure!(
        output.status.success() && !output.stdout.is_empty(),
        "`{recipe}` failed; name your own files, or run: apt-get install {PACKAGES}"
    );
    Ok(output.stdout)
}

/// Makes an input of `bytes`.
pub fn save(folder: &Path, name: &str, bytes: &[u8]) -> Result<Input> {
    fs::write(folder.join(name), bytes)?;
    user_file(&folder.join(name))
}

/// A `.txt` file counts as prose.
pub fn user_file(path: &Path) -> Result<Input> {
    Ok(Input {
        name: path.file_name().unwrap_or_default().to_string_lossy().into_owned(),
        path: path.to_owned(),
        size: fs::metadata(path).with_context(|| path.display().to_string())?.len(),
        prose: path.extension().is_some_and(|extension| extension == "txt"),
    })
}
