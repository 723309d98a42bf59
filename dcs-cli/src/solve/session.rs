//! What belongs to this process alone: its threads, its clock, its signals and its progress bar.

use std::sync::atomic::AtomicBool;
use std::sync::{Arc, LazyLock, Mutex, Once};
use std::time::{Duration, Instant};

use dcs_solvers::runtime::{Progress, Runtime};
use indicatif::{ProgressBar, ProgressStyle};
use signal_hook::consts::{SIGINT, SIGTERM};

use super::Settings;
use super::settings::MethodName;

/// Set by the first Ctrl-C or SIGTERM that arrives once a fit has begun.
pub static INTERRUPTED: LazyLock<Arc<AtomicBool>> = LazyLock::new(Arc::default);

/// The limits of one process. The hosts of a job may differ in them.
#[derive(Debug, Clone, Default, clap::Args)]
pub struct Resources {
    /// Stop after this long, with the best model so far
    #[arg(long, value_name = "SECONDS", value_parser = seconds, allow_hyphen_values = true, help_heading = "Method")]
    pub max_seconds: Option<Duration>,
    /// The most threads to use. It never changes the result [default: one for each core]
    #[arg(long, value_name = "N", value_parser = threads, allow_hyphen_values = true, help_heading = "Method")]
    pub threads: Option<usize>,
}

fn seconds(text: &str) -> Result<Duration, &'static str> {
    let seconds = text.parse().ok().filter(|seconds: &f64| *seconds >= 0.0 && seconds.is_finite());
    let seconds = seconds.ok_or("it must be a finite number of seconds, not negative")?;
    Ok(Duration::try_from_secs_f64(seconds).unwrap_or(Duration::MAX))
}

fn threads(text: &str) -> Result<usize, &'static str> {
    text.parse().ok().filter(|&count| count > 0).ok_or("it must be a whole number from 1 up")
}

/// One process's run of a job, from its start.
pub struct Session {
    resources: Resources,
    started: Instant,
    observes: bool,
    shows_progress: bool,
    bar: Arc<Mutex<Option<ProgressBar>>>,
}

impl Session {
    /// Starts the clock.
    pub fn start(resources: &Resources) -> Self {
        let (resources, started) = (resources.clone(), Instant::now());
        Self { resources, started, observes: false, shows_progress: true, bar: Arc::default() }
    }

    /// Whether methods of fixed length keep a trace. All hosts must choose the same.
    pub fn observe(self, observes: bool) -> Self {
        Self { observes, ..self }
    }

    /// Whether a terminal shows a progress bar.
    pub fn show_progress(self, shows_progress: bool) -> Self {
        Self { shows_progress, ..self }
    }

    pub fn observes(&self) -> bool {
        self.observes
    }

    pub fn elapsed(&self) -> Duration {
        self.started.elapsed()
    }

    /// `runtime` with this process's threads, time limit, signals and progress bar.
    pub fn configure(&self, runtime: Runtime) -> Runtime {
        let time_left = self.resources.max_seconds.map(|most| most.saturating_sub(self.elapsed()));
        let runtime = time_left.into_iter().fold(runtime, Runtime::time_limit);
        let runtime = self.resources.threads.into_iter().fold(runtime, Runtime::threads);
        let (bar, mut shown) = (self.bar.clone(), None);
        runtime.interrupt_on(INTERRUPTED.clone()).on_round(move |round, progress| {
            let Ok(Some(bar)) = bar.lock().map(|bar| bar.clone()) else { return };
            bar.set_position(round);
            if let Some(progress) = progress.filter(|&progress| shown != Some(*progress)) {
                bar.set_message(describe(progress));
                shown = Some(*progress);
            }
        })
    }

    /// Shows the progress of one fit until the meter is dropped, and from now on lets a signal end
    /// the job with its best model. Before any fit there is nothing to save, so a signal just quits.
    pub fn watch_fit(&self, class: Option<&str>, settings: &Settings) -> Meter<'_> {
        catch_signals();
        let length = settings.max_rounds.filter(|_| settings.method != MethodName::Auto);
        let (bar, template) = match length {
            Some(rounds) => (
                ProgressBar::new(rounds),
                "{prefix}{bar:24} round {pos}/{len}, {eta} left {wide_msg}",
            ),
            None => {
                (ProgressBar::no_length(), "{spinner} {prefix}round {pos}, {elapsed} {wide_msg}")
            }
        };
        if self.shows_progress && !bar.is_hidden() {
            bar.set_style(ProgressStyle::with_template(template).expect("the template is valid"));
            bar.set_prefix(class.map_or(String::new(), |class| format!("class {class:?}, ")));
            bar.enable_steady_tick(Duration::from_millis(120));
            self.replace_bar(Some(bar));
        }
        Meter(self)
    }

    fn replace_bar(&self, new: Option<ProgressBar>) {
        if let Ok(mut bar) = self.bar.lock() {
            std::mem::replace(&mut *bar, new).inspect(ProgressBar::finish_and_clear);
        }
    }
}

/// Clears the progress bar when it is dropped.
pub struct Meter<'a>(&'a Session);

impl Drop for Meter<'_> {
    fn drop(&mut self) {
        self.0.replace_bar(None);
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
