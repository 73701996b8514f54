//! Turns the file arguments into jobs.

use std::collections::HashSet;
use std::path::{Path, PathBuf, is_separator};
use std::{fs, io};

use anyhow::{Error, anyhow};
use walkdir::{DirEntry, WalkDir};

use super::names;
use crate::cli::display::console::Console;
use crate::cli::display::escape;
use crate::cli::flags::args::Args;
use crate::cli::flags::globs::Globs;
use crate::cli::flags::settings::{Mode, Place, Settings, is_dash};
use crate::cli::os;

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
    fn stdin() -> Self {
        Self { path: None, placed: PathBuf::new(), mirrored: 0 }
    }

    /// The job for `path`. Within `--output-dir` its place would be `relative`.
    fn file(path: &Path, relative: &Path, mirrored: usize, settings: &Settings) -> Self {
        let placed = match &settings.place {
            Place::Folder(folder) => folder.join(relative),
            _ => path.to_owned(),
        };
        Self { path: Some(path.to_owned()), placed, mirrored }
    }

    /// The same job, as if its input had the name and the place of `placed`.
    pub fn placed_at(&self, placed: PathBuf) -> Self {
        Self { path: self.path.clone(), placed, mirrored: self.mirrored }
    }

    /// Whether `-r` has found the input, which is then not on the command line.
    pub fn is_from_folder(&self) -> bool {
        self.mirrored > 0
    }

    /// What compressing calls the output. `--recompress` may yet find a z78 file under an odd name,
    /// which then keeps that.
    pub fn compressed_name(&self, settings: &Settings) -> PathBuf {
        if settings.args.recompress {
            names::recompressed(&self.placed)
        } else {
            names::compressed(&self.placed)
        }
    }

    /// Whether an output that is given `derived_name` is meant to take the input's place.
    pub fn is_replaced_by(&self, derived_name: &Path, settings: &Settings) -> bool {
        settings.args.recompress
            && settings.place == Place::BesideInput
            && self.path.as_deref() == Some(derived_name)
    }

    /// The input as messages name it.
    pub fn label(&self) -> String {
        self.path.as_deref().map_or("(stdin)".to_owned(), escape::path)
    }

    /// Whether the job's output, if it has one, is standard output.
    pub fn goes_to_stdout(&self, settings: &Settings) -> bool {
        match settings.place {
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

/// Every job, in order. All folders are read first, so no output can be taken for an input.
pub fn jobs(settings: &Settings, console: &Console) -> Vec<Job> {
    let mut jobs = Vec::new();
    for path in &settings.args.files {
        if is_dash(path) {
            jobs.push(Job::stdin());
        } else if settings.args.recursive && path.is_dir() {
            if settings.args.globs.take_folder(path, true) {
                jobs.extend(jobs_in_folder(path, settings, console));
            }
        } else if !is_excluded_operand(path, settings) {
            let name = Path::new(path.file_name().unwrap_or_default());
            jobs.push(Job::file(path, name, 0, settings));
        }
    }

    // A folder with nothing new to compress is routine. Otherwise silence would read as "done".
    let Args { globs, recursive, recompress, .. } = &settings.args;
    let is_routine = *recursive && settings.mode == Mode::Compress && !recompress;
    if jobs.is_empty() && !globs.is_empty() && !is_routine && !console.has_failed() {
        console.warn("the globs leave no file to work on");
    }

    // On standard output a file named twice is wanted twice; elsewhere once is enough.
    if settings.place != Place::Stdout {
        let mut seen = HashSet::new();
        jobs.retain(|job| seen.insert((job.path.clone(), job.placed.clone())));
    }
    jobs
}

fn is_excluded_operand(path: &Path, settings: &Settings) -> bool {
    let skips_archives = settings.args.exclude_compressed && !settings.mode.reads_compressed();
    let is_excluded = !settings.args.globs.take_file(path, true)
        || (skips_archives && names::is_any_archive(path));
    // A misspelt name, or a folder without `-r`, stays an error.
    is_excluded && path.metadata().is_ok_and(|metadata| !metadata.is_dir())
}

/// Whether the mode is for a file of this name, when `-r` finds it.
fn suits_mode(path: &Path, settings: &Settings) -> bool {
    if settings.mode.reads_compressed() {
        names::is_compressed(path)
    } else if settings.args.recompress {
        // By name, since a `.svgz` or `.rds` file is gzip inside, and must stay so.
        names::is_any_archive(path) && !names::is_compressed(path)
    } else if settings.args.exclude_compressed {
        !names::is_any_archive(path)
    } else {
        !names::is_compressed(path)
    }
}

fn jobs_in_folder(root: &Path, settings: &Settings, console: &Console) -> Vec<Job> {
    let mirror = mirror_of(root);
    let mut jobs = Vec::new();
    let mut other_archives = 0;
    for file in
        regular_files(root, &settings.args.globs, Symlinks::Skip, |error| console.fail(error))
    {
        if suits_mode(&file, settings) {
            let below_root = file.strip_prefix(root).unwrap_or(&file);
            let mirrored = below_root.components().count();
            jobs.push(Job::file(&file, &mirror.join(below_root), mirrored, settings));
        } else {
            other_archives += usize::from(names::is_any_archive(&file));
        }
    }

    // Silence would read as "all is well".
    if other_archives > 0 && settings.mode == Mode::Extract && settings.place == Place::Stdout {
        let root = escape::path(root);
        console
            .warn(&format!("{root}: archives of other tools were skipped; name them to read them"));
    }
    if jobs.is_empty() && other_archives > 0 && settings.args.recompress {
        let root = escape::path(root);
        console.warn(&format!("{root}: its .z78 files were skipped; name them to recompress them"));
    }
    if jobs.is_empty() && settings.mode == Mode::Test {
        let root = escape::path(root);
        let which = if settings.args.globs.is_empty() { "" } else { " that the globs take" };
        console.warn(&format!("{root}: has no .z78 file{which}, so nothing was tested"));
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

/// What a walk does with the symlinks that it finds.
#[derive(Clone, Copy, PartialEq)]
pub enum Symlinks {
    Skip,
    Follow,
}

/// The regular files below `root` that `globs` take, in name order.
pub fn regular_files(
    root: &Path,
    globs: &Globs,
    symlinks: Symlinks,
    mut fail: impl FnMut(Error),
) -> Vec<PathBuf> {
    let is_taken = |entry: &DirEntry| match entry.depth() {
        0 => true,
        _ if entry.file_type().is_dir() => globs.take_folder(entry.path(), false),
        _ => globs.take_file(entry.path(), false),
    };
    let walk = WalkDir::new(root).follow_links(symlinks == Symlinks::Follow).sort_by_file_name();

    let mut files = Vec::new();
    for entry in walk.into_iter().filter_entry(is_taken) {
        match entry {
            Ok(entry) if entry.file_type().is_file() => files.push(entry.into_path()),
            Ok(_) => {}
            Err(error) => {
                let label = escape::path(error.path().unwrap_or(root));
                let cause = error.into_io_error().map_or(anyhow!("cannot be read"), Error::from);
                fail(cause.context(label));
            }
        }
    }
    files
}
