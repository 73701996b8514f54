//! Safe outputs. A file is written whole or not at all, over other data only with `-f`, and in
//! place of an input only by `--recompress`. A pipe or device keeps what it was given before a
//! failure.
//!
//! An output is opened, written, finished, perhaps read back, and then committed. It is
//! one of four kinds:
//!
//! | Kind | When | Writing | Committing |
//! | --- | --- | --- | --- |
//! | Direct | A pipe or device | Goes straight there | Does nothing |
//! | Appended | A regular file is open already | Goes straight there | Keeps what was written |
//! | Staged | The name is free, or may be replaced | Fills a temporary file | Renames that |
//! | Compared | A file is there and must stay | Compares with it | Accepts it |
//!
//! Comparing lets a batch be run again without `-f`: outputs that are already right count as done.

use std::fs::{self, File, OpenOptions};
use std::io::{self, ErrorKind, IsTerminal, Read, Seek, Write};
use std::path::{Path, PathBuf};
use std::sync::Mutex;

use anyhow::{Context, Result, bail, ensure};

use super::append::Appended;
use super::input::Input;
use super::job::Job;
use super::policy::{Contents, Policy};
use super::protected::{Protected, Role};
use super::target::{self, Resolved, Target};
use super::temporary::Temporary;
use super::{names, namesake};
use crate::cli::os::blocking::Blocking;
use crate::cli::os::{self, Access, Via};

/// An existing file is compared in pieces of this size, which stay in the cache.
const COMPARE_BYTES: usize = 64 << 10;

/// Why a file that exists is not replaced.
#[derive(Clone, Copy, Debug, PartialEq, thiserror::Error)]
enum Refusal {
    #[error("already exists with other contents; choose another name, or use -f to overwrite it")]
    NeedsForce,
    #[error("already exists, and cannot be read; use -f to overwrite it")]
    IsUnreadable,
    #[error("is the input itself; choose another name with -o")]
    IsInput,
    #[error("is another input of this run; do this file alone, with -o")]
    IsOtherInput,
    #[error("was already written by this run; do this file alone, with -o")]
    IsWritten,
}

/// Who asks for an output.
#[derive(Clone, Copy)]
pub struct OutputRequest<'a, 'job> {
    pub job: &'job Job,
    pub policy: &'job Policy,
    pub input: &'a Input,
    pub protected: &'a Protected,
}

/// An open output. Nothing is final until [`Output::commit`]; dropping it removes a staged file.
pub struct Output<'a> {
    kind: Kind,
    input: &'a Input,
    protected: &'a Protected,
}

enum Kind {
    Direct(Blocking<File>),
    Appended(Appended),
    Staged(Staged),
    Compared(Compared),
}

/// A file under a temporary name, on its way to `path`.
struct Staged {
    file: File,
    temporary: Temporary,
    path: PathBuf,
    replaces: Replaces,
}

/// What a staged file may take the place of. Whatever else appears there meanwhile stays.
#[derive(Clone, Copy, PartialEq)]
enum Replaces {
    Nothing,
    EmptyFile,
    Anything,
    /// The input, if that is still as it was opened, and has no writer unless `force`.
    Input {
        force: bool,
    },
}

/// An existing file whose bytes stay as they are. The job fails with `refusal` unless they are
/// exactly those that would have been written. A file that cannot be read is refused at once.
struct Compared {
    file: File,
    path: PathBuf,
    refusal: Refusal,
}

impl<'a> Output<'a> {
    /// Opens `target`, or says why not.
    pub fn open(target: &Target, request: OutputRequest<'a, '_>) -> Result<Self> {
        let kind = match target {
            Target::Stdout => open_descriptor(os::as_file(io::stdout())?, request)?,
            Target::Named(path) => match target::resolve(path)? {
                Resolved::Descriptor(file) => open_descriptor(file, request)?,
                Resolved::Special => {
                    Kind::Direct(Blocking::new(OpenOptions::new().write(true).open(path)?))
                }
                Resolved::Path(end) => open_path(&end, request, false)?,
            },
            Target::Derived(path) => {
                let may_have_namesake =
                    request.policy.contents != Contents::Text && names::is_shared(path);
                open_path(path, request, may_have_namesake)?
            }
            Target::InPlace(path) => open_in_place(path, request)?,
        };
        Ok(Self { kind, input: request.input, protected: request.protected })
    }

    pub fn is_terminal(&self) -> bool {
        matches!(&self.kind, Kind::Direct(stream) if stream.get_ref().is_terminal())
    }

    /// Whether the result will be a named regular file that this run can vouch for.
    pub fn is_regular_file(&self) -> bool {
        matches!(self.kind, Kind::Staged(_) | Kind::Compared(_))
    }

    /// Says that what has been written so far is whole, and stays in a log whatever comes later.
    pub fn end_member(&mut self) {
        if let Kind::Appended(appended) = &mut self.kind {
            appended.end_member();
        }
    }

