//! `notes` and `notes.txt` are namesakes: both compress to `notes.z78`. That archive may be the
//! only copy of one of them, so not even `-f` lets the other replace it.

use std::fs::File;
use std::io::Seek;
use std::path::Path;

use anyhow::{Result, bail};
use z78::Decoder;

use super::job::Job;
use super::names;
use super::policy::{Contents, Policy, Removal};
use crate::cli::display::escape;

/// Fails if `archive`, found at `path`, holds the namesake of the job's input. It is left rewound.
pub fn check_archive(mut archive: &File, path: &Path, job: &Job, policy: &Policy) -> Result<()> {
    archive.rewind()?;
    let no_extension = Decoder::new(archive).map(|decoder| decoder.no_extension());
    archive.rewind()?;
    // What is not an archive is nobody's namesake.
    let Ok(no_extension) = no_extension else {
        return Ok(());
    };

    let held = names::extracted(path, no_extension);
    if held == job.output_base {
        return Ok(());
    }
    // A bare stream has no flag, so one may well be this input's own, from an earlier run.
    if policy.contents == Contents::BareStream {
        let is_bare = z78::list(archive).is_ok_and(|summary| !summary.checked);
        archive.rewind()?;
        if is_bare {
            return Ok(());
        }
    }
    bail!("already exists, and holds {}; use -o to give this one another name", escape::path(&held))
}

/// Fails if a bare stream would become the only copy of an input whose namesake is beside it, since
/// nothing in that stream would then stop the namesake from replacing it.
pub fn check_bare(job: &Job, policy: &Policy) -> Result<()> {
    let is_only_copy = policy.contents == Contents::BareStream && policy.removal == Removal::Remove;
    let Some(input) = job.path.as_deref().filter(|_| is_only_copy) else {
        return Ok(());
    };
    let namesake = names::extracted(&names::compressed(input), !names::lacks_extension(input));
    if namesake.is_file() {
        bail!("as a bare stream could be replaced by {}; use -o", escape::path(&namesake));
    }
    Ok(())
}
