//! One site's part in a job.

use std::hash::{BuildHasher, RandomState};
use std::net::TcpListener;
use std::path::Path;
use std::sync::atomic::AtomicBool;
use std::sync::{Arc, Condvar, Mutex, mpsc};
use std::time::{Duration, Instant, SystemTime};

use dcs_solvers::runtime::Runtime;
use rustls::sign::CertifiedKey;
use tokio::sync::Notify;

use super::audit::Audit;
use super::error::tame;
use super::hub::{Hub, Listener};
use super::network::Network;
use super::state::{Link, State};
use super::wait::{Attempt, Break, MAX_MESSAGE};
use super::wire::{Failure, Farewell, Hello, PROTOCOL};
use super::{Error, Event, Job, keys, terms};

/// One member of a [`Job`], with its key. Its calls block, so keep them off asynchronous tasks.
pub struct Site {
    job: Job,
    agent: usize,
    key: Arc<CertifiedKey>,
    socket: Option<TcpListener>,
    peer_timeout: Duration,
    interrupt: Arc<AtomicBool>,
    audit: Option<Audit>,
    listener: Listener,
}

impl Site {
    /// The site `name` of `job`. `key` is the file with the private key of its certificate.
    pub fn new(job: &Job, name: &str, key: impl AsRef<Path>) -> Result<Self, Error> {
        let agent = job.agent(name)?;
        Ok(Self {
            job: job.clone(),
            agent,
            key: keys::read_key(key.as_ref(), name, &job.members[agent].certificate)?,
            socket: None,
            peer_timeout: Duration::from_secs(600),
            interrupt: Arc::default(),
            audit: None,
            listener: Box::new(|_| ()),
        })
    }

    /// The agent that this site hosts: its place in the job file, from 0.
    pub fn agent(&self) -> usize {
        self.agent
    }

    /// Accepts connections on `socket`, and not at the site's address in the job.
    pub fn listener(self, socket: TcpListener) -> Self {
        Self { socket: Some(socket), ..self }
    }

    /// How long a neighbour may stay away, at the start or later. It is ten minutes unless set.
    /// A neighbour that is computing is not away, however long it takes.
    pub fn peer_timeout(self, peer_timeout: Duration) -> Self {
        Self { peer_timeout, ..self }
    }

    /// As [`Runtime::interrupt_on`]. The flag also ends a wait for a neighbour that is away.
    pub fn interrupt_on(self, flag: Arc<AtomicBool>) -> Self {
        Self { interrupt: flag, ..self }
    }

    /// Appends the time, direction, peer, kind and size of every message to a CSV file.
    pub fn audit(self, path: impl AsRef<Path>) -> Result<Self, Error> {
        Ok(Self { audit: Some(Audit::open(path.as_ref())?), ..self })
    }

    /// Calls `listener` for each event, from any thread. It should return quickly.
    pub fn on_event(self, listener: impl Fn(&Event) + Send + Sync + 'static) -> Self {
        Self { listener: Box::new(listener), ..self }
    }

    /// Meets the neighbours, and does `work` on a runtime that hosts this site's agent.
    ///
    /// Every site must make the same calls on its runtime. If any site is restarted, `work` is
    /// called again at all of them, so it should build its agent afresh and pass errors on.
    ///
    /// No site leaves until `work` has returned at every site. So store the result within `work`,
    /// and a site that is killed at any moment either has stored it or can still rejoin.
    pub fn run<T>(
        self,
        work: impl FnMut(Runtime) -> Result<T, dcs_solvers::Error>,
    ) -> Result<T, Error> {
        self.take_part(false, work)
    }

    /// Tests the link to each neighbour, without disturbing those that are in [`run`](Self::run).
    ///
    /// If all sites are checking, they also do `work` together. Otherwise the answer is `None`.
    pub fn check<T>(
        self,
        work: impl FnMut(Runtime) -> Result<T, dcs_solvers::Error>,
    ) -> Result<Option<T>, Error> {
        match self.take_part(true, work) {
            Err(Error::Ended) => Ok(None),
            outcome => outcome.map(Some),
        }
    }

