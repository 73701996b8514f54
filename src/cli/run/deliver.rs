//! The steps around every output: open it, fill it, verify it, make it final, remove the input.

use std::io::Write;
use std::path::{Path, PathBuf};

use anyhow::{Context, Error, Result, ensure};
use z78::Summary;

use super::task::Task;
use super::verify::Verifier;
use crate::cli::files::output::{Output, OutputRequest};
use crate::cli::files::policy::{Contents, Place, Removal, Verification};
use crate::cli::files::target::Target;
use crate::cli::formats::LocatedError;
use crate::cli::os;

/// As [`write`], for an output that is the text itself.
pub fn write_text(
    task: &Task,
    derived_name: PathBuf,
    produce: impl FnOnce(&mut dyn Write) -> Result<Summary, LocatedError>,
) -> Result<Summary> {
    write(task, derived_name, |output, verifier| produce(&mut verifier.watch(output)))
}

/// Has `produce` fill the output, verifies that, makes it final, and honours `--rm`. The output is
/// called `derived_name` unless the policy says otherwise. `produce` must let the verifier watch all
/// of the text.
pub fn write(
    task: &Task,
    derived_name: PathBuf,
    produce: impl FnOnce(&mut Output, &mut Verifier) -> Result<Summary, LocatedError>,
) -> Result<Summary> {
    let target = Target::of(task.job, task.policy, derived_name).context(task.job.label())?;
    let label = || label_of(task, &target);
    let mut output = open(task, &target).with_context(label)?;

    let fill = || -> Result<Summary> {
        let mut verifier = Verifier::new(is_verified(task, &target, &output));
        let summary = produce(&mut output, &mut verifier).map_err(|error| match error.error {
            z78::Error::Write(cause) => Error::from(cause).context(label()),
            _ => task.blame_input(error),
        })?;
        output.finish().with_context(label)?;

        let decoding = (task.policy.contents != Contents::Text).then_some(task.options);
        let verdict = verifier.check(decoding, || output.read_back());
        verdict.with_context(|| format!("{}: failed verification", label()))?;
        Ok(summary)
    };
    let summary = match fill() {
        Ok(summary) => summary,
        Err(error) => {
            if let Err(cause) = output.abandon() {
                let warning = format!("its unfinished part is not cut off: {cause}");
                task.console.warn_of(&target.label(), &warning);
            }
            return Err(error);
        }
    };
    task.warn_of_gaps(&summary);
    if let Target::InPlace(_) = target {
        replace_input(task, output, &summary).context(task.job.label())?;
        return Ok(summary);
    }

    let to_remove = path_to_remove(task, &output, &summary);
    output.commit(to_remove.is_some()).with_context(label)?;
    if let Some(path) = to_remove {
        remove_input(task, path, &summary).context(task.job.label())?;
    } else if task.policy.contents != Contents::Text && task.input.has_changed() {
        // An archive that grows while it is extracted is a live log, and no cause for alarm.
        task.warn("changed while it was being read; the archive may lack some of it");
    }
    Ok(summary)
}

/// The output as messages name it. Archives of several formats can share a new one, so that comes
/// with its input.
fn label_of(task: &Task, target: &Target) -> String {
    match target {
        Target::Derived(_) if task.policy.contents == Contents::Recompressed => {
            format!("{} (for {})", target.label(), task.job.label())
        }
        _ => target.label(),
    }
}

fn open<'a>(task: &Task<'a>, target: &Target) -> Result<Output<'a>> {
    let Task { job, input, policy, protected, .. } = *task;
    if matches!(policy.place, Place::Folder(_)) {
        task.folders.create_for(job)?;
    }

    let output = Output::open(target, OutputRequest { job, input, policy, protected })?;
    ensure!(
        policy.force || policy.contents == Contents::Text || !output.is_terminal(),
        "compressed data is not written to a terminal; use -f to do it anyway"
    );
    ensure!(
        policy.verification != Verification::Always || output.can_be_read_back(),
        "cannot be read back, as --verify needs; name a regular file with -o"
    );
    Ok(output)
}

fn is_verified(task: &Task, target: &Target, output: &Output) -> bool {
    let may_be_only_copy = matches!(target, Target::InPlace(_))
        || (task.policy.removal != Removal::Keep && output.is_regular_file());
    match task.policy.verification {
        Verification::Always => true,
        Verification::BeforeRemoval => may_be_only_copy,
        Verification::Never => false,
    }
}

fn replace_input(task: &Task, output: Output, summary: &Summary) -> Result<()> {
    // Zeros between members show that one may be lost. The new file would hide that.
    ensure!(summary.gaps.is_empty(), "not replaced: data may be missing from it; use -o");
    let has_other_links = task.input.has_other_links();
    output.commit(true)?;
    if has_other_links {
        task.warn("replaced, but other hard links keep its old data");
    }
    Ok(())
}

/// The input's path, if `--rm` was given and applies. Says so where it does not.
fn path_to_remove<'a>(task: &Task<'a>, output: &Output, summary: &Summary) -> Option<&'a Path> {
    let path = task.job.path.as_deref().filter(|_| task.policy.removal != Removal::Keep)?;
    let obstacle = if !output.is_regular_file() {
        "the output is not a named regular file"
    } else if task.input.metadata.is_none() || path.is_symlink() {
        "it is not a regular file"
    } else if let Removal::Refuse(reason) = task.policy.removal {
        reason
    } else if !summary.gaps.is_empty() {
        "data may be missing from it"
    } else {
        return Some(path);
    };
    task.warn(&format!("not removed: {obstacle}"));
    None
}

fn remove_input(task: &Task, path: &Path, summary: &Summary) -> Result<()> {
    let Task { job, input, policy, .. } = *task;
    if matches!(policy.place, Place::Folder(_)) {
        task.folders.sync_for(job)?;
    }
    let bytes_read = if policy.contents == Contents::Text {
        task.warn_if_unchecked(summary);
        summary.compressed_bytes
    } else {
        summary.original_bytes
    };
    // What such a program writes later would go to a file without a name.
    let may_have_writer = !policy.force && os::has_writer(&input.file);
    ensure!(
        !(may_have_writer && policy.contents == Contents::Recompressed),
        "not removed: a program seems to have it open for writing; use -f if none has"
    );
    let has_other_links = input.has_other_links();
    input.remove(path, bytes_read)?;
    if may_have_writer {
        task.warn("removed, but a program has it open for writing; what that writes is lost");
    }
    if has_other_links {
        task.warn("removed, but other hard links keep its data");
    }
    Ok(())
}
