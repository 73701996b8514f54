//! Turns the file arguments into jobs.

use std::collections::HashSet;
use std::path::{Path, PathBuf};
use std::{fs, io};

use anyhow::{Error, anyhow};
use walkdir::WalkDir;

use super::settings::{Place, Settings, is_dash};
use super::{escape, names, os};

/// One input.
pub struct Job {
    /// `None` is standard input.
    pub path: Option<PathBuf>,
    /// The input's name, placed in the folder where its output belongs.
    pub placed: PathBuf,
    /// How many of the folders above `placed` mirror those above the input.
    mirrored: usize,
}

impl Job {
    /// The input as messages name it.
    pub fn label(&self) -> String {
        self.path.as_deref().map_or("(stdin)".to_owned(), escape::path)
    }

    /// Creates the folders above `placed`. A mirrored one is no more open than its original.
    pub fn create_folders(&self) -> io::Result<()> {
        let Some(path) = &self.path else { return Ok(()) };
        let mirrors = Vec::from_iter(
            self.placed.ancestors().zip(path.ancestors()).skip(1).take(self.mirrored),
        );
        let top = self.placed.ancestors().nth(self.mirrored + 1).map_or(Ok(()), fs::create_dir_all);
        let created = top.and_then(|()| {
            let mut downwards = mirrors.into_iter().rev();
            downwards.try_for_each(|(folder, original)| os::create_folder_like(folder, original))
        });
        created.map_err(|error| match error.kind() {
            io::ErrorKind::AlreadyExists => {
                io::Error::other("a file is in the place of its folder")
            }
            _ => error,
        })
    }

    /// The input's metadata, if it is a regular file.
    pub fn metadata(&self) -> Option<fs::Metadata> {
        let stdin = || os::as_file(io::stdin())?.metadata();
        self.path.as_ref().map_or_else(stdin, fs::metadata).ok().filter(fs::Metadata::is_file)
    }
}

/// Every job, in order. All folders are read first, so no output can be taken for an input.
pub fn jobs(settings: &Settings, mut fail: impl FnMut(Error)) -> Vec<Job> {
    let mut jobs = Vec::new();
    for path in &settings.args.files {
        if is_dash(path) {
            jobs.push(Job { path: None, placed: PathBuf::new(), mirrored: 0 });
        } else if settings.args.recursive && path.is_dir() {
            walk(path, settings, &mut jobs, &mut fail);
        } else {
            jobs.push(job(path, Path::new(path.file_name().unwrap_or_default()), settings));
        }
    }
    // On standard output a file named twice is wanted twice; elsewhere once is enough.
    if settings.place != Place::Stdout {
        let mut seen = HashSet::new();
        jobs.retain(|job| seen.insert((job.path.clone(), job.placed.clone())));
    }
    jobs
}

fn walk(root: &Path, settings: &Settings, jobs: &mut Vec<Job>, fail: &mut impl FnMut(Error)) {
    // As with `cp -r`, the folder itself is mirrored; `folder/.` stands for what is in it.
    let mut parts = root.as_os_str().as_encoded_bytes().rsplit(|&byte| byte == b'/');
    let is_contents = parts.find(|part| !part.is_empty()) == Some(b".");
    let top = Path::new(root.file_name().filter(|_| !is_contents).unwrap_or_default());
    for entry in WalkDir::new(root).sort_by_file_name() {
        match entry {
            Ok(entry) => {
                let path = entry.path();
                if entry.file_type().is_file()
                    && names::is_compressed(path) == settings.mode.reads_compressed()
                {
                    jobs.push(job(
                        path,
                        &top.join(path.strip_prefix(root).unwrap_or(path)),
                        settings,
                    ));
                }
            }
            Err(error) => {
                let label = escape::path(error.path().unwrap_or(root));
                let cause = error.into_io_error().map_or(anyhow!("cannot be read"), Error::from);
                fail(cause.context(label));
            }
        }
    }
}

fn job(path: &Path, relative: &Path, settings: &Settings) -> Job {
    let placed = match &settings.place {
        Place::Folder(folder) => folder.join(relative),
        _ => path.to_owned(),
    };
    Job {
        path: Some(path.to_owned()),
        placed,
        mirrored: relative.components().count().saturating_sub(1),
    }
}
