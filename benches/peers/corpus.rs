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

impl Input {
    pub fn is_debian(&self) -> bool {
        RECIPES.iter().any(|recipe| recipe.name == self.name)
    }

    pub fn is_table(&self) -> bool {
        ["csv", "tsv", "vcf"].iter().any(|extension| self.is(extension))
    }

    /// Whether its name ends in a dot and `extension`.
    pub fn is(&self, extension: &str) -> bool {
        self.path.extension().is_some_and(|found| found == extension)
    }
}

/// The name of the input that is all the `.log` files in one.
pub const JOINED_LOGS: &str = "joined logs";

const PACKAGES: &str =
    "bible-kjv dict-gcide ieee-data iso-codes python3.11-doc libpython3.11-stdlib";

/// Prints a dictionary: 40 MB of prose.
pub const GCIDE: &str = "gzip -dc /usr/share/dictd/gcide.dict.dz";

/// Each file of the corpus is cut here, so that the slowest tools finish in reasonable time.
const MAX_FILE_BYTES: usize = 8 << 20;

/// How to make one file of the corpus.
struct Recipe {
    name: &'static str,
    prose: bool,
    /// A shell command that prints the file.
    command: &'static str,
}

const RECIPES: [Recipe; 6] = [
    Recipe { name: "kjv", prose: true, command: "bible -f gen1:1-rev22:21" },
    Recipe { name: "gcide", prose: true, command: GCIDE },
    Recipe { name: "csv", prose: false, command: "cat /usr/share/ieee-data/oui.csv" },
    Recipe { name: "json", prose: false, command: "cat /usr/share/iso-codes/json/iso_639-3.json" },
    Recipe {
        name: "html",
        prose: false,
        command: "cat /usr/share/doc/python3*/html/library/*.html",
    },
    Recipe {
        name: "py",
        prose: false,
        command: "find /usr/lib/python3.* -name '*.py' | sort | xargs cat",
    },
];

/// Builds the corpus in `folder`.
pub fn debian(folder: &Path) -> Result<Vec<Input>> {
    let mut inputs = Vec::new();
    for recipe in RECIPES {
        let mut bytes = shell_output(recipe.command)?;
        bytes.truncate(MAX_FILE_BYTES);

        let input = save(folder, recipe.name, &bytes)?;
        inputs.push(Input { prose: recipe.prose, ..input });
    }
    Ok(inputs)
}

/// The logs among `inputs` as one file, if there are several. Each alone is too short to time.
pub fn joined_logs(inputs: &[Input], folder: &Path) -> Result<Option<Input>> {
    let logs = inputs.iter().filter(|input| input.is("log"));
    let logs = logs.map(|log| fs::read(&log.path)).collect::<Result<Vec<_>, _>>()?;
    (logs.len() > 1).then(|| save(folder, JOINED_LOGS, &logs.concat())).transpose()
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

/// A `.txt` file counts as prose.
pub fn user_file(path: &Path) -> Result<Input> {
    Ok(Input {
        name: path.file_name().unwrap_or_default().to_string_lossy().into_owned(),
        path: path.to_owned(),
        size: fs::metadata(path).with_context(|| path.display().to_string())?.len(),
        prose: path.extension().is_some_and(|extension| extension == "txt"),
    })
}
