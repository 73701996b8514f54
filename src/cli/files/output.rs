//! Safe outputs. A file is written whole or not at all, over other data only with `-f` or
//! `--update`, and in place of an input only by `--recompress` and `--repair`. A pipe or device keeps what it was
//! given before a failure.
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
//! A text is compared as it is written, and an archive by its text, in the module `existing`.

use std::fs::{self, File, Metadata, OpenOptions};
use std::io::{self, BufReader, ErrorKind, IsTerminal, Read, Seek, Write};
use std::path::{Path, PathBuf};
use std::sync::Mutex;

use anyhow::{Context, Result, bail, ensure};
use z78::{Options, Summary};

use super::append::Appended;
use super::existing::{self, Age, Mismatch, Wanted};
use super::input::Input;
use super::job::{self, Job, Resolved, Target};
use super::names;
use super::policy::{Contents, Policy};
use super::protected::{Protected, Role};
use super::temporary::Temporary;
use crate::cli::os::blocking::Blocking;
use crate::cli::os::{self, Access, Via};

/// Why a file that exists is not replaced.
#[derive(Clone, Copy, Debug, PartialEq, thiserror::Error)]
pub enum Refusal {
    #[error("already exists {0}; choose another name, or use -f to overwrite it")]
    NeedsForce(Mismatch),
    #[error("already exists, since another program has just written it; use -f to overwrite it")]
    HasAppeared,
    #[error("not replaced: a program has it open for writing; use -f to replace it anyway")]
    HasWriter,
    #[error("is newer than its input, and has other contents; use -f to overwrite it")]
    IsNewer,
    #[error("already exists, and is no z78 archive, or a damaged one; use -f to overwrite it")]
    IsNoArchive,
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
enum Replaces {
    Nothing,
    /// The empty file or outdated archive that has this metadata, if it has no writer.
    Unchanged(Box<Metadata>),
    Anything,
    /// The input, if that is still as it was opened, and has no writer.
    Input,
}

/// An existing file whose bytes stay as they are. The job fails with `refusal` unless they can
/// stand for those that would have been written. A file that cannot be read is refused at once.
struct Compared {
    file: BufReader<File>,
    path: PathBuf,
    refusal: Refusal,
    is_archive: bool,
}

impl<'a> Output<'a> {
    /// Opens `target`, or says why not. `None` if `--update` finds it up to date.
    pub fn open(target: &Target, request: OutputRequest<'a, '_>) -> Result<Option<Self>> {
        let kind = match target {
            Target::Stdout => Some(open_descriptor(os::as_file(io::stdout())?, request)?),
            Target::Named(path) => match job::resolve(path)? {
                Resolved::Descriptor(file) => Some(open_descriptor(file, request)?),
                Resolved::Special => {
                    Some(Kind::Direct(Blocking::new(OpenOptions::new().write(true).open(path)?)))
                }
                Resolved::Path(end) => open_path(&end, request, false)?,
            },
            Target::Derived(path) => {
                let may_have_namesake =
                    request.policy.contents.is_encoded() && names::is_shared(path);
                open_path(path, request, may_have_namesake)?
            }
            Target::InPlace(path) => Some(open_in_place(path, request)?),
        };
        Ok(kind.map(|kind| Self { kind, input: request.input, protected: request.protected }))
    }

    pub fn is_terminal(&self) -> bool {
        matches!(&self.kind, Kind::Direct(stream) if stream.get_ref().is_terminal())
    }

    /// Whether the result will be a named regular file that this run can vouch for.
    pub fn is_regular_file(&self) -> bool {
        matches!(self.kind, Kind::Staged(_) | Kind::Compared(_))
    }

    /// Whether it must be given only whole members.
    pub fn is_log(&self) -> bool {
        matches!(&self.kind, Kind::Appended(appended) if appended.is_log)
    }

    /// Whether a file is there that stays as it is.
    pub fn is_kept(&self) -> bool {
        matches!(self.kind, Kind::Compared(_))
    }

