//! Outputs that never destroy anything: whole or absent, and never on top of an input.

use std::fs::{self, File, Metadata, OpenOptions};
use std::io::{self, ErrorKind, IsTerminal, Read, Write};
use std::iter;
use std::path::{Path, PathBuf};
use std::sync::Mutex;

use anyhow::{Context, Result, bail, ensure};

use super::input::Input;
use super::protected::{Protected, Role};
use super::temporary::Temporary;
use super::{escape, names, os};

const EXISTS: &str = "already exists with other contents; use -f to overwrite it";
const IS_INPUT: &str = "is the input itself; choose another name with -o";
const IS_OTHER_INPUT: &str = "is another input of this run; do this file alone, with -o";
const IS_WRITTEN: &str = "was already written by this run; do this file alone, with -o";

/// Where an output is to go.
pub enum Target {
    Stdout,
    /// Given to `-o`: symlinks are followed, and devices and FIFOs are written directly.
    Named(PathBuf),
    /// Made from the input's name: whatever is there was not asked for.
    Derived(PathBuf),
}

impl Target {
    /// The output as messages name it.
    pub fn label(&self) -> String {
        match self {
            Self::Stdout => "(stdout)".to_owned(),
            Self::Named(path) | Self::Derived(path) => escape::path(path),
        }
    }
}

/// An open output. Nothing is final until [`Output::commit`].
pub struct Output<'a> {
    file: File,
    kind: Kind,
    protected: &'a Protected,
}

enum Kind {
    /// Standard output, a device or a FIFO.
    Direct,
    /// Written under a temporary name, then renamed.
    Staged { temporary: Temporary, path: PathBuf, replace: bool },
    /// An existing file that may not be replaced. It is only read: the run succeeds if the file
    /// holds exactly the bytes that would have been written.
    Compared { path: PathBuf, refusal: &'static str },
}

impl<'a> Output<'a> {
    /// Opens `target` for the result of `input`, or says why not.
    pub fn open(
        target: &Target,
        input: &Input,
        force: bool,
        protected: &'a Protected,
    ) -> Result<Self> {
        let (file, kind) = match target {
            Target::Stdout => adopt(os::as_file(io::stdout())?, protected)?,
            Target::Named(path) => open_named(path, input, force, protected)?,
            Target::Derived(path) => open_path(path, input, force, protected)?,
        };
        Ok(Self { file, kind, protected })
    }

    pub fn is_terminal(&self) -> bool {
        !self.is_regular_file() && self.file.is_terminal()
    }

    /// Whether the result will be a regular file that this run can vouch for.
    pub fn is_regular_file(&self) -> bool {
        !matches!(self.kind, Kind::Direct)
    }

    /// Whether a file is in the way, which only `-f` would replace.
    pub fn needs_force(&self) -> bool {
        matches!(self.kind, Kind::Compared { refusal: EXISTS, .. })
    }

