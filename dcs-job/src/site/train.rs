//! The stages at one site. They are repeated whenever any site is restarted.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use dcs_io::data::Records;
use dcs_net::sites::{self, Event};
use dcs_solvers::runtime::Runtime;
use dcs_solvers::{Fit, Status};

use super::Membership;
use super::folder::Folder;
use super::member::{Member, OwnFailure};
use crate::{Error, Input, Job, Observer, Outcome, stages};

/// How long a site that has stored its results waits to see whether the others still need it.
const LAST_CALL: Duration = Duration::from_secs(15);

/// How a job ended well at a site.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub enum Ending {
    /// With this outcome, which has been stored.
    Finished(Box<Outcome>),
    /// An earlier process of this site stored the outcome before it was killed, and the others
    /// have left since.
    StoredBefore {
        /// Whether a limit or an interrupt had ended that job.
        stopped_early: bool,
    },
}

struct Trainer<'a, Store> {
    member: Member<'a>,
    /// The rows as read, until an attempt uses them up.
    records: Option<Records>,
    folder: &'a Folder,
    store: Store,
    /// The fits that have been stored.
    stored: Vec<Fit>,
}

impl Job {
    /// Runs this site's agent on the job's one input. The settings and the network are those of
    /// the job file.
    ///
    /// No site leaves before `store` has returned at all of them. So write the model in `store`,
    /// and a site that is killed at any moment either has it or can still rejoin.
    pub fn run_at(
        self,
        membership: &Membership,
        store: impl FnMut(&Outcome) -> Result<(), Error>,
    ) -> Result<Ending, Error> {
        let (mut member, site) = Member::new(self, membership)?;
        let records = member.read()?;
        if records.is_none() {
            return Err(Error::input("the site has no input").with_help("give it its rows"));
        }
        let mut site = member.configure(site)?;
        let folder = &Folder::open(&member)?;
        let receipt = folder.receipt();
        if receipt.is_some() {
            site = site.peer_timeout(membership.patience().min(LAST_CALL));
        }
        let unconfirmed = Arc::new(AtomicBool::new(false));
        let site = site.on_event(narrator(member.context.observer.clone(), unconfirmed.clone()));
        member.context.checkpoints.checkpoint = Some(folder.path.clone());

        let mut trainer = Trainer { member, records, folder, store, stored: Vec::new() };
        let mut own = OwnFailure::default();
        let ended = site.run(|runtime| {
            own = OwnFailure::default();
            trainer.attempt(runtime).map_err(|error| own.for_others(error))
        });
        let context = &trainer.member.context;
        match (ended, receipt) {
            (Ok(outcome), _) => {
                folder.drop_receipt();
                let halted = matches!(outcome.status(), Status::Interrupted | Status::TimeLimit);
                if halted || folder.is_named {
                    context.advise_resume(&outcome);
                } else if !unconfirmed.load(Ordering::Relaxed) {
                    folder.discard();
                }
                Ok(Ending::Finished(Box::new(outcome)))
            }
            (Err(sites::Error::Ended | sites::Error::Absent { .. }), Some(stopped_early)) => {
                context.note(
                    "this site wrote its results before it was stopped, and the others have left",
                );
                Ok(Ending::StoredBefore { stopped_early })
            }
            (Err(ending), _) => Err(own.or(ending)),
        }
    }
}

/// Passes each event on, and sets `unconfirmed` if others may lack their results.
fn narrator(observer: Arc<dyn Observer>, unconfirmed: Arc<AtomicBool>) -> impl Fn(&Event) {
    move |event| {
        unconfirmed.fetch_or(matches!(event, Event::Unconfirmed(_)), Ordering::Relaxed);
        observer.link(event);
    }
}

impl<Store: FnMut(&Outcome) -> Result<(), Error>> Trainer<'_, Store> {
    fn attempt(&mut self, runtime: Runtime) -> Result<Outcome, Error> {
        let records = self.take_records()?.into_iter().collect();
        let context = &mut self.member.context;
        let outcome = stages::run(&mut context.configure(runtime), context, records);
        context.checkpoints.resume = true;
        let outcome = outcome?;
        if self.stored != outcome.fits {
            (self.store)(&outcome)?;
            self.stored.clone_from(&outcome.fits);
            self.folder.keep_receipt(outcome.status().stopped_early());
        }
        Ok(outcome)
    }

    /// A file is read again for a later attempt, so that the rows are not held twice.
    fn take_records(&mut self) -> Result<Option<Records>, Error> {
        let is_repeatable = self.member.input.as_ref().is_some_and(Input::is_repeatable);
        let kept = if is_repeatable { self.records.take() } else { self.records.clone() };
        kept.map_or_else(|| self.member.read(), |records| Ok(Some(records)))
    }
}
