//! Turns the operands into jobs.

use std::collections::HashSet;
use std::path::{Path, PathBuf, is_separator};

use crate::cli::display::console::Console;
use crate::cli::display::escape;
use crate::cli::files::job::Job;
use crate::cli::files::names;
use crate::cli::files::policy::Place;
use crate::cli::files::walk::{self, Symlinks};
use crate::cli::flags::settings::{Inputs, Mode, Settings};

/// Every job, in order. All folders are read first, so no output can be taken for an input.
pub fn list(settings: &Settings, console: &Console) -> Vec<Job> {
    let mut jobs = Vec::new();
    for path in &settings.inputs.operands {
        if names::is_dash(path) {
            jobs.push(Job::stdin());
        } else if settings.inputs.is_recursive && path.is_dir() {
            if settings.inputs.globs.take_folder(path, true) {
                jobs.extend(jobs_in_folder(path, settings, console));
            }
        } else if !is_excluded_operand(path, settings) {
            let name = Path::new(path.file_name().unwrap_or_default());
            jobs.push(Job::file(path, name, 0, &settings.output.place));
        }
    }

    // A folder with nothing new to compress is routine. Otherwise silence would read as "done".
    let Inputs { globs, is_recursive, .. } = &settings.inputs;
    let is_routine = *is_recursive && matches!(settings.mode, Mode::Compress(_));
    if jobs.is_empty() && !globs.is_empty() && !is_routine && !console.has_failed() {
        console.warn("the globs leave no file to work on");
    }

    // On standard output a file named twice is wanted twice; elsewhere once is enough.
    if settings.output.place != Place::Stdout {
        let mut seen = HashSet::new();
        jobs.retain(|job| seen.insert((job.path.clone(), job.output_base.clone())));
    }
    jobs
}

/// What the output of `job` will be called, as far as that is known before its input is read. An
/// extracted name may yet lose its `.txt`, and a z78 file that is recompressed keeps an odd name.
pub fn likely_output(job: &Job, mode: Mode) -> PathBuf {
    match mode {
        Mode::Compress(_) => names::compressed(&job.output_base),
        Mode::Recompress(_) => names::recompressed(&job.output_base),
        Mode::Repair => job.output_base.clone(),
        _ => names::extracted(&job.output_base, false),
    }
}

fn is_excluded_operand(path: &Path, settings: &Settings) -> bool {
    let skips_archives = settings.inputs.excludes_archives && !settings.mode.reads_z78();
    let is_excluded = !settings.inputs.globs.take_file(path, true)
        || (skips_archives && names::is_any_archive(path));
    // A misspelt name, or a folder without `-r`, stays an error.
    is_excluded && path.metadata().is_ok_and(|metadata| !metadata.is_dir())
}

/// Whether the mode is for a file of this name, when `-r` finds it.
fn suits_mode(path: &Path, settings: &Settings) -> bool {
    if matches!(settings.mode, Mode::Test) {
        names::is_readable_archive(path)
    } else if settings.mode.reads_z78() {
        names::is_compressed(path)
    } else if matches!(settings.mode, Mode::Recompress(_)) {
        // By name, since a `.svgz` or `.rds` file is gzip inside, and must stay so.
        names::is_any_archive(path) && !names::is_compressed(path)
    } else if settings.inputs.excludes_archives {
        !names::is_any_archive(path)
    } else {
        !names::is_compressed(path)
    }
}

fn jobs_in_folder(root: &Path, settings: &Settings, console: &Console) -> Vec<Job> {
    let mirror = mirror_of(root);
    let mut jobs = Vec::new();
    let mut other_archives = 0;
    for file in walk::regular_files(root, &settings.inputs.globs, Symlinks::Skip, |error| {
        console.fail(error)
    }) {
        if suits_mode(&file, settings) {
            let below_root = file.strip_prefix(root).unwrap_or(&file);
            let mirrored = below_root.components().count();
            jobs.push(Job::file(&file, &mirror.join(below_root), mirrored, &settings.output.place));
        } else {
            other_archives += usize::from(names::is_any_archive(&file));
        }
    }

    // Silence would read as "all is well".
    let warn = |message: &str| console.warn_of(&escape::path(root), message);
    match settings.mode {
        Mode::Extract(_) | Mode::Salvage
            if other_archives > 0 && settings.output.place == Place::Stdout =>
        {
            warn("archives of other tools were skipped; name them to read them");
        }
        Mode::Recompress(_) if jobs.is_empty() && other_archives > 0 => {
            warn("its .z78 files were skipped; name them to recompress them");
        }
        Mode::Test | Mode::ListLosses | Mode::Repair if jobs.is_empty() => {
            let which = if settings.inputs.globs.is_empty() { "" } else { " that the globs take" };
            warn(&format!("has no archive{which}, so nothing was tested"));
        }
        _ => {}
    }
    jobs
}

/// What `root` is called within `--output-dir`. As with `cp -r`, the folder itself is mirrored,
/// but `folder/.` stands for what is in it.
fn mirror_of(root: &Path) -> &Path {
    // `Path` would drop the final dot, so the bytes are looked at.
    let mut parts = root.as_os_str().as_encoded_bytes().rsplit(|&byte| is_separator(byte.into()));
    let ends_in_dot = parts.find(|part| !part.is_empty()) == Some(b".");
    Path::new(if ends_in_dot { Default::default() } else { root.file_name().unwrap_or_default() })
}
