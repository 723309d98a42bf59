//! The computing thread's side of the links: every place at which it waits.

use std::sync::atomic::Ordering;
use std::sync::mpsc::Sender;
use std::sync::{Arc, PoisonError};
use std::time::{Duration, Instant};

use dcs_solvers::runtime::Transport;

use super::error::tame;
use super::hub::Hub;
use super::state::{Link, State};
use super::wire::{Farewell, MAX_FRAME};
use super::{Error, Event};

/// How often a waiting thread looks at the clock and the interrupt.
const TICK: Duration = Duration::from_millis(100);
/// How often a site says again whom it is waiting for.
const REMINDER: Duration = Duration::from_secs(60);
/// How long a site that is leaving tries to tell a neighbour.
const LINGER: Duration = Duration::from_secs(5);
/// How long a site waits for its other neighbours' frames once one has left. When all sites fail
/// at one step, each then gets to that step, and gives its own account.
const LAST_FRAMES: Duration = Duration::from_secs(2);
/// The most characters of a failure's message that are passed on.
pub(super) const MAX_MESSAGE: usize = 4000;

/// Why an attempt at the job cannot go on.
#[derive(Debug)]
pub(super) enum Break {
    /// A new epoch has begun.
    Restart,
    Stop(Error),
}

impl Hub {
    /// Waits until every neighbour has been met, and gives the epoch.
    pub fn meet_all(&self) -> Result<u64, Break> {
        self.wait(|state| {
            let checked = |link: &Link| self.hello.checking && link.left.is_some();
            let met = state.links.iter().all(|link| link.process.is_some() || checked(link));
            match self.departure(state) {
                Some(Error::Ended) if self.hello.checking && !met => None,
                Some(error) => Some(Err(Break::Stop(error))),
                None => met.then_some(Ok(state.epoch)),
            }
        })
    }

    /// Sends one frame to each neighbour, and waits for one from each.
    pub fn exchange(
        &self,
        epoch: u64,
        outgoing: &[Vec<u8>],
        incoming: &mut [Vec<u8>],
    ) -> Result<(), Break> {
        if let Some(bytes) = outgoing.iter().map(Vec::len).find(|&bytes| bytes > MAX_FRAME) {
            return Err(Break::Stop(Error::Input(format!(
                "a message of {bytes} bytes is past the limit of {MAX_FRAME} between sites; use \
                 fewer columns"
            ))));
        }
        self.update(|state| {
            if state.epoch == epoch {
                state
                    .links
                    .iter_mut()
                    .zip(outgoing)
                    .for_each(|(link, frame)| link.ledger.send(frame));
            }
        });
        let mut first_departure = None;
        self.wait(|state| {
            if state.epoch != epoch {
                return Some(Err(Break::Restart));
            }
            if !state.links.iter().all(|link| link.ledger.has_frame()) {
                let error = self.departure(state)?;
                let lost = |link: &Link| !link.ledger.has_frame() && link.left.is_some();
                let since = first_departure.get_or_insert_with(Instant::now);
                let over = state.links.iter().any(lost) || since.elapsed() >= LAST_FRAMES;
                return over.then_some(Err(Break::Stop(error)));
            }
            for (link, frame) in state.links.iter_mut().zip(&mut *incoming) {
                *frame = link.ledger.take_frame().unwrap_or_default();
            }
            Some(Ok(()))
        })
    }

    /// Returns once all sites have called it. None is more than `diameter` links away.
    pub fn close(&self, epoch: u64, diameter: usize) -> Result<(), Break> {
        let empty = vec![Vec::new(); self.neighbours.len()];
        let mut incoming = empty.clone();
        for _ in 0..diameter {
            self.exchange(epoch, &empty, &mut incoming)?;
            if let Some(link) = incoming.iter().position(|frame| !frame.is_empty()) {
                let fault = "another round when this site had finished";
                return Err(Break::Stop(Error::Protocol { site: self.name(link), fault }));
            }
        }
        Ok(())
    }

