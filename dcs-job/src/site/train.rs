//! The stages at one site. They are repeated whenever any site is restarted.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use dcs_io::data::Records;
use dcs_net::CheckpointFolder;
use dcs_net::sites::{self, Event, Site};
use dcs_solvers::Fit;
use dcs_solvers::runtime::Runtime;

use super::Membership;
use super::disclosure::OwnFailure;
use super::folder::Folder;
use super::member::Member;
use super::receipt::{Receipt, Stored};
use crate::{Error, Input, Job, Observer, Outcome, stages};

/// How long a site that has stored its results waits to see whether any neighbour is still there.
const LAST_CALL: Duration = Duration::from_secs(15);

const CANNOT_STORE: &str = "it cannot write its results or its checkpoints";

/// How a job ended well at a site.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub enum Ending {
    /// With this outcome, which has been stored.
    Finished(Box<Outcome>),
    /// An earlier process of this site wrote the [model](Membership::model) before it was killed,
    /// and the others have left since.
    StoredBefore {
        /// Whether the round limit had ended that job.
        stopped_early: bool,
    },
}

struct Trainer<'a, Store> {
    member: Member<'a>,
    /// The rows as read, until an attempt uses them up.
    records: Option<Records>,
    receipt: Receipt,
    store: Store,
    /// The fits that have been stored.
    stored: Vec<Fit>,
    /// It is dropped last, so that it is locked for as long as anything is written there.
    folder: Folder,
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
        if member.input.is_none() && member.has_data() {
            let help =
                "give it its rows; a hub needs version = 2, and data = false in its [[site]]";
            return Err(Error::input("the site has no input").with_help(help));
        }
        if let Err(error) = member.check_consent() {
            return Err(member.decline(site, error));
        }
        if let Err(error) = CheckpointFolder::probe(Folder::path_of(&member)) {
            return Err(member.cannot_store(site, error.into()));
        }
        // A second process, or one that has forgotten to resume, stops here and disturbs nobody.
        let folder = Folder::open(&member)?;
        let records = match member.read_first() {
            Ok(records) => records,
            Err(error) => return Err(member.withdraw(site, error, false)),
        };
        let site = member.configure(site)?;
        let summary = stages::summaries(&member.context, &[member.agent], records.as_slice());
        let receipt = Receipt::new(folder.path(), &member, &summary.concat());
        member.context.checkpoints.checkpoint = Some(folder.path().to_owned());
        Trainer { member, records, receipt, store, stored: Vec::new(), folder }.run(site)
    }

    /// For a site that finds, before [`run_at`](Self::run_at), that it could not store a result.
    /// Tells the others not to wait for it, and gives `error` back.
    pub fn withdraw_at(self, membership: &Membership, error: Error) -> Error {
        match Member::new(self, membership) {
            Ok((member, site)) => member.cannot_store(site, error),
            Err(_) => error,
        }
    }
}

impl Member<'_> {
    fn cannot_store(&self, site: Site, error: Error) -> Error {
        self.decline(site, error.told_as(CANNOT_STORE))
    }

    /// A slip in a flag must not end a job that is under way, so a site that rejoins tells nobody.
    fn decline(&self, site: Site, error: Error) -> Error {
        match self.context.checkpoints.resume {
            true => error,
            false => self.withdraw(site, error, false),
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
    fn run(mut self, site: Site) -> Result<Ending, Error> {
        if !self.member.context.checkpoints.resume {
            self.receipt.remove();
        }
        let stored = self.receipt.read();
        let site = if stored.is_some() { site.alone_timeout(LAST_CALL) } else { site };
        let unconfirmed = Arc::new(AtomicBool::new(false));
        let site =
            site.on_event(narrator(self.member.context.observer.clone(), unconfirmed.clone()));

        let mut own = OwnFailure::default();
        let ended = site.run(|runtime| {
            own = OwnFailure::default();
            self.attempt(runtime).map_err(|error| own.for_others(error))
        });
        use sites::Error::{Absent, Ended, Remote};
        match (ended, stored) {
            (Ok(outcome), _) => {
                self.member.context.advise_resume(&outcome);
                if !unconfirmed.load(Ordering::Relaxed) {
                    self.tidy(outcome.status().stopped_early());
                }
                Ok(Ending::Finished(Box::new(outcome)))
            }
            (
                Err(end @ (Ended | Absent { .. } | Remote { bad_input: false, .. })),
                Some(stored),
            ) => {
                let Stored { stopped_early, is_complete } = stored;
                let what = if is_complete { "its results" } else { "its model, if nothing else," };
                self.member.context.note(format!(
                    "this site wrote {what} before it was stopped, and the others have left"
                ));
                if matches!(end, Ended) {
                    self.tidy(stopped_early);
                }
                Ok(Ending::StoredBefore { stopped_early })
            }
            (Err(ending), _) => Err(own.or(ending)),
        }
    }

    /// Clears up once all sites are known to have their results. A job that stopped early can go on.
    fn tidy(&self, stopped_early: bool) {
        if !stopped_early {
            self.folder.discard();
        }
        self.receipt.remove();
    }

    fn attempt(&mut self, runtime: Runtime) -> Result<Outcome, Error> {
        let records = self.take_records()?.into_iter().collect();
        let context = &mut self.member.context;
        let outcome = stages::run(&mut context.configure(runtime), context, records);
        context.checkpoints.resume = true;
        let outcome = outcome?;
        if self.stored != outcome.fits {
            self.receipt.begin(&outcome);
            (self.store)(&outcome).map_err(|error| error.told_as(CANNOT_STORE))?;
            self.receipt.complete();
            self.stored.clone_from(&outcome.fits);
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