    /// In place of writing an archive: if one is there already, sees that it holds `text`, and
    /// describes it.
    pub fn compare_archive(
        &self,
        text: impl Read,
        wanted: Wanted,
        options: &Options,
    ) -> Result<Option<Summary>, z78::Error> {
        let Kind::Compared(Compared { file, refusal, .. }) = &self.kind else {
            return Ok(None);
        };
        let refusal = match existing::compare(file.get_ref(), text, wanted, options)
            .map_err(z78::Error::Read)?
        {
            Ok(summary) => return Ok(Some(summary)),
            Err(mismatch) if matches!(refusal, Refusal::NeedsForce(_)) => {
                Refusal::NeedsForce(mismatch)
            }
            Err(_) => *refusal,
        };
        Err(z78::Error::Write(io::Error::other(refusal)))
    }

    /// Says that all of a text has been written. An existing file that goes on from here is refused.
    pub fn finish_text(&mut self) -> io::Result<()> {
        let Kind::Compared(compared) = &mut self.kind else {
            return Ok(());
        };
        let is_at_end = compared.file.read(&mut [0])? == 0;
        if is_at_end { Ok(()) } else { Err(io::Error::other(compared.refusal)) }
    }

    /// Whether it is compared, or [`Output::read_back`] can work.
    pub fn can_be_verified(&self) -> bool {
        match &self.kind {
            Kind::Direct(_) => false,
            Kind::Appended(appended) => appended.reopen().is_ok(),
            Kind::Staged(_) | Kind::Compared(_) => true,
        }
    }

    /// The finished output, as its file has it.
    pub fn read_back(&self) -> io::Result<Box<dyn Read + '_>> {
        let mut file = match &self.kind {
            Kind::Direct(_) | Kind::Compared(_) => return Err(ErrorKind::Unsupported.into()),
            Kind::Appended(appended) => return Ok(Box::new(appended.read_back()?)),
            Kind::Staged(staged) => &staged.file,
        };
        file.rewind()?;
        Ok(Box::new(file))
    }

    /// Gives the output up after a failure. An error says why a log could not be cut back.
    pub fn abandon(self, is_faulty: bool) -> Result<()> {
        match self.kind {
            Kind::Appended(appended) => appended.abandon(is_faulty),
            _ => Ok(()),
        }
    }

