//! The stages of `dcs solve` at one site. They are repeated whenever any site is restarted.

use std::path::Path;
use std::process::ExitCode;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use dcs_io::data::Records;
use dcs_net::sites::{Error, Event, Site};
use dcs_solvers::runtime::Runtime;
use dcs_solvers::{Fit, Status};

use super::Member;
use super::folder::Folder;
use crate::failure::{Failure, STOPPED_EARLY};
use crate::report::Roster;
use crate::solve::{self, CheckpointArgs, Destinations, Finished, Outcome, Session};
use crate::terminal;

/// How long a site that has written its results waits to see whether the others still need it.
const LAST_CALL: Duration = Duration::from_secs(15);

struct Trainer<'a> {
    member: &'a Member<'a>,
    data: &'a Path,
    /// The rows as read, until an attempt uses them up.
    records: Option<Records>,
    folder: &'a Folder,
    checkpoints: CheckpointArgs,
    session: Session,
    destinations: Destinations,
    /// The fits that have been printed and written.
    written: Vec<Fit>,
}

pub fn run(member: &Member, site: Site, data: &Path) -> Result<ExitCode, Failure> {
    let args = member.args;
    let session = Session::start(&member.resources);
    let destinations = args.outputs.open(&member.inputs(), &args.dialect)?;
    let records = Some(member.read(data)?);
    let mut site = member.configure(site)?;
    let folder = &Folder::open(member)?;
    let receipt = folder.receipt();
    if receipt.is_some() {
        site = site.peer_timeout(args.peer_timeout.min(LAST_CALL));
    }
    let unconfirmed = Arc::new(AtomicBool::new(false));
    let site = site.on_event(narrator(unconfirmed.clone()));

    let checkpoints = CheckpointArgs {
        checkpoint: Some(folder.path.clone()),
        checkpoint_every: args.checkpoint_every,
        resume: args.resume,
    };
    let written = Vec::new();
    let mut trainer =
        Trainer { member, data, records, folder, checkpoints, session, destinations, written };
    let mut withheld = None;
    let ended = site.run(|runtime| {
        withheld = None;
        trainer.attempt(runtime).map_err(|failure| member.for_others(failure, &mut withheld))
    });
    match (ended, receipt) {
        (Ok(outcome), _) => {
            folder.drop_receipt();
            let halted = matches!(outcome.status(), Status::Interrupted | Status::TimeLimit);
            if halted || args.checkpoint.is_some() {
                trainer.checkpoints.advise(&outcome);
            } else if !unconfirmed.load(Ordering::Relaxed) {
                folder.discard();
            }
            Ok(outcome.exit_code())
        }
        (Err(Error::Ended | Error::Absent { .. }), Some(code)) => {
            terminal::note(
                "this site wrote its results before it was stopped, and the others have left",
            );
            Ok(code.into())
        }
        (Err(error), _) => Err(withheld.unwrap_or_else(|| error.into())),
    }
}

/// Tells the user of each event, and sets `unconfirmed` if others may lack their results.
fn narrator(unconfirmed: Arc<AtomicBool>) -> impl Fn(&Event) {
    move |event| {
        unconfirmed.fetch_or(matches!(event, Event::Unconfirmed(_)), Ordering::Relaxed);
        terminal::tell(event);
    }
}

impl Trainer<'_> {
    fn attempt(&mut self, runtime: Runtime) -> Result<Outcome, Failure> {
        let Member { settings, args, .. } = self.member;
        let runtime = &mut self.session.configure(runtime);
        let checkpoints = self.checkpoints.clone();
        self.checkpoints.resume = true;

        let mut prepared = self.member.prepare(runtime, self.take_records()?)?;
        self.destinations.read_held_out(&prepared.schema)?;
        if settings.method != solve::MethodName::Auto {
            // A trace of such a method takes the help of every site.
            let wanted = runtime.watch().sum(|_| vec![f64::from(args.outputs.need_trace())])?;
            let idle = Session::start(&self.member.resources);
            self.session = std::mem::replace(&mut self.session, idle).observe(wanted != [0.0]);
        }
        checkpoints.attach(runtime, settings, &prepared, &self.session)?;
        let outcome = solve::fit(runtime, settings, &mut prepared, &self.session)?;
        if outcome.status().stopped_early() {
            // The last checkpoint costs a few exchanges, and only such a job is resumed from it.
            runtime.finish()?;
        }
        let names = self.member.job.names().map(String::from).collect();
        self.write(&outcome, &Roster::new(runtime, &prepared, names))?;
        Ok(outcome)
    }

    /// A file is read again for a later attempt, so that the rows are not held twice.
    fn take_records(&mut self) -> Result<Records, Failure> {
        let kept = if self.data.is_file() { self.records.take() } else { self.records.clone() };
        kept.map_or_else(|| self.member.read(self.data), Ok)
    }

    fn write(&mut self, outcome: &Outcome, roster: &Roster) -> Result<(), Failure> {
        if self.written == outcome.fits {
            return Ok(());
        }
        let Member { settings, args, .. } = self.member;
        let network = format!("one at each site of {}; this is {}", args.job.display(), args.site);
        let seconds = self.session.elapsed().as_secs_f64();
        self.destinations.finish(&Finished { settings, outcome, roster, network, seconds })?;
        self.written.clone_from(&outcome.fits);
        self.folder.keep_receipt(if outcome.status().stopped_early() { STOPPED_EARLY } else { 0 });
        Ok(())
    }
}
