//! What the compiler is doing, on standard error: one live line on a terminal, and each stage's time if asked.

use std::sync::Mutex;
use std::time::{Duration, Instant};

use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};
use rustc_hash::FxHashSet;

const REDRAW_INTERVAL: Duration = Duration::from_millis(100);

pub struct Progress {
    bar: ProgressBar,
    verbose: bool,
    stage: Mutex<Option<(String, Instant)>>,
    warnings: Mutex<FxHashSet<String>>,
}

impl Progress {
    pub fn new(verbose: bool, quiet: bool) -> Progress {
        let bar = if quiet { ProgressBar::hidden() } else { ProgressBar::no_length() };
        Progress {
            bar: bar.with_finish(ProgressFinish::AndClear),
            verbose,
            stage: Mutex::default(),
            warnings: Mutex::default(),
        }
    }

    pub fn begin(&self, stage: &str) {
        self.switch_to(Some((stage.to_owned(), Instant::now())));
        self.show("{spinner} {msg} ({elapsed})");
        self.bar.set_message(stage.to_owned());
        self.bar.unset_length();
        self.bar.set_position(0);
        if !self.bar.is_hidden() {
            self.bar.enable_steady_tick(REDRAW_INTERVAL);
        }
    }

    /// How far the current stage has come.
    pub fn count(&self, done: usize, total: usize) {
        if self.bar.length() != Some(total as u64) {
            self.bar.set_length(total as u64);
            self.show("{spinner} {msg} [{bar:30}] {human_pos}/{human_len} ({elapsed})");
        }
        self.bar.set_position(done as u64);
    }

    /// How many methods the current stage has found, of a number that is not known.
    pub fn tally(&self, methods: usize) {
        if self.bar.position() == 0 {
            self.show("{spinner} {msg}: {human_pos} methods ({elapsed})");
        }
        self.bar.set_position(methods as u64);
    }

    /// A command that builds twice still warns once.
    pub fn warn(&self, message: &str) {
        if self.warnings.lock().is_ok_and(|mut seen| seen.insert(message.to_owned())) {
            self.print(&format!("warning: {message}"));
        }
    }

    /// Prints only under `--verbose`.
    pub fn detail(&self, message: &str) {
        if self.verbose {
            self.print(message);
        }
    }

    fn print(&self, message: &str) {
        self.bar.suspend(|| eprintln!("{message}"));
    }

    /// Clears the line, and tells whether a person was watching it.
    pub fn finish(&self) -> bool {
        self.switch_to(None);
        self.bar.finish_and_clear();
        !self.bar.is_hidden()
    }

    pub fn elapsed(&self) -> Duration {
        self.bar.elapsed()
    }

    fn switch_to(&self, next: Option<(String, Instant)>) {
        let previous = self.stage.lock().ok().and_then(|mut stage| std::mem::replace(&mut *stage, next));
        if let Some((stage, start)) = previous {
            self.detail(&format!("{stage}: {:.2} s", start.elapsed().as_secs_f64()));
        }
    }

    fn show(&self, template: &str) {
        let style = ProgressStyle::with_template(template).expect("the templates of this module are valid");
        self.bar.set_style(style.progress_chars("=> "));
    }
}