    fn take_part<T>(
        self,
        checking: bool,
        mut work: impl FnMut(Runtime) -> Result<T, dcs_solvers::Error>,
    ) -> Result<T, Error> {
        let (job, agent) = (self.job.clone(), self.agent);
        let (hub, _network) = self.open(checking)?;
        let mut result = None;
        let ending = loop {
            match attempt(&hub, &job, agent, &mut work, &mut result) {
                Ok(()) => break Error::Ended,
                Err(Break::Restart) => hub.tell(Event::Restarting),
                Err(Break::Stop(error)) => break error,
            }
        };
        if let Some(farewell) = farewell(&hub.hello.site, &ending) {
            hub.leave(farewell);
        }
        match (result, ending) {
            (Some(result), Error::Ended) => Ok(result),
            (Some(result), error) if !checking => {
                hub.tell(Event::Unconfirmed(error.to_string()));
                Ok(result)
            }
            (_, error) => Err(error),
        }
    }

    fn open(self, checking: bool) -> Result<(Arc<Hub>, Network), Error> {
        let Self { job, agent, key, socket, peer_timeout, interrupt, audit, listener } = self;
        let own = &job.members[agent];
        let socket = match socket {
            None => own.address.as_deref().map(bind).transpose()?,
            given => given,
        };
        let neighbours = job.graph().neighbours(agent);
        let dialled = |&k: &usize| job.members[k].address.clone().filter(|_| job.dials(agent, k));
        let link = |address: Option<String>| {
            let trouble =
                address.map_or("it has not dialled in".into(), |to| format!("dialling {to}"));
            Link::new(trouble, Instant::now())
        };
        let process = RandomState::new().hash_one((SystemTime::now(), std::process::id()));
        let (site, terms) = (own.name.clone(), terms::of(&job));
        let hub = Arc::new(Hub {
            hello: Hello { protocol: PROTOCOL, site, process, checking, terms },
            neighbours: neighbours.iter().map(|&k| job.members[k].clone()).collect(),
            peer_timeout,
            interrupt,
            audit,
            listener,
            refusals: 0.into(),
            state: Mutex::new(State::new(neighbours.iter().map(dialled).map(link).collect())),
            changed: Condvar::new(),
            writers: neighbours.iter().map(|_| Notify::new()).collect(),
        });
        let network = Network::start(&hub, &key, socket, neighbours.iter().map(dialled));
        Ok((hub, network.map_err(|cause| Error::System(format!("cannot open links: {cause}")))?))
    }
}

fn bind(address: &str) -> Result<TcpListener, Error> {
    TcpListener::bind(address).map_err(|cause| {
        let port = address.rsplit(':').next().unwrap_or_default();
        let help = match cause.kind() {
            std::io::ErrorKind::AddrInUse => "stop what uses the port, or choose another".into(),
            _ => format!("if a router forwards the address here, pass --listen 0.0.0.0:{port}"),
        };
        Error::Input(format!("cannot listen on {address}: {cause}; {help}"))
    })
}

/// Does the work in the present epoch, and waits until all sites have done it.
fn attempt<T>(
    hub: &Arc<Hub>,
    job: &Job,
    agent: usize,
    work: &mut impl FnMut(Runtime) -> Result<T, dcs_solvers::Error>,
    result: &mut Option<T>,
) -> Result<(), Break> {
    let epoch = hub.meet_all()?;
    let (broken, breaks) = mpsc::channel();
    let placement: Vec<_> = (0..job.members.len()).collect();
    let links = Attempt { hub: hub.clone(), epoch, broken };
    let runtime = Runtime::distributed(job.graph(), &placement, agent, links);
    let outcome = runtime.and_then(|runtime| work(runtime.interrupt_on(hub.interrupt.clone())));
    breaks.try_recv().map_or(Ok(()), Err)?;
    *result = Some(outcome.map_err(|error| match error {
        dcs_solvers::Error::Protocol { host, fault } if host < job.members.len() => {
            Break::Stop(Error::Protocol { site: job.members[host].name.clone(), fault })
        }
        error => Break::Stop(error.into()),
    })?);
    hub.close(epoch, job.graph().diameter())
}

/// What `site` tells its neighbours. After an interrupt it tells nothing, so they wait for it.
fn farewell(site: &str, ending: &Error) -> Option<Farewell> {
    let (site, message) = match ending {
        Error::Interrupted { .. } => return None,
        Error::Ended => return Some(Farewell::default()),
        Error::Remote { site, message, .. } => (site.clone(), message.clone()),
        own => (site.to_owned(), tame(&own.to_string(), MAX_MESSAGE)),
    };
    Some(Farewell { failure: Some(Failure { site, message, bad_input: ending.is_bad_input() }) })
}