    /// Says `farewell`, and waits a little for the neighbours to say theirs.
    pub fn leave(&self, farewell: Farewell) {
        self.update(|state| state.farewell = Some(farewell));
        let (start, mut state) = (Instant::now(), self.state());
        let patience = self.patience(&state);
        let gone = |link: &Link| link.left.is_some() || link.heard.elapsed() >= patience;
        while start.elapsed() < LINGER && state.links.iter().any(|l| l.connected || !gone(l)) {
            let woken = self.changed.wait_timeout(state, TICK);
            state = woken.unwrap_or_else(PoisonError::into_inner).0;
        }
    }

    /// How long a neighbour may stay away.
    fn patience(&self, state: &State) -> Duration {
        let alone = state.links.iter().all(|link| link.process.is_none());
        if alone { self.peer_timeout.min(self.alone_timeout) } else { self.peer_timeout }
    }

    /// Why the job is over, if a neighbour has left.
    fn departure(&self, state: &State) -> Option<Error> {
        let farewells = || state.links.iter().filter_map(|link| link.left.as_ref());
        let failed = farewells().find_map(|farewell| farewell.failure.as_ref());
        let failed = failed.map(|failure| Error::Remote {
            site: tame(&failure.site, 64),
            message: tame(&failure.message, MAX_MESSAGE),
            bad_input: failure.bad_input,
        });
        failed.or_else(|| farewells().next().map(|_| Error::Ended))
    }

    /// Waits until `look` has an answer, and meanwhile minds the neighbours that are away.
    fn wait<T>(
        &self,
        mut look: impl FnMut(&mut State) -> Option<Result<T, Break>>,
    ) -> Result<T, Break> {
        let mut told: Vec<(Event, Instant)> = Vec::new();
        let mut state = self.state();
        loop {
            if let Some(error) = state.fatal.take() {
                return Err(Break::Stop(error));
            }
            if let Some(answer) = look(&mut state) {
                return answer;
            }
            told.retain(|(_, when)| when.elapsed() < REMINDER);
            let mut news = self.absences(&state).map_err(Break::Stop)?;
            news.retain(|event| told.iter().all(|(old, _)| old != event));
            if news.is_empty() {
                let woken = self.changed.wait_timeout(state, TICK);
                state = woken.unwrap_or_else(PoisonError::into_inner).0;
            } else {
                drop(state);
                told.extend(news.iter().map(|event| (event.clone(), Instant::now())));
                news.into_iter().for_each(|event| self.tell(event));
                state = self.state();
            }
        }
    }

    /// An event for each neighbour that is away, or else the reason to wait no longer.
    fn absences(&self, state: &State) -> Result<Vec<Event>, Error> {
        let away = state.links.iter().enumerate().filter(|(_, link)| !link.connected);
        let waited = self.patience(state);
        let describe = |(k, link): (usize, &Link)| {
            let (site, cause) = (self.name(k), link.trouble.clone());
            if self.interrupt.load(Ordering::Relaxed) {
                Err(Error::Interrupted { site })
            } else if link.heard.elapsed() >= waited {
                Err(Error::Absent { site, waited, cause })
            } else {
                Ok(Event::Waiting { site, cause })
            }
        };
        away.filter(|(_, link)| link.left.is_none()).map(describe).collect()
    }
}

/// The links as the runtime of one attempt sees them.
pub(super) struct Attempt {
    pub hub: Arc<Hub>,
    pub epoch: u64,
    /// Tells the site why an exchange failed, since the work may wrap the runtime's error.
    pub broken: Sender<Break>,
}

impl Transport for Attempt {
    fn exchange(
        &mut self,
        _peers: &[usize],
        outgoing: &[Vec<u8>],
        incoming: &mut [Vec<u8>],
    ) -> Result<(), Box<dyn std::error::Error + Send + Sync>> {
        self.hub.exchange(self.epoch, outgoing, incoming).map_err(|cause| {
            let text = match &cause {
                Break::Restart => Event::Restarting.to_string(),
                Break::Stop(error) => error.to_string(),
            };
            // Nobody listens if the work has kept the runtime past its attempt.
            let _ = self.broken.send(cause);
            text.into()
        })
    }

    /// A failure travels in the site's farewell, and a restart is no failure.
    fn abort(&mut self, _peers: &[usize], _frame: &[u8]) {}
}
