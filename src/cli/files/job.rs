//! One input of a run before it is opened, and where its output is to go.

use std::fs::{self, File};
use std::io;
use std::path::{Path, PathBuf};

use anyhow::{Result, bail, ensure};

use super::names;
use super::policy::{Contents, Place, Policy};
use crate::cli::display::escape;
use crate::cli::os;

#[derive(Clone)]
pub struct Job {
    /// `None` is standard input.
    pub path: Option<PathBuf>,
    /// The input's name in the folder where its output belongs. The output is named after this.
    pub output_base: PathBuf,
    /// How many of the folders above that mirror those above the input.
    mirrored: usize,
}

impl Job {
    pub fn stdin() -> Self {
        Self { path: None, output_base: PathBuf::new(), mirrored: 0 }
    }

    /// The job for `path`. Within `--output-dir` its place would be `relative`.
    pub fn file(path: &Path, relative: &Path, mirrored: usize, place: &Place) -> Self {
        let output_base = match place {
            Place::Folder(folder) => folder.join(relative),
            _ => path.to_owned(),
        };
        Self { path: Some(path.to_owned()), output_base, mirrored }
    }

    /// Whether `-r` has found the input, which is then not on the command line.
    pub fn is_from_folder(&self) -> bool {
        self.mirrored > 0
    }

    /// The input as messages name it.
    pub fn label(&self) -> String {
        self.path.as_deref().map_or("(stdin)".to_owned(), escape::path)
    }

    /// Whether the job's output, if it has one, is standard output.
    pub fn goes_to_stdout(&self, place: &Place) -> bool {
        match place {
            Place::Stdout => true,
            Place::BesideInput => self.path.is_none(),
            Place::File(_) | Place::Folder(_) => false,
        }
    }

    /// The input's folder that is mirrored `height` folders above the one that holds the output.
    pub fn mirrored_folder(&self, height: usize) -> Option<&Path> {
        self.path.as_deref()?.ancestors().skip(1).take(self.mirrored).nth(height)
    }

    /// The input's metadata, if it is a regular file.
    pub fn metadata(&self) -> Option<fs::Metadata> {
        match &self.path {
            Some(path) => fs::metadata(path).ok().filter(fs::Metadata::is_file),
            None => os::regular_metadata(&os::as_file(io::stdin()).ok()?),
        }
    }
}

/// Linux follows this many symlinks in a row.
const MAX_LINKS: usize = 40;

/// Where an output is to go.
pub enum Target {
    Stdout,
    /// Given to `-o`: symlinks are followed, and devices and FIFOs are written directly.
    Named(PathBuf),
    /// Made from the input's name: whatever is there was not asked for.
    Derived(PathBuf),
    /// The input's own name, as `--repair` and `--recompress` give it to a z78 file.
    InPlace(PathBuf),
}

impl Target {
    /// The target of `job`, whose output is called `derived_name` unless the policy says otherwise.
    pub fn of(job: &Job, policy: &Policy, derived_name: PathBuf) -> Result<Self> {
        if let Place::File(path) = &policy.place {
            return Ok(Self::Named(path.clone()));
        }
        let Some(input) = job.path.as_deref().filter(|_| policy.place != Place::Stdout) else {
            return Ok(Self::Stdout);
        };
        let is_descriptor = matches!(follow_links(input), Ok(Resolved::Descriptor(_)));
        ensure!(!is_descriptor, "has no name to give the output; use -o or --stdout");
        let may_replace = matches!(policy.contents, Contents::Recompressed | Contents::Repaired)
            && policy.place == Place::BesideInput;
        if may_replace && input == derived_name {
            return Ok(Self::InPlace(derived_name));
        }
        Ok(Self::Derived(derived_name))
    }

    /// The output as messages name it.
    pub fn label(&self) -> String {
        match self {
            Self::Stdout => "(stdout)".to_owned(),
            Self::Named(path) | Self::Derived(path) | Self::InPlace(path) => escape::path(path),
        }
    }
}

/// What a name stands for, once its symlinks have been followed.
pub enum Resolved {
    /// A copy of a descriptor that is open already, as `/dev/stdout` and `/dev/fd/3` name one.
    Descriptor(File),
    /// A device, FIFO or socket.
    Special,
    /// A regular file, a folder, or nothing yet.
    Path(PathBuf),
}

/// What `path` stands for.
pub fn resolve(path: &Path) -> Result<Resolved> {
    if os::is_device_name(path) {
        return Ok(Resolved::Special);
    }
    Ok(match follow_links(path)? {
        Resolved::Path(_) if is_special(path) => Resolved::Special,
        resolved => resolved,
    })
}

/// Follows symlinks to a descriptor, or to their end, which need not exist.
fn follow_links(path: &Path) -> Result<Resolved> {
    let mut current = path.to_owned();
    for _ in 0..MAX_LINKS {
        if let Some(descriptor) = os::descriptor(&current) {
            return Ok(Resolved::Descriptor(descriptor?));
        }
        match fs::read_link(&current) {
            Ok(next) => current = names::folder_of(&current).join(next),
            Err(_) => return Ok(Resolved::Path(current)),
        }
    }
    bail!("too many levels of symbolic links")
}

fn is_special(path: &Path) -> bool {
    fs::metadata(path).is_ok_and(|existing| !existing.is_file() && !existing.is_dir())
}
