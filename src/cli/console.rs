//! Standard error: failures, warnings, `-v` lines and the progress bar.

use std::io::{self, IsTerminal, Read, Write};
use std::process::ExitCode;
use std::sync::atomic::{AtomicBool, Ordering};
use std::thread;
use std::time::Duration;

use indicatif::{ProgressBar, ProgressDrawTarget, ProgressStyle};

/// Work that ends sooner shows no bar.
const PATIENCE: Duration = Duration::from_secs(1);
/// Less input than this never takes that long, and is not worth a thread.
const SMALL: u64 = 1 << 20;

/// Shared by all threads, so that lines and the bar do not tear each other.
pub struct Console {
    quiet: bool,
    failed: AtomicBool,
    bar: Option<ProgressBar>,
}

impl Console {
    pub fn new(quiet: bool) -> Self {
        Self { quiet, failed: AtomicBool::new(false), bar: None }
    }

    /// Shows a bar if the work lasts, and a person is there to see it.
    pub fn watch(&mut self, files: usize, total_bytes: Option<u64>) {
        let is_small = files <= 1 && total_bytes.is_some_and(|total| total < SMALL);
        if self.quiet || is_small || !io::stderr().is_terminal() {
            return;
        }
        let template = match total_bytes {
            Some(_) => "{wide_bar} {percent}% {decimal_bytes}/{decimal_total_bytes} {eta} left",
            None => "{spinner} {decimal_bytes} read, {decimal_bytes_per_sec}",
        };
        let bar = ProgressBar::with_draw_target(total_bytes, ProgressDrawTarget::hidden());
        bar.set_style(
            ProgressStyle::with_template(template).unwrap_or(ProgressStyle::default_bar()),
        );
        self.bar = Some(bar.clone());
        _ = thread::Builder::new().spawn(move || {
            thread::sleep(PATIENCE);
            bar.set_draw_target(ProgressDrawTarget::stderr());
            while !bar.is_finished() {
                bar.tick();
                thread::sleep(Duration::from_millis(200));
            }
        });
    }

    /// `input`, with what is read from it counted as progress.
    pub fn track<'a>(&self, input: impl Read + Send + 'a) -> Box<dyn Read + Send + 'a> {
        match &self.bar {
            Some(bar) => Box::new(bar.wrap_read(input)),
            None => Box::new(input),
        }
    }

    /// Takes the bar off the screen for good.
    pub fn stop_watching(&self) {
        self.bar.iter().for_each(ProgressBar::finish_and_clear);
    }

    /// Reports a failure, whose outermost context is the path.
    pub fn fail(&self, error: anyhow::Error) {
        self.failed.store(true, Ordering::Relaxed);
        let mut message = format!("z78: {error:#}");
        if let Some(number) = message.rfind(" (os error ").filter(|_| message.ends_with(')')) {
            message.truncate(number);
        }
        self.say(&message);
    }

    /// Reports something that does not change the exit status.
    pub fn warn(&self, message: &str) {
        if !self.quiet {
            self.say(&format!("z78: {message}"));
        }
    }

    /// Prints a line. If standard error is gone, there is nobody to tell.
    pub fn say(&self, line: &str) {
        let print = || _ = io::stderr().write_all(format!("{line}\n").as_bytes());
        match &self.bar {
            Some(bar) => bar.suspend(print),
            None => print(),
        }
    }

    /// 1 if anything failed, else 0.
    pub fn status(&self) -> ExitCode {
        ExitCode::from(u8::from(self.failed.load(Ordering::Relaxed)))
    }
}
