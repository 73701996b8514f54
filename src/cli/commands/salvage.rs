//! `--salvage`: each loss fails the run, but the output is kept, unless nothing at all was saved.

use std::io::{self, Read, Write};

use anyhow::{Context, Result, anyhow};
use z78::{Error, Salvager, Summary};

use super::convert::Run;
use super::deliver::Failure;
use crate::cli::display::damage;
use crate::cli::files::bad_sectors::BadSectors;
use crate::cli::files::input::Input;
use crate::cli::files::names;
use crate::cli::files::walk::Job;
use crate::cli::flags::settings::Mode;

impl Run<'_> {
    pub(super) fn salvage(&self, job: &Job, input: &Input) -> Result<Summary> {
        let mut disk = BadSectors::new(input);
        let result = self.salvage_from(self.console.track(&mut disk), job, input);
        for (part, cause) in disk.unreadable {
            let what = damage::describe_unreadable(part);
            self.console.fail(anyhow!(cause).context(what).context(job.label()));
        }
        result
    }

    fn salvage_from(&self, archive: impl Read, job: &Job, input: &Input) -> Result<Summary> {
        let salvager = Salvager::new(archive)
            .map_err(|error| damage::explain(error, None))
            .context(job.label())?;
        let salvager = salvager.progress(self.console.progress());
        if self.settings.mode == Mode::Test {
            return self.save(salvager, &mut io::sink(), job).context(job.label());
        }
        let name = names::extracted(&job.placed, salvager.no_extension());
        self.write_text(job, input, name, |output| {
            self.save(salvager, output, job).map_err(|error| Failure { error, offset: None })
        })
    }

    fn save(
        &self,
        salvager: Salvager<impl Read>,
        output: &mut dyn Write,
        job: &Job,
    ) -> Result<Summary, Error> {
        let mut has_lost = false;
        let summary = salvager.copy_to(output, |loss| {
            has_lost = true;
            self.console.fail(anyhow!(damage::describe_loss(&loss)).context(job.label()));
        })?;
        if has_lost && summary.original_bytes == 0 {
            return Err(Error::Read(io::Error::other("no part of it is intact")));
        }
        if !has_lost {
            self.warn_if_unchecked(job, &summary);
        }
        Ok(summary)
    }
}
