//! This process as one rank of an MPI job. Rank 0 speaks for all.

use std::path::Path;
use std::sync::{Arc, Mutex, PoisonError};

use dcs_core::Phrase;
use dcs_net::Cluster;
use dcs_solvers::runtime::{Progress, Runtime};

use crate::layout::{DEFAULT_AGENTS, Layout};
use crate::stages::{self, Venue, announce};
use crate::{Error, Job, Observer, Outcome};

/// Starts MPI, does `work`, and waits for the other ranks. If any failed, rank 0 gets its error.
///
/// The other ranks get `None` whatever happened, and should exit quietly with the code 0, since a
/// launcher kills the job as soon as any rank exits with another.
pub fn as_rank<T>(work: impl FnOnce(&mut Cluster) -> Result<T, Error>) -> Result<Option<T>, Error> {
    let mut cluster = Cluster::join()?;
    let result = work(&mut cluster).map_err(|error| error.to_runtime());
    let result = cluster.finish(result);
    if cluster.rank() == 0 { Ok(Some(result?)) } else { Ok(None) }
}

impl Job {
    /// Runs this rank's share of the agents, within [`as_rank`]. Every rank gives the same inputs
    /// and opens only its own. The observer of rank 0 hears the notes of all ranks, each once.
    pub fn run_on(mut self, cluster: &mut Cluster) -> Result<Outcome, Error> {
        let ranks = cluster.size();
        self.context.settings.check()?;
        if ranks > 1 && self.inputs.iter().any(|input| input.name() == Path::new("-")) {
            let error = Error::input("standard input reaches only one of the ranks");
            return Err(error.with_help("save it as a file that all ranks can read"));
        }
        let (observer, leads) = (self.context.observer.clone(), cluster.rank() == 0);
        let notes = Arc::new(Notes { observer: observer.clone(), leads, kept: Mutex::default() });
        self.context.observer = notes.clone();
        self.context.venue = Venue::Rank;

        // With no network given, a few ranks get that of one process, and so its result.
        let agents = (self.dealing.graph.is_some() || ranks > DEFAULT_AGENTS).then_some(ranks);
        let mut layout = Layout::new(&mut self, agents)?;
        let mut runtime = cluster.runtime(layout.graph())?;
        let records = layout.read(runtime.hosted(), &self.context);
        let records = announce(&mut runtime, records)?;
        notes.share(&mut runtime)?;
        if leads {
            self.context.observer = observer;
        }
        let runtime = &mut self.context.configure(runtime);
        stages::run(runtime, &mut self.context, records)
    }
}

/// Keeps a rank's notes on its files. Those of rank 0 also go straight to its observer.
/// Every rank's observer hears of its tasks.
struct Notes {
    observer: Arc<dyn Observer>,
    leads: bool,
    kept: Mutex<Vec<Phrase>>,
}

impl Notes {
    /// Lets rank 0 hear what the others have noted so far.
    fn share(&self, runtime: &mut Runtime) -> Result<(), Error> {
        let mut own = self.kept.lock().unwrap_or_else(PoisonError::into_inner).clone();
        let merge = |all: &mut Vec<Phrase>, mut more: Vec<Phrase>| {
            more.retain(|note| !all.contains(note));
            all.append(&mut more);
            Ok(())
        };
        let all = runtime.watch().agree(|_| std::mem::take(&mut own), merge, Ok)?;
        all.iter().for_each(|note| self.note(note));
        Ok(())
    }
}

impl Observer for Notes {
    fn note(&self, note: &Phrase) {
        let mut kept = self.kept.lock().unwrap_or_else(PoisonError::into_inner);
        if !kept.contains(note) {
            kept.push(note.clone());
            if self.leads {
                self.observer.note(note);
            }
        }
    }

    fn begin(&self, what: &str, rounds: Option<u64>) {
        self.observer.begin(what, rounds);
    }

    fn round(&self, round: u64, progress: Option<&Progress>) {
        self.observer.round(round, progress);
    }

    fn end(&self) {
        self.observer.end();
    }
}