    /// Makes the finished output final. If `durable`, a regular file will also survive a crash, so
    /// that the input can be removed.
    pub fn commit(self, durable: bool) -> Result<()> {
        let is_in_place =
            matches!(self.kind, Kind::Staged(Staged { replaces: Replaces::Input, .. }));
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
            Kind::Compared(Compared { file, refusal, .. }) => {
                let is_same = existing::skip_prefix(file, bytes)?;
                if is_same { Ok(bytes.len()) } else { Err(io::Error::other(*refusal)) }
            }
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
    Ok(Kind::Appended(Appended::new(file, request.input, request.policy)?))
}

fn open_in_place(path: &Path, request: OutputRequest) -> Result<Kind> {
    ensure!(
        request.input.metadata.is_some() && !path.is_symlink(),
        "is not a regular file, so it cannot be replaced; name the file itself, or use -o"
    );
    request.input.require_no_writer().context("not replaced")?;
    Staged::open(path, Replaces::Input)
}

/// Fails if what a program writes to the file at `path` would be lost once that is replaced. The
/// shell's descriptor in `z78 -c f.txt > f.z78` does not count.
fn require_no_writer(path: &Path) -> Result<()> {
    let has_writer = File::open(path).is_ok_and(|file| os::has_writer(&file));
    ensure!(!has_writer || stdout_at(path).is_some(), Refusal::HasWriter);
    Ok(())
}

/// Standard output, if that is the file at `path`.
fn stdout_at(path: &Path) -> Option<File> {
    let stdout = os::as_file(io::stdout()).ok()?;
    let id = os::file_id(Via::Open(&stdout), &os::regular_metadata(&stdout)?)?;
    (os::file_id(Via::Name(path), &fs::metadata(path).ok()?)? == id).then_some(stdout)
}

/// Chooses between staging and comparing, by what is at `path`. A symlink there is replaced, and
/// never written through; those given to `-o` have been followed before.
///
/// With `may_have_namesake`, another input would get the same name, as `notes` and `notes.txt` both
/// get `notes.z78`. [`existing::check_archive`] keeps either from replacing the other's archive.
fn open_path(path: &Path, request: OutputRequest, may_have_namesake: bool) -> Result<Option<Kind>> {
    const NEEDS_FORCE: Refusal = Refusal::NeedsForce(Mismatch::Contents);

    let OutputRequest { job, policy, input, protected } = request;
    let stage = |replaces| Staged::open(path, replaces).map(Some);
    if may_have_namesake {
        existing::check_bare(job, policy)?;
    }

    let entry = match fs::symlink_metadata(path) {
        Ok(entry) => entry,
        Err(error) if error.kind() == ErrorKind::NotFound => return stage(Replaces::Nothing),
        Err(error) => return Err(error.into()),
    };
    let Ok(existing) = (if entry.is_symlink() { fs::metadata(path) } else { Ok(entry.clone()) })
    else {
        // The entry is a symlink that leads nowhere.
        ensure!(policy.force, NEEDS_FORCE);
        return stage(Replaces::Anything);
    };
    ensure!(!existing.is_dir(), "is a folder; name a file, or use --output-dir");
    ensure!(existing.is_file(), "is not a regular file; name it with -o to write to it");
    let id = os::file_id(Via::Name(path), &existing);
    ensure!(id.is_none() || id != input.id, Refusal::IsInput);
    let role = protected.role(Via::Name(path), &existing);
    ensure!(role != Some(Role::Output), Refusal::IsWritten);

    let file = File::open(path).ok();
    let age = file.as_ref().filter(|_| policy.updates);
    let age = age.map(|file| existing::age(file, &existing, job, input, policy));
    if let (Some(Age::UpToDate), Some(file)) = (&age, &file) {
        if role.is_none() && !entry.is_symlink() {
            follow_narrower_access(input, file, &existing);
        }
        protected.add_output(path, Via::Name(path), &existing);
        return Ok(None);
    }
    if may_have_namesake && let Some(file) = &file {
        existing::check_archive(file, path, job, policy)?;
    }
    // An empty file holds nothing to lose: it is what `mktemp` or the shell's `>` leaves.
    let is_empty = entry.is_file() && entry.len() == 0;
    // It may be the log of a whole script, whose later lines must not go to a file without a name.
    if is_empty
        && policy.contents == Contents::Text
        && let Some(stdout) = stdout_at(path)
    {
        _ = access_for(input, path, true).and_then(|access| access.give_to(&stdout));
        return open_descriptor(stdout, request).map(Some);
    }

    let refusal = match age {
        _ if role == Some(Role::Input) => Refusal::IsOtherInput,
        _ if policy.force => return stage(Replaces::Anything),
        _ if is_empty || age == Some(Age::OutOfDate) => {
            require_no_writer(path)?;
            return stage(Replaces::Unchanged(entry.into()));
        }
        Some(Age::NewerThanInput) => Refusal::IsNewer,
        Some(_) => bail!(Refusal::IsNoArchive),
        None => NEEDS_FORCE,
    };
    match file.map(|file| BufReader::with_capacity(existing::COMPARE_BYTES, file)) {
        Some(file) => Ok(Some(Kind::Compared(Compared {
            file,
            path: path.to_owned(),
            refusal,
            is_archive: policy.contents != Contents::Text,
        }))),
        None if refusal == NEEDS_FORCE => bail!(Refusal::IsUnreadable),
        None => bail!(refusal),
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
        let replace = !matches!(replaces, Replaces::Nothing);
        let replaced = replace.then(|| fs::metadata(&path).ok()).flatten();
        // Only `-f` or `--recompress`, from a file, may widen the rights of an output that is there.
        let limits_access = replaced.is_some_and(|old| {
            old.len() == 0 || input.metadata.is_none() || matches!(replaces, Replaces::Unchanged(_))
        });
        copy_metadata(input, &file, &path, limits_access);
        if durable {
            file.sync_all()?;
        }

        // Protected before it has its name, so that no other job finds it there unclaimed.
        let metadata = file.metadata()?;
        protected.add_output(&path, Via::Open(&file), &metadata);
        os::close(file)?;

        // Two jobs may both have leave to replace the same old file. The second must not replace
        // the first one's output, so looking and renaming are one step.
        static REPLACING: Mutex<()> = Mutex::new(());
        let _one_at_a_time = replace.then(|| REPLACING.lock());
        if let Replaces::Input = replaces {
            // One may have come during the sync, and not have written yet.
            input.require_no_writer().context("not replaced")?;
            ensure!(input.is_unchanged(&path)?, "not replaced: it changed while it was being read");
        } else {
            ensure!(!replace || !protected.contains(&path), Refusal::IsWritten);
        }
        if let Replaces::Unchanged(then) = replaces {
            let is_same = |now: Metadata| {
                now.len() == then.len()
                    && (now.len() == 0 || now.modified().ok() == then.modified().ok())
            };
            ensure!(fs::symlink_metadata(&path).ok().is_none_or(is_same), Refusal::HasAppeared);
            require_no_writer(&path)?;
        }

        match temporary.rename(&path, replace) {
            Ok(()) => {}
            Err(error) if error.kind() != ErrorKind::AlreadyExists => return Err(error.into()),
            Err(_) if protected.contains(&path) => bail!(Refusal::IsWritten),
            Err(_) => bail!(Refusal::HasAppeared),
        }
        // Again, for file systems on which renaming changes a file's identity, as FAT on Windows.
        protected.add_output(&path, Via::Name(&path), &metadata);
        Ok(path)
    }
}

impl Compared {
    /// Accepts the file as the output, and returns its path.
    fn commit(self, input: &Input, protected: &Protected, durable: bool) -> Result<PathBuf> {
        let file = self.file.get_ref();
        let metadata = file.metadata()?;
        // Another input, or the far end of a symlink, is not ours to change.
        if self.refusal != Refusal::IsOtherInput && !self.path.is_symlink() {
            if durable {
                // Once the input is removed, only this file can carry its time and owner on.
                copy_metadata(input, file, &self.path, true);
            } else if self.is_archive {
                follow_narrower_access(input, file, &metadata);
            }
        }
        if durable {
            os::sync_unwritten(file, &self.path)?;
        }
        // If it is another input too, it now counts as an output. Neither role lets it be replaced.
        protected.add_output(&self.path, Via::Name(&self.path), &metadata);
        Ok(self.path)
    }
}

/// Gives `output`, which is bound for `path`, the time and access rights of `input`. If
/// `limits_access`, they are no wider than those of the file that is there.
///
/// Failures are ignored. Some file systems cannot hold these, and the output then stays private.
fn copy_metadata(input: &Input, output: &File, path: &Path, limits_access: bool) {
    if let Some(time) = input.modified {
        _ = output.set_modified(time);
    }
    _ = access_for(input, path, limits_access).and_then(|access| access.give_to(output));
}

/// Keeps out of an archive that is `kept` whoever `input` now keeps out.
fn follow_narrower_access(input: &Input, kept: &File, metadata: &Metadata) {
    if let Some(limit) = &input.metadata {
        _ = Access::of(&input.file, limit).restrict(kept, metadata);
    }
}

fn access_for(input: &Input, path: &Path, limits_access: bool) -> io::Result<Access> {
    let access_of = |file: File| file.metadata().map(|metadata| Access::of(&file, &metadata));
    let limit = limits_access.then(|| File::open(path).and_then(access_of)).transpose()?;
    if let Some(metadata) = &input.metadata {
        let access = Access::of(&input.file, metadata);
        return Ok(limit.iter().fold(access, Access::narrowed_to));
    }
    // The rights of a new file come from the umask or from the folder's default ACL. So the system
    // is asked, by making such a file.
    let (_removed_on_drop, probe) = Temporary::beside(path, |path| File::create_new(path))?;
    let usual = access_of(probe)?;
    Ok(match limit {
        Some(replaced) => replaced.narrowed_to(&usual),
        None => usual,
    })
}
