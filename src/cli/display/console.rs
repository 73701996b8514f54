//! Standard error: failures, warnings, `-v` lines and the progress bar.

use std::io::{self, IsTerminal, Read, Write};
use std::process::ExitCode;
use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, Ordering};
use std::thread;
use std::time::Duration;

use indicatif::{HumanDuration, ProgressBar, ProgressDrawTarget, ProgressStyle};
use z78::Progress;

use crate::cli::os::blocking::Blocking;

/// Work that ends sooner shows no bar.
const BAR_DELAY: Duration = Duration::from_secs(1);
const REDRAW_INTERVAL: Duration = Duration::from_millis(200);

/// Shared by all threads, so that lines and the bar do not tear each other.
pub struct Console {
    quiet: bool,
    failed: AtomicBool,
    bar: Option<ProgressBar>,
    progress: Progress,
    /// Held while a line is printed.
    printing: Mutex<()>,
}

impl Console {
    pub fn new(quiet: bool) -> Self {
        Self {
            quiet,
            failed: AtomicBool::new(false),
            bar: None,
            progress: Progress::new(),
            printing: Mutex::new(()),
        }
    }

    /// Shows a bar if the work lasts, and a person is there to see it.
    pub fn start_progress(&mut self, total_bytes: Option<u64>) {
        if self.quiet || !io::stderr().is_terminal() {
            return;
        }
        let template = match total_bytes {
            Some(_) => {
                "{wide_bar} {percent}% {decimal_bytes}/{decimal_total_bytes} in {elapsed}{msg}"
            }
            None => "{spinner} {decimal_bytes} read, {decimal_bytes_per_sec}",
        };
        let style = ProgressStyle::with_template(template).unwrap_or(ProgressStyle::default_bar());
        let bar = ProgressBar::with_draw_target(total_bytes, ProgressDrawTarget::hidden());
        bar.set_style(style);
        self.bar = Some(bar.clone());

        let progress = self.progress.clone();
        _ = thread::Builder::new().spawn(move || {
            thread::sleep(BAR_DELAY);
            bar.set_draw_target(ProgressDrawTarget::stderr());
            let mut expected_time = Duration::ZERO;
            while !bar.is_finished() {
                if let Some(total) = total_bytes {
                    let done = progress.input_bytes();
                    // Work is counted in whole blocks, so its rate is known only as one ends.
                    if done > bar.position() {
                        let seconds = bar.elapsed().as_secs_f64() * total as f64 / done as f64;
                        expected_time = Duration::try_from_secs_f64(seconds).unwrap_or_default();
                        bar.set_position(done);
                    }
                    bar.set_message(time_left(expected_time.saturating_sub(bar.elapsed())));
                }
                bar.tick();
                thread::sleep(REDRAW_INTERVAL);
            }
        });
    }

    /// Counts the finished blocks, which is what a bar with a known total shows.
    pub fn progress(&self) -> &Progress {
        &self.progress
    }

    /// `input`, with what is read from it counted, which is what is shown without a total.
    pub fn track<'a>(&self, input: impl Read + 'a) -> Box<dyn Read + 'a> {
        match &self.bar {
            Some(bar) if bar.length().is_none() => Box::new(bar.wrap_read(input)),
            _ => Box::new(input),
        }
    }

    /// Takes the bar off the screen for good.
    pub fn stop_progress(&self) {
        if let Some(bar) = &self.bar {
            bar.finish_and_clear();
        }
    }

    /// The value of `result`; or `None`, after its error has been reported.
    pub fn check<T>(&self, result: anyhow::Result<T>) -> Option<T> {
        result.map_err(|error| self.fail(error)).ok()
    }

    /// Reports a failure, whose outermost context is the path.
    pub fn fail(&self, error: anyhow::Error) {
        self.fail_in_silence();
        let mut message = "z78".to_owned();
        for cause in error.chain() {
            message += &format!(": {cause}");
            // The library's messages include their own causes.
            if cause.is::<z78::Error>() {
                break;
            }
        }
        if let Some(number) = message.rfind(" (os error ").filter(|_| message.ends_with(')')) {
            message.truncate(number);
        }
        self.say(&message);
    }

    pub fn fail_in_silence(&self) {
        self.failed.store(true, Ordering::Relaxed);
    }

    /// Reports something that does not change the exit status.
    pub fn warn(&self, message: &str) {
        if !self.quiet {
            self.say(&format!("z78: {message}"));
        }
    }

    /// The same, of the file that messages call `label`.
    pub fn warn_of(&self, label: &str, message: &str) {
        self.warn(&format!("{label}: {message}"));
    }

    /// Prints a line. If standard error is gone, there is nobody to tell.
    pub fn say(&self, line: &str) {
        let _one_at_a_time = self.printing.lock();
        let line = format!("{line}\n");
        let print = || _ = Blocking::new(io::stderr()).write_all(line.as_bytes());
        match &self.bar {
            Some(bar) => bar.suspend(print),
            None => print(),
        }
    }

    pub fn has_failed(&self) -> bool {
        self.failed.load(Ordering::Relaxed)
    }

    /// 1 if anything failed, else 0.
    pub fn status(&self) -> ExitCode {
        ExitCode::from(u8::from(self.has_failed()))
    }
}

/// The end of the bar. It claims no time if none is known, or if the estimate has run out.
fn time_left(time: Duration) -> String {
    if time.as_secs() == 0 { String::new() } else { format!(", {:#} left", HumanDuration(time)) }
}
