//! The folders that `--output-dir` needs.

use std::collections::HashSet;
use std::fs;
use std::io::{self, ErrorKind};
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, PoisonError};

use anyhow::{Context, Result, bail};

use super::job::Job;
use super::names;
use crate::cli::os;

/// What a run has done to its output folders.
#[derive(Default)]
pub struct Folders(Mutex<Record>);

#[derive(Default)]
struct Record {
    created: HashSet<PathBuf>,
    /// The folders whose own entry, in the folder above, has been synced.
    durable: HashSet<PathBuf>,
}

impl Folders {
    /// Creates the folders above the job's output. One that mirrors a folder of the input lets in
    /// nobody whom that keeps out.
    pub fn create_for(&self, job: &Job) -> Result<()> {
        // Held throughout, so that no job uses a folder before it has its access rights.
        let mut record = self.lock();
        let missing: Vec<&Path> =
            folders_above(job).take_while(|folder| !folder.is_dir()).collect();

        for (height, folder) in missing.into_iter().enumerate().rev() {
            let created = match job.mirrored_folder(height) {
                Some(original) => os::create_folder_like(folder, original),
                None => fs::create_dir(folder),
            };
            match created {
                Ok(()) => _ = record.created.insert(folder.to_owned()),
                // Another process has just made it.
                Err(_) if folder.is_dir() => {}
                Err(error) if is_file_in_the_way(&error) => {
                    bail!("a file is in the place of its folder")
                }
                Err(error) => return Err(error.into()),
            }
        }
        Ok(())
    }

    /// Makes the whole path to the job's output survive a crash. That includes folders which were
    /// there already, since an earlier run may just have made them.
    pub fn sync_for(&self, job: &Job) -> Result<()> {
        let mut record = self.lock();
        for folder in folders_above(job) {
            if record.durable.contains(folder) {
                continue;
            }
            let synced = os::sync_folder(names::folder_of(folder));
            // Older folders may lie in ones that this user cannot open.
            if record.created.contains(folder) {
                synced.context("not removed: cannot sync the folders above its output")?;
            }
            record.durable.insert(folder.to_owned());
        }
        Ok(())
    }

    fn lock(&self) -> MutexGuard<'_, Record> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

/// The folders that are named in the path of the job's output, the nearest first.
fn folders_above(job: &Job) -> impl Iterator<Item = &Path> {
    job.output_base.ancestors().skip(1).filter(|folder| folder.parent().is_some())
}

fn is_file_in_the_way(error: &io::Error) -> bool {
    matches!(error.kind(), ErrorKind::AlreadyExists | ErrorKind::NotADirectory)
}