    /// Says that all has been written. An existing file that goes on from here is refused.
    pub fn finish(&mut self) -> Result<()> {
        if let Kind::Compared(compared) = &mut self.kind {
            let is_at_end = compared.file.read(&mut [0])? == 0;
            ensure!(is_at_end, compared.refusal);
        }
        Ok(())
    }

    /// Whether [`Output::read_back`] can work.
    pub fn can_be_read_back(&self) -> bool {
        match &self.kind {
            Kind::Direct(_) => false,
            Kind::Appended(appended) => appended.reopen().is_ok(),
            Kind::Staged(_) | Kind::Compared(_) => true,
        }
    }

    /// The finished output, as its file has it.
    pub fn read_back(&self) -> io::Result<Box<dyn Read + '_>> {
        let mut file = match &self.kind {
            Kind::Direct(_) => return Err(ErrorKind::Unsupported.into()),
            Kind::Appended(appended) => return Ok(Box::new(appended.read_back()?)),
            Kind::Staged(staged) => &staged.file,
            Kind::Compared(compared) => &compared.file,
        };
        file.rewind()?;
        Ok(Box::new(file))
    }

    /// Gives the output up after a failure. An error says why a log could not be cut back.
    pub fn abandon(self) -> Result<()> {
        match self.kind {
            Kind::Appended(appended) => appended.abandon(),
            _ => Ok(()),
        }
    }

    /// Makes the finished output final. If `durable`, a regular file will also survive a crash, so
    /// that the input can be removed.
    pub fn commit(self, durable: bool) -> Result<()> {
        let is_in_place =
            matches!(self.kind, Kind::Staged(Staged { replaces: Replaces::Input { .. }, .. }));
        let path = match self.kind {
            Kind::Direct(_) | Kind::Appended(_) => return Ok(()),
            Kind::Staged(staged) => staged.commit(self.input, self.protected, durable)?,
            Kind::Compared(compared) => compared.commit(self.input, self.protected, durable)?,
        };
        if durable {
            os::sync_folder(names::folder_of(&path)).context(if is_in_place {
                "is replaced, but cannot sync the folder"
            } else {
                "is written, but the input is kept: cannot sync the folder"
            })?;
        }
        Ok(())
    }
}

impl Write for Output<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        match &mut self.kind {
            Kind::Direct(stream) => stream.write(bytes),
            Kind::Appended(appended) => appended.write(bytes),
            Kind::Staged(staged) => staged.file.write(bytes),
            Kind::Compared(compared) => compared.compare(bytes),
        }
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// Writes to a descriptor that the shell has opened, perhaps to append.
fn open_descriptor(file: File, request: OutputRequest) -> Result<Kind> {
    let Some(metadata) = os::regular_metadata(&file) else {
        return Ok(Kind::Direct(Blocking::new(file)));
    };
    let role = request.protected.role(Via::Open(&file), &metadata);
    ensure!(role != Some(Role::Input), "is an input of this run");
    Ok(Kind::Appended(Appended::new(file, metadata.len(), request.input, request.policy)))
}

fn open_in_place(path: &Path, request: OutputRequest) -> Result<Kind> {
    let force = request.policy.force;
    ensure!(
        request.input.metadata.is_some() && !path.is_symlink(),
        "is not a regular file, so it cannot be replaced; name the file itself, or use -o"
    );
    require_no_writer(request.input, force)?;
    Staged::open(path, Replaces::Input { force })
}

/// What a writer adds later would go to the old file, which then has no name.
fn require_no_writer(input: &Input, force: bool) -> Result<()> {
    ensure!(
        force || !os::has_writer(&input.file),
        "not replaced: a program seems to have it open for writing; use -f if none has"
    );
    Ok(())
}

/// Chooses between staging and comparing, by what is at `path`. A symlink there is replaced, and
/// never written through; those given to `-o` have been followed before.
///
/// With `may_have_namesake`, another input would get the same name, as `notes` and `notes.txt` both
/// get `notes.z78`. The module `namesake` keeps either from replacing the other's archive.
fn open_path(path: &Path, request: OutputRequest, may_have_namesake: bool) -> Result<Kind> {
    let force = request.policy.force;
    if may_have_namesake {
        namesake::check_bare(request.job, request.policy)?;
    }

    let entry = match fs::symlink_metadata(path) {
        Ok(entry) => entry,
        Err(error) if error.kind() == ErrorKind::NotFound => {
            return Staged::open(path, Replaces::Nothing);
        }
        Err(error) => return Err(error.into()),
    };
    let Ok(existing) = fs::metadata(path) else {
        // The entry is a symlink that leads nowhere.
        ensure!(force, Refusal::NeedsForce);
        return Staged::open(path, Replaces::Anything);
    };
    ensure!(!existing.is_dir(), "is a folder; name a file, or use --output-dir");
    ensure!(existing.is_file(), "is not a regular file; name it with -o to write to it");
    let id = os::file_id(Via::Name(path), &existing);
    ensure!(id.is_none() || id != request.input.id, Refusal::IsInput);

    // An empty file holds nothing to lose: it is what `mktemp` or the shell's `>` leaves.
    let is_empty = entry.is_file() && entry.len() == 0;
    let refusal = match request.protected.role(Via::Name(path), &existing) {
        Some(Role::Output) => bail!(Refusal::IsWritten),
        Some(Role::Input) => Some(Refusal::IsOtherInput),
        None if force || is_empty => None,
        None => Some(Refusal::NeedsForce),
    };

    let file = if refusal.is_some() || may_have_namesake { File::open(path).ok() } else { None };
    if may_have_namesake && let Some(file) = &file {
        namesake::check_archive(file, path, request.job, request.policy)?;
    }
    match (refusal, file) {
        (None, _) if force => Staged::open(path, Replaces::Anything),
        (None, _) => Staged::open(path, Replaces::EmptyFile),
        (Some(refusal), Some(file)) => {
            Ok(Kind::Compared(Compared { file, path: path.to_owned(), refusal }))
        }
        (Some(Refusal::NeedsForce), None) => bail!(Refusal::IsUnreadable),
        (Some(refusal), None) => bail!(refusal),
    }
}

