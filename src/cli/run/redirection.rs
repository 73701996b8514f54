//! Catches gzip's `-c file > archive`. In z78 that writes `file.z78`, and leaves `archive` empty.

use std::fs::{self, File, Metadata};
use std::io::{self, IsTerminal};
use std::path::{Path, PathBuf};

use anyhow::{Result, bail};

use super::jobs;
use crate::cli::display::console::Console;
use crate::cli::display::escape;
use crate::cli::files::job::{self, Job, Resolved};
use crate::cli::files::policy::Place;
use crate::cli::files::{existing, names};
use crate::cli::flags::settings::Settings;
use crate::cli::os::{self, FileId, Via};

/// Fails if the run would write files although the data was clearly wanted on standard output.
/// Where that is only likely, a person at a terminal gets a hint.
pub fn check(jobs: &[Job], settings: &Settings, console: &Console) -> Result<()> {
    if !settings.mode.writes_text() && !settings.mode.writes_archives() {
        return Ok(());
    }
    let Some((job, output)) = jobs.iter().find_map(|job| Some((job, output_path(job, settings)?)))
    else {
        return Ok(());
    };
    let advice = format!(
        "the output goes to {}, not to standard output; use --stdout for that",
        escape::path(&output)
    );

    let mut looks_unused = os::is_pipe(io::stdout());
    if let Some((stdout, metadata)) = regular_stdout() {
        let is_empty = metadata.len() == 0;
        let id = os::file_id(Via::Open(&stdout), &metadata);
        let replacer = id.and_then(|id| jobs.iter().find(|job| replaces(job, settings, &id)));
        match replacer {
            // `z78 -c f.txt > f.z78` ends with the right bytes under the right name.
            Some(_) if is_empty && jobs.len() == 1 => return Ok(()),
            Some(job) if !is_empty => bail!(
                "{}: its output would replace the file on standard output; use --stdout to \
                 write there",
                job.label()
            ),
            _ => {}
        }
        if let Some(name) = os::name_of(&stdout).filter(|name| names::is_any_archive(name)) {
            let name = escape::path(Path::new(name.file_name().unwrap_or_default()));
            bail!("{}: nothing was done, since {name} would get none of it: {advice}", job.label());
        }
        looks_unused = is_empty;
    }

    let is_gzip_habit = settings.mode.writes_archives()
        && settings.output.place == Place::BesideInput
        && jobs.iter().all(|job| job.path.is_some());
    // Output that z78 shares with its parent is that of a whole script, as in `./batch.sh > log`.
    if looks_unused
        && is_gzip_habit
        && io::stderr().is_terminal()
        && !os::shares_stdout_with_parent()
    {
        console.warn(&format!("{}: {advice}", job.label()));
    }
    Ok(())
}

/// Standard output, if it is a regular file.
fn regular_stdout() -> Option<(File, Metadata)> {
    let stdout = os::as_file(io::stdout()).ok()?;
    let metadata = os::regular_metadata(&stdout)?;
    Some((stdout, metadata))
}

/// The regular file that `job` writes, if any.
fn output_path(job: &Job, settings: &Settings) -> Option<PathBuf> {
    match &settings.output.place {
        Place::File(path) => match job::resolve(path) {
            Ok(Resolved::Path(end)) => Some(end),
            _ => None,
        },
        place if job.goes_to_stdout(place) => None,
        _ => Some(jobs::likely_output(job, settings.mode)),
    }
}

/// Whether the output of `job` takes the name of the file that has `id`.
fn replaces(job: &Job, settings: &Settings, id: &FileId) -> bool {
    let is_that_file = |path: &Path| {
        let found = fs::metadata(path).ok().and_then(|found| os::file_id(Via::Name(path), &found));
        found.as_ref() == Some(id)
    };
    let Some(output) = output_path(job, settings) else {
        return false;
    };
    if settings.mode.writes_archives() || matches!(settings.output.place, Place::File(_)) {
        return is_that_file(&output);
    }

    // Which name is right is in the archive. That is read only if it matters.
    let matches = [false, true].map(|flag| is_that_file(&names::extracted(&job.output_base, flag)));
    match matches {
        [with_txt, without] if with_txt == without => with_txt,
        [with_txt, without] => match records_no_extension(job) {
            Some(true) => without,
            Some(false) => with_txt,
            None => true,
        },
    }
}

/// The flag of the job's archive, if that is a regular file and so can be read twice.
fn records_no_extension(job: &Job) -> Option<bool> {
    let archive = File::open(job.path.as_deref().filter(|path| path.is_file())?).ok()?;
    existing::records_no_extension(&archive)
}
