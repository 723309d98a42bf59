//! What a job shows on the terminal while it runs, and the signals that end it.

use std::sync::atomic::AtomicBool;
use std::sync::{Arc, LazyLock, Mutex, MutexGuard, Once, PoisonError};
use std::time::Duration;

use dcs_job::{Observer, Phrase, Setting};
use dcs_net::sites::Event;
use dcs_solvers::runtime::Progress;
use indicatif::{ProgressBar, ProgressStyle};
use signal_hook::consts::{SIGINT, SIGTERM};

use crate::terminal;

/// Set by the first Ctrl-C or SIGTERM that arrives once a fit has begun.
pub static INTERRUPTED: LazyLock<Arc<AtomicBool>> = LazyLock::new(Arc::default);

/// How often the bar is drawn again.
const TICK: Duration = Duration::from_millis(120);

/// Prints a job's notes, and shows its progress on a terminal.
pub struct Display {
    spell: fn(&Setting) -> String,
    /// Whether the tasks are fits, which count their rounds and which a signal ends with a result.
    shows_fits: bool,
    is_silent: bool,
    /// The bar, and the progress that it shows.
    bar: Mutex<Option<(ProgressBar, Option<Progress>)>>,
}

impl Display {
    /// For a job that fits a model. `spell` writes the settings in its notes.
    pub fn of_fits(spell: fn(&Setting) -> String) -> Self {
        Self { spell, shows_fits: true, is_silent: false, bar: Mutex::default() }
    }

    /// For other work, which a signal simply quits.
    pub fn of_tasks() -> Self {
        Self { shows_fits: false, ..Self::of_fits(Setting::to_string) }
    }

    /// The same, but showing nothing.
    #[cfg(feature = "mpi")]
    pub fn silent_if(self, is_silent: bool) -> Self {
        Self { is_silent, ..self }
    }

    fn bar(&self) -> MutexGuard<'_, Option<(ProgressBar, Option<Progress>)>> {
        self.bar.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn tell(&self, tell: impl FnOnce()) {
        match &*self.bar() {
            _ if self.is_silent => {}
            Some((bar, _)) => bar.suspend(tell),
            None => tell(),
        }
    }
}

impl Observer for Display {
    fn note(&self, note: &Phrase) {
        self.tell(|| terminal::note(note.worded(self.spell)));
    }

    fn link(&self, event: &Event) {
        self.tell(|| terminal::tell(event));
    }

    fn begin(&self, what: &str, rounds: Option<u64>) {
        self.end();
        if self.shows_fits {
            // Before any fit there is nothing to save, so until now a signal has just quit.
            catch_signals();
        }
        let bar = rounds.map_or_else(ProgressBar::no_length, ProgressBar::new);
        if self.is_silent || bar.is_hidden() {
            return;
        }
        let template = match rounds {
            _ if !self.shows_fits => "{spinner} {prefix}{elapsed}",
            Some(_) => "{prefix}{bar:24} round {pos}/{len}, {eta} left {wide_msg}",
            None => "{spinner} {prefix}round {pos}, {elapsed} {wide_msg}",
        };
        bar.set_style(ProgressStyle::with_template(template).expect("the template is valid"));
        bar.set_prefix(if what.is_empty() { String::new() } else { format!("{what}, ") });
        bar.enable_steady_tick(TICK);
        *self.bar() = Some((bar, None));
    }

    fn round(&self, round: u64, progress: Option<&Progress>) {
        let Some((bar, shown)) = &mut *self.bar() else { return };
        bar.set_position(round);
        if let Some(progress) = progress.filter(|&progress| *shown != Some(*progress)) {
            bar.set_message(describe(progress));
            *shown = Some(*progress);
        }
    }

    fn end(&self) {
        self.bar().take().inspect(|(bar, _)| bar.finish_and_clear());
    }
}

fn describe(progress: &Progress) -> String {
    let objective = progress.objective;
    match progress.lower_bound.filter(|_| objective > 0.0) {
        Some(bound) => {
            format!("| objective {objective:.6}, gap {:.1e}", (1.0 - bound / objective).max(0.0))
        }
        None => format!("| objective {objective:.6}"),
    }
}

/// Makes the first Ctrl-C or SIGTERM set [`INTERRUPTED`], and a second Ctrl-C quit.
fn catch_signals() {
    static INSTALLED: Once = Once::new();
    INSTALLED.call_once(|| {
        // Launchers repeat SIGTERM, so only Ctrl-C quits. Without handlers a signal ends the
        // process as usual, so a failure here needs no report.
        let _ = signal_hook::flag::register_conditional_default(SIGINT, INTERRUPTED.clone());
        for signal in [SIGINT, SIGTERM] {
            let _ = signal_hook::flag::register(signal, INTERRUPTED.clone());
        }
    });
}