impl Staged {
    fn open(path: &Path, replaces: Replaces) -> Result<Kind> {
        let (temporary, file) = Temporary::beside(path, os::create_private)?;
        Ok(Kind::Staged(Self { file, temporary, path: path.to_owned(), replaces }))
    }

    /// Renames the finished file into place, and returns its path.
    fn commit(self, input: &Input, protected: &Protected, durable: bool) -> Result<PathBuf> {
        let Self { file, temporary, path, replaces } = self;
        copy_metadata(input, &file, &path);
        if durable {
            file.sync_all()?;
        }

        // Protected before it has its name, so that no other job finds it there unclaimed.
        let metadata = file.metadata()?;
        protected.add_output(Via::Open(&file), &metadata);
        os::close(file)?;

        // Two jobs may both have leave to replace the same old file. The second must not replace
        // the first one's output, so looking and renaming are one step.
        static REPLACING: Mutex<()> = Mutex::new(());
        let replace = replaces != Replaces::Nothing;
        let _one_at_a_time = replace.then(|| REPLACING.lock());
        if let Replaces::Input { force } = replaces {
            // One may have come during the sync, and not have written yet.
            require_no_writer(input, force)?;
            ensure!(input.is_unchanged(&path)?, "not replaced: it changed while it was being read");
        } else {
            ensure!(!replace || !protected.contains(&path), Refusal::IsWritten);
        }
        if replaces == Replaces::EmptyFile {
            let has_data = fs::symlink_metadata(&path).is_ok_and(|entry| entry.len() > 0);
            ensure!(!has_data, Refusal::NeedsForce);
        }

        match temporary.rename(&path, replace) {
            Ok(()) => {}
            Err(error) if error.kind() != ErrorKind::AlreadyExists => return Err(error.into()),
            Err(_) if protected.contains(&path) => bail!(Refusal::IsWritten),
            Err(_) => bail!(Refusal::NeedsForce),
        }
        // Again, for file systems on which renaming changes a file's identity, as FAT on Windows.
        protected.add_output(Via::Name(&path), &metadata);
        Ok(path)
    }
}

impl Compared {
    /// Checks that the file goes on with the start of `bytes`, and says how many matched.
    fn compare(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let mut existing = [0; COMPARE_BYTES];
        let wanted = bytes.len().min(existing.len());
        let count = self.file.read(&mut existing[..wanted])?;

        let ends_early = count == 0 && wanted > 0;
        if ends_early || existing[..count] != bytes[..count] {
            return Err(io::Error::other(self.refusal));
        }
        Ok(count)
    }

    /// Accepts the file as the output, and returns its path.
    fn commit(self, input: &Input, protected: &Protected, durable: bool) -> Result<PathBuf> {
        if durable {
            // Once the input is removed, only this file can carry its permissions on. But another
            // input, or the far end of a symlink, is not ours to change.
            if self.refusal == Refusal::NeedsForce && !self.path.is_symlink() {
                copy_metadata(input, &self.file, &self.path);
            }
            os::sync_unwritten(&self.file, &self.path)?;
        }
        // If it is another input too, it now counts as an output. Neither role lets it be replaced.
        protected.add_output(Via::Name(&self.path), &self.file.metadata()?);
        Ok(self.path)
    }
}

/// Gives `output`, which is bound for `path`, the time and access rights of `input`.
///
/// Failures are ignored. Some file systems cannot hold these, and the output then stays private.
fn copy_metadata(input: &Input, output: &File, path: &Path) {
    if let Some(time) = input.modified {
        _ = output.set_modified(time);
    }
    _ = match &input.metadata {
        Some(metadata) => Access::of(&input.file, metadata).give_to(output),
        None => give_default_permissions(output, path),
    };
}

/// Gives `output` the permissions of a new file at `path`. They come from the umask or from the
/// folder's default ACL, so the system is asked, by making such a file.
fn give_default_permissions(output: &File, path: &Path) -> io::Result<()> {
    let (_removed_on_drop, probe) = Temporary::beside(path, |path| File::create_new(path))?;
    output.set_permissions(probe.metadata()?.permissions())
}
