//! Where a job's notes and progress go.

use dcs_core::Phrase;
use dcs_net::sites::Event;
use dcs_solvers::runtime::Progress;

/// Hears what a job has to tell while it runs. Calls may come from any thread, and should return
/// quickly. Each does nothing unless it is implemented.
#[allow(unused_variables)]
pub trait Observer: Send + Sync {
    /// Something that the user should know, but that does not stop the job.
    fn note(&self, note: &Phrase) {}

    /// News of a site's links.
    fn link(&self, event: &Event) {}

    /// A long task begins, such as a fit. `what` may be empty; `rounds` is its length, if that is
    /// fixed. From the first task on, an interrupt ends the job with its best model.
    fn begin(&self, what: &str, rounds: Option<u64>) {}

    /// The task has completed a round, and this is its latest progress.
    fn round(&self, round: u64, progress: Option<&Progress>) {}

    /// The task has ended, well or badly.
    fn end(&self) {}
}

/// The observer that ignores everything.
#[derive(Debug, Clone, Copy, Default)]
pub struct Silent;

impl Observer for Silent {}

/// Tells the observer of a task's end when it is dropped.
pub(crate) struct Task<'a>(&'a dyn Observer);

impl<'a> Task<'a> {
    pub fn begin(observer: &'a dyn Observer, what: &str, rounds: Option<u64>) -> Self {
        observer.begin(what, rounds);
        Self(observer)
    }
}

impl Drop for Task<'_> {
    fn drop(&mut self) {
        self.0.end();
    }
}
