//! One input of a run, before it is opened.

use std::path::{Path, PathBuf};
use std::{fs, io};

use super::policy::Place;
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