    /// Makes the output final, with the permissions and time of `original`. If `durable`, it
    /// will also survive a crash.
    pub fn commit(mut self, original: Option<&Metadata>, durable: bool) -> Result<()> {
        let sync = |file: &File| if durable { file.sync_all() } else { Ok(()) };
        let path = match self.kind {
            Kind::Direct => return Ok(()),
            Kind::Compared { path, refusal } => {
                ensure!(self.file.read(&mut [0])? == 0, refusal);
                // Once the input is removed, only this file can carry its permissions on.
                if durable && refusal == EXISTS && !path.is_symlink() {
                    copy_metadata(&self.file, original);
                }
                sync(&self.file)?;
                protect(&self.file, &path, self.protected)?;
                path
            }
            Kind::Staged { temporary, path, replace } => {
                copy_metadata(&self.file, original);
                sync(&self.file)?;
                publish(self.file, temporary, &path, replace, self.protected)?;
                path
            }
        };
        if durable {
            os::sync_folder(names::folder_of(&path))
                .context("is written, but the input is kept: cannot sync the folder")?;
        }
        Ok(())
    }
}

/// Renames the finished file into place.
fn publish(
    file: File,
    temporary: Temporary,
    path: &Path,
    replace: bool,
    protected: &Protected,
) -> Result<()> {
    // Protected before it has its name, so that no other thread finds it unclaimed.
    let metadata = file.metadata()?;
    protected.add(os::file_id(None, &metadata), Role::Output);
    os::close(file)?;
    static REPLACING: Mutex<()> = Mutex::new(());
    let _one_at_a_time = replace.then(|| REPLACING.lock());
    ensure!(!replace || role_of(path, protected).is_none(), IS_WRITTEN);
    match temporary.rename(path, replace) {
        Err(error) if error.kind() == ErrorKind::AlreadyExists => {
            bail!(if role_of(path, protected).is_some() { IS_WRITTEN } else { EXISTS })
        }
        result => result?,
    }
    protected.add(os::file_id(Some(path), &metadata), Role::Output);
    Ok(())
}

impl Write for Output<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let Kind::Compared { refusal, .. } = self.kind else {
            return self.file.write(bytes);
        };
        let mut existing = [0; 1 << 16];
        let wanted = bytes.len().min(existing.len());
        let count = self.file.read(&mut existing[..wanted])?;
        if (count == 0 && wanted > 0) || existing[..count] != bytes[..count] {
            return Err(io::Error::other(refusal));
        }
        Ok(count)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// A descriptor that the shell has opened, perhaps to append.
fn adopt(file: File, protected: &Protected) -> Result<(File, Kind)> {
    let id = file.metadata().ok().and_then(|metadata| os::file_id(None, &metadata));
    ensure!(protected.role(id.as_ref()) != Some(Role::Input), "is an input of this run");
    Ok((file, Kind::Direct))
}

/// `path`, and each place that it leads to as a symlink, as far as Linux would follow.
pub fn link_chain(path: &Path) -> impl Iterator<Item = PathBuf> {
    let target = |link: &PathBuf| Some(names::folder_of(link).join(fs::read_link(link).ok()?));
    iter::successors(Some(path.to_owned()), target).take(40)
}

/// Follows symlinks to their end, which need not exist.
fn open_named(
    path: &Path,
    input: &Input,
    force: bool,
    protected: &Protected,
) -> Result<(File, Kind)> {
    if let Some(file) = link_chain(path).find_map(|link| os::descriptor(&link)) {
        return adopt(file?, protected);
    }
    if fs::metadata(path).is_ok_and(|existing| !existing.is_file() && !existing.is_dir()) {
        return Ok((OpenOptions::new().write(true).open(path)?, Kind::Direct));
    }
    let end = link_chain(path).last().filter(|end| !end.is_symlink());
    open_path(&end.context("too many levels of symbolic links")?, input, force, protected)
}

fn open_path(
    path: &Path,
    input: &Input,
    force: bool,
    protected: &Protected,
) -> Result<(File, Kind)> {
    let entry = match fs::symlink_metadata(path) {
        Ok(entry) => entry,
        Err(error) if error.kind() == ErrorKind::NotFound => return stage(path, false),
        Err(error) => return Err(error.into()),
    };
    let Ok(existing) = fs::metadata(path) else {
        ensure!(force, EXISTS); // A dangling symlink.
        return stage(path, true);
    };
    ensure!(!existing.is_dir(), "is a folder; name a file, or use --output-dir");
    ensure!(existing.is_file(), "is not a regular file; name it with -o to write to it");
    let id = os::file_id(Some(path), &existing);
    ensure!(id.is_none() || id != input.id, IS_INPUT);
    match protected.role(id.as_ref()) {
        Some(Role::Output) => bail!(IS_WRITTEN),
        Some(Role::Input) => compare(path, IS_OTHER_INPUT),
        None if force || (entry.is_file() && entry.len() == 0) => stage(path, true),
        None => compare(path, EXISTS),
    }
}

fn stage(path: &Path, replace: bool) -> Result<(File, Kind)> {
    let (temporary, file) = Temporary::beside(path)?;
    Ok((file, Kind::Staged { temporary, path: path.to_owned(), replace }))
}

fn compare(path: &Path, refusal: &'static str) -> Result<(File, Kind)> {
    let Ok(file) = File::open(path) else { bail!(refusal) };
    Ok((file, Kind::Compared { path: path.to_owned(), refusal }))
}

fn role_of(path: &Path, protected: &Protected) -> Option<Role> {
    protected.role(os::file_id(Some(path), &fs::metadata(path).ok()?).as_ref())
}

fn protect(file: &File, path: &Path, protected: &Protected) -> io::Result<()> {
    protected.add(os::file_id(Some(path), &file.metadata()?), Role::Output);
    Ok(())
}

/// Some file systems cannot hold permissions or times. The data is what counts.
fn copy_metadata(file: &File, original: Option<&Metadata>) {
    if let Some(time) = original.and_then(|original| original.modified().ok()) {
        _ = file.set_modified(time);
    }
    _ = os::copy_permissions(file, original);
}
