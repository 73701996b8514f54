//! `--recompress`: turns another compressor's file into a z78 file, or takes a z78 file to another
//! level.

use std::io::{Seek, SeekFrom};

use anyhow::{Context, Result};
use z78::unstable::{Outline, outline};
use z78::{Options, Summary};

use crate::cli::files::names;
use crate::cli::files::policy::{Place, Policy};
use crate::cli::flags::settings::Conversion;
use crate::cli::run::deliver;
use crate::cli::run::task::Task;
use crate::cli::text::foreign::Codec;
use crate::cli::text::{Accept, Text};

/// `None` if the input is left alone. The summary's original size is that of the old archive.
pub fn run(task: &Task, conversion: Conversion) -> Result<Option<Summary>> {
    let old = outline_of_file(task)?;
    let mut has_index = conversion.keeps_index && old.as_ref().is_some_and(|old| old.has_index);
    let recovery_percent = match old {
        Some(old) if conversion.keeps_recovery => old.recovery_percent,
        _ => task.policy.recovery_percent,
    };
    let accept = if may_skip(task) { Accept::ForeignOrPlain } else { Accept::Foreign };
    // Compressing is the slower half, so it gets all the helper threads.
    let mut text = task.open_text(accept, &task.options.clone().threads(1))?;
    if let Text::Plain(_) = text {
        task.warn("is not compressed; left alone");
        return Ok(None);
    }
    if matches!(text, Text::Z78(_)) && task.job.is_from_folder() {
        return Ok(None);
    }

    if let Text::Z78(reader) = &mut text {
        // Of a pipe, only the first block can tell.
        has_index |= conversion.keeps_index && reader.first_lines().is_some();
    }
    let policy = &Policy {
        wants_index: task.policy.wants_index || has_index,
        recovery_percent,
        ..task.policy.clone()
    };
    let Some(summary) = rewrite(&Task { policy, ..*task }, &mut text)? else {
        return Ok(None);
    };
    if conversion.keeps_recovery && text.summary().recovery_percent > recovery_percent {
        task.warn("its recovery data came too late in the pipe to be kept; add --recovery");
    }
    let advice = if conversion.may_copy { window_advice(&text, task.options) } else { "" };
    if let Some(growth) = describe_growth(&summary, conversion.level, advice) {
        task.warn(&growth);
    }
    Ok(Some(summary))
}

/// What the input's headers state, if it is a regular z78 file. It is left where it was.
fn outline_of_file(&Task { job, input, .. }: &Task) -> Result<Option<Outline>> {
    let mut file = &*input.file;
    let Some(start) = input.position() else { return Ok(None) };
    let outline = outline(file).ok();
    file.seek(SeekFrom::Start(start)).context(job.label())?;
    Ok(outline)
}

fn rewrite(task: &Task, text: &mut Text) -> Result<Option<Summary>> {
    let base = &task.job.output_base;
    let (original, name, no_extension) = if let Text::Z78(reader) = &text {
        let no_extension = reader.no_extension();
        (names::extracted(base, no_extension), base.clone(), no_extension)
    } else {
        let original = names::unpacked(base);
        let no_extension = task.job.path.is_some() && names::lacks_extension(&original);
        (original, names::recompressed(base), no_extension)
    };

    let options = task.options.clone().no_extension(no_extension).index(task.policy.wants_index);
    let options = options.recovery(task.policy.recovery_percent);
    // To the guards against namesakes, this is the compression of the original.
    let mut job = task.job.clone();
    job.output_base = original;
    deliver::write(&Task { job: &job, ..*task }, name, |output, verifier| {
        let mut summary = deliver::compress(task, &mut *text, output, verifier, &options)?;
        let old = text.summary();
        // The new checksums would vouch for a text that none has covered.
        task.warn_if_unchecked(&old);
        summary.original_bytes = old.compressed_bytes;
        Ok(summary)
    })
}

/// Whether the job may do without an output. One that was named, or a pipe, must not stay empty.
fn may_skip(task: &Task) -> bool {
    task.job.path.is_some()
        && task.input.metadata.is_some()
        && matches!(task.policy.place, Place::BesideInput | Place::Folder(_))
}

/// What to add to that advice if `old` may have had repeats that were too far apart for `options`.
fn window_advice(old: &Text, options: &Options) -> &'static str {
    let summary = old.summary();
    let sees_far = match old {
        Text::Z78(_) => summary.methods.contains(&"copies"),
        Text::Foreign(reader) => matches!(reader.codec(), Codec::Xz | Codec::Zstd),
        Text::Plain(_) => false,
    };
    let reach = options.window_bytes().max(options.block_bytes() as u64);
    match options.window_bytes() {
        _ if !sees_far || summary.original_bytes <= reach => "",
        0 => "; for repeats that are far apart, add --long",
        _ => "; for repeats that are far apart, raise the window, as with --long=1G",
    }
}

/// What to say if the new file is noticeably larger than the old.
fn describe_growth(summary: &Summary, level: u8, window_advice: &str) -> Option<String> {
    /// Less than both of these is not worth another run.
    const NOTICEABLE_PERCENT: u64 = 1;
    const NOTICEABLE_BYTES: u64 = 512;
    /// An index was asked for, and as a rule adds less than this.
    const INDEX_PERCENT: u64 = 25;
    /// So was recovery data, which takes up to this much beyond its share.
    const RECOVERY_ROUNDING_BYTES: u64 = 10 << 10;

    let (old, new) = (summary.original_bytes, summary.compressed_bytes);
    let has_index = summary.indexed_bytes > 0;
    let percent = NOTICEABLE_PERCENT + if has_index { INDEX_PERCENT } else { 0 };
    let note = if has_index { ", its index included" } else { "" };
    let advice = match level {
        0..5 => "try -6, or -9 for the smallest files",
        5 => "try -6, or -8 or -9, which are slow to extract",
        6..8 => "try -8 or -9, which are slow to extract",
        8 => "try -9",
        _ => "no level is smaller than -9",
    };
    let for_recovery = match u64::from(summary.recovery_percent) {
        0 => 0,
        percent => old * (percent + 1) / 100 + RECOVERY_ROUNDING_BYTES,
    };
    let is_noticeable = new > old + for_recovery + NOTICEABLE_BYTES.max(old / 100 * percent);
    is_noticeable.then(|| format!("grew from {old} to {new} bytes{note}; {advice}{window_advice}"))
}
