//! The steps around every output: open it, fill it, verify it, make it final, remove the input.

use std::io::{Read, Write};
use std::path::{Path, PathBuf};

use anyhow::{Context, Error, Result, ensure};
use z78::{Options, Summary};

use super::task::Task;
use super::verify::Verifier;
use crate::cli::files::existing::Wanted;
use crate::cli::files::job::Target;
use crate::cli::files::output::{Output, OutputRequest};
use crate::cli::files::policy::{Contents, Place, Removal, Verification};
use crate::cli::text::LocatedError;

/// As [`write`], for an output that is verified and compared as it is.
pub fn write_text(
    task: &Task,
    derived_name: PathBuf,
    produce: impl FnOnce(&mut dyn Write) -> Result<Summary, LocatedError>,
) -> Result<Option<Summary>> {
    write(task, derived_name, |output, verifier| {
        let summary = produce(&mut verifier.tee(&mut *output))?;
        output.finish_text().map_err(z78::Error::Write)?;
        Ok(summary)
    })
}

/// What `produce` does in [`write`] for an archive: makes `output` one of `text`, unless it is
/// that already.
pub fn compress(
    task: &Task,
    mut text: impl Read,
    output: &mut Output,
    verifier: &mut Verifier,
    options: &Options,
) -> Result<Summary, z78::Error> {
    let wanted = Wanted {
        has_checksums: task.policy.contents != Contents::BareStream,
        has_index: task.policy.wants_index,
        recovery_percent: task.policy.recovery_percent,
    };
    if let Some(summary) = output.compare_archive(&mut text, wanted, task.options)? {
        return Ok(summary);
    }
    let is_log = output.is_log();
    let summary = z78::compress(verifier.tee(text), output, &options.clone().appending(is_log))?;
    if is_log && task.needs_window && summary.original_bytes > options.block_bytes() as u64 {
        task.warn("--long finds no repeats in what is appended; write to a file of its own");
    }
    Ok(summary)
}

/// Has `produce` fill the output, verifies that, makes it final, and honours `--rm`. The output is
/// called `derived_name` unless the policy says otherwise. `produce` must let the verifier watch all
/// of the text. `None` if an output was there, and is kept.
pub fn write(
    task: &Task,
    derived_name: PathBuf,
    produce: impl FnOnce(&mut Output, &mut Verifier) -> Result<Summary, LocatedError>,
) -> Result<Option<Summary>> {
    let target = Target::of(task.job, task.policy, derived_name).context(task.job.label())?;
    let label = || label_of(task, &target);
    let say_kept = |reason: &str| {
        if task.is_verbose {
            task.console.say(&format!(
                "{}: kept {}, which {reason}",
                task.job.label(),
                target.label()
            ));
        }
    };
    let Some(mut output) = open(task, &target).with_context(label)? else {
        say_kept("is up to date");
        return Ok(None);
    };
    let to_remove = path_to_remove(task, &target, &output);
    if to_remove.is_some() {
        // An output of half the text would stand in the way of the next run.
        task.input.require_no_writer().context("not removed").context(task.job.label())?;
    }

    let mut verifier = Verifier::new(is_verified(task, &target, &output));
    let summary = match produce(&mut output, &mut verifier) {
        Ok(summary) => summary,
        Err(error) => {
            abandon(task, &target, output, false);
            return Err(match error.error {
                z78::Error::Write(cause) => Error::from(cause).context(label()),
                _ => task.blame_input(error),
            });
        }
    };
    let decoding = task.policy.contents.is_encoded().then_some(task.options);
    if let Err(error) = verifier.check(decoding, || output.read_back()) {
        abandon(task, &target, output, true);
        return Err(error.context(format!("{}: failed verification", label())));
    }

    if let Target::InPlace(_) = target {
        replace_input(task, output).context(task.job.label())?;
        return Ok(Some(summary));
    }
    let is_kept = output.is_kept();
    output.commit(to_remove.is_some()).with_context(label)?;
    if let Some(path) = to_remove {
        remove_input(task, path, &summary).context(task.job.label())?;
    } else if task.policy.contents != Contents::Text && task.input.has_changed() {
        // An archive that grows while it is extracted is a live log, and no cause for alarm.
        task.warn("changed while it was being read; the archive may lack some of it");
    }
    if is_kept {
        say_kept("holds the same text");
    }
    Ok((!is_kept).then_some(summary))
}

fn abandon(task: &Task, target: &Target, output: Output, is_faulty: bool) {
    if let Err(cause) = output.abandon(is_faulty) {
        let warning = format!("its unfinished part is not cut off: {cause}");
        task.console.warn_of(&target.label(), &warning);
    }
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

fn open<'a>(task: &Task<'a>, target: &Target) -> Result<Option<Output<'a>>> {
    let Task { job, input, policy, protected, .. } = *task;
    if matches!(policy.place, Place::Folder(_)) {
        task.folders.create_for(job)?;
    }

    let Some(output) = Output::open(target, OutputRequest { job, input, policy, protected })?
    else {
        return Ok(None);
    };
    ensure!(
        policy.force || policy.contents == Contents::Text || !output.is_terminal(),
        "compressed data is not written to a terminal; use -f to do it anyway"
    );
    ensure!(
        policy.verification != Verification::Always || output.can_be_verified(),
        "cannot be read back, as --verify needs; name a regular file with -o"
    );
    Ok(Some(output))
}

fn is_verified(task: &Task, target: &Target, output: &Output) -> bool {
    let may_be_only_copy = matches!(target, Target::InPlace(_))
        || (task.policy.removal != Removal::Keep && output.is_regular_file());
    match task.policy.verification {
        // Comparing it with the text is more than verifying does.
        _ if output.is_kept() => false,
        Verification::Always => true,
        Verification::BeforeRemoval => may_be_only_copy,
        Verification::Never => false,
    }
}

fn replace_input(task: &Task, output: Output) -> Result<()> {
    let has_other_links = task.input.has_other_links();
    output.commit(true)?;
    if has_other_links {
        task.warn("replaced, but other hard links keep its old data");
    }
    Ok(())
}

/// The input's path, if `--rm` was given and applies. Says so where it does not.
fn path_to_remove<'a>(task: &Task<'a>, target: &Target, output: &Output) -> Option<&'a Path> {
    let is_wanted = task.policy.removal != Removal::Keep && !matches!(target, Target::InPlace(_));
    let path = task.job.path.as_deref().filter(|_| is_wanted)?;
    let obstacle = if !output.is_regular_file() {
        "the output is not a named regular file"
    } else if task.input.metadata.is_none() || path.is_symlink() {
        "it is not a regular file"
    } else if let Removal::Refuse(reason) = task.policy.removal {
        reason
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
    let has_other_links = input.has_other_links();
    input.remove(path, bytes_read)?;
    if has_other_links {
        task.warn("removed, but other hard links keep its data");
    }
    Ok(())
}
