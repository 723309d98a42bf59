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
use super::proxy::ProxySettings;
use super::route::Route;
use super::state::{Link, State};
use super::wait::{Attempt, Break, MAX_MESSAGE};
use super::wire::{Failure, Farewell, Hello, PROTOCOL};
use super::{Error, Event, Job, bind, keys, terms, tls};

/// One member of a [`Job`], with its key. Its calls block, so keep them off asynchronous tasks.
pub struct Site {
    job: Job,
    agent: usize,
    key: Arc<CertifiedKey>,
    socket: Option<TcpListener>,
    /// What to say about the socket, once there is a listener to say it to.
    warning: Option<Event>,
    proxies: ProxySettings,
    peer_timeout: Duration,
    alone_timeout: Duration,
    interrupt: Arc<AtomicBool>,
    audit: Option<Audit>,
    listener: Listener,
}

impl Site {
    /// The site `name` of `job`. `key` is the file with the private key of its certificate.
    ///
    /// It dials through the HTTP proxy in `HTTPS_PROXY`, but for loopback and `NO_PROXY`.
    pub fn new(job: &Job, name: &str, key: impl AsRef<Path>) -> Result<Self, Error> {
        let agent = job.agent(name)?;
        Ok(Self {
            job: job.clone(),
            agent,
            key: keys::read_key(key.as_ref(), name, &job.members[agent].certificate)?,
            socket: None,
            warning: None,
            proxies: ProxySettings::read(|name| std::env::var(name).ok()),
            peer_timeout: Duration::from_secs(600),
            alone_timeout: Duration::MAX,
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

    /// Opens the port now, and not when the work begins: at `address`, or else at the site's
    /// address in the job, if it has one.
    pub fn listen(self, address: Option<&str>) -> Result<Self, Error> {
        match (address, &self.job.members[self.agent].address) {
            (Some(address), _) => Ok(self.listener(bind::chosen(address)?)),
            (None, Some(own)) => {
                let (socket, warning) = bind::published(own)?;
                Ok(Self { warning, ..self.listener(socket) })
            }
            (None, None) => Ok(self),
        }
    }

    #[cfg(test)]
    pub(super) fn proxies(self, proxies: ProxySettings) -> Self {
        Self { proxies, ..self }
    }

    /// A shorter wait than [`peer_timeout`](Self::peer_timeout), for as long as no neighbour at
    /// all has answered. It suits a site that has its result, and returns only for the others' sake.
    pub fn alone_timeout(self, alone_timeout: Duration) -> Self {
        Self { alone_timeout, ..self }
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
        Ok(Self { audit: Some(Audit::open(path.as_ref(), false)?), ..self })
    }

    /// As [`audit`](Self::audit), with each message's bytes in hexadecimal.
    pub fn audit_with_contents(self, path: impl AsRef<Path>) -> Result<Self, Error> {
        Ok(Self { audit: Some(Audit::open(path.as_ref(), true)?), ..self })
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
    /// In a [masked](Job::is_masked) job, the runtime sends nothing but masked
    /// [sums](Runtime::sum).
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

    /// Tells the neighbours that this site cannot take part, so that no site waits for it. They
    /// fail with `cause`, as bad input. It waits a few seconds for those that are not there yet.
    ///
    /// With `checking`, only neighbours that are in [`check`](Self::check) are told.
    pub fn withdraw(self, cause: &str, checking: bool) -> Result<(), Error> {
        let (hub, _network) = self.open(checking)?;
        let farewell = farewell(&hub.hello.site, &Error::Input(cause.into()));
        hub.leave(farewell.unwrap_or_default());
        Ok(())
    }

    fn take_part<T>(
        self,
        checking: bool,
        mut work: impl FnMut(Runtime) -> Result<T, dcs_solvers::Error>,
    ) -> Result<T, Error> {
        let (job, agent, key) = (self.job.clone(), self.agent, self.key.clone());
        let mut work = |runtime| work(super::masks::attach(runtime, &job, agent, &key)?);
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

    /// The way to each neighbour that this site dials.
    fn routes(&self) -> Result<Vec<Option<Route>>, Error> {
        let route = |&k: &usize| {
            let neighbour = &self.job.members[k];
            let address = neighbour.address.clone().filter(|_| self.job.dials(self.agent, k));
            let Some(address) = address else { return Ok(None) };
            let proxy = self.proxies.for_address(&address)?;
            let tls = tls::connector(&self.key, &neighbour.certificate);
            Ok(Some(Route { address, proxy, tls }))
        };
        self.job.graph().neighbours(self.agent).iter().map(route).collect()
    }

    fn open(mut self, checking: bool) -> Result<(Arc<Hub>, Network), Error> {
        let routes = self.routes()?;
        if self.socket.is_none() {
            self = self.listen(None).map_err(|refusal| Error::Input(refusal.to_string()))?;
        }
        self.warning.iter().for_each(&self.listener);
        let Self { job, agent, key, socket, interrupt, audit, listener, .. } = self;
        let (own, neighbours) = (&job.members[agent], job.graph().neighbours(agent));
        let link = |route: &Option<Route>| {
            let dialling = route.as_ref().map(|route| format!("dialling {route}"));
            Link::new(dialling.unwrap_or_else(|| "it has not dialled in".into()), Instant::now())
        };
        let process = RandomState::new().hash_one((SystemTime::now(), std::process::id()));
        let (site, terms) = (own.name.clone(), terms::of(&job));
        let hub = Arc::new(Hub {
            hello: Hello { protocol: PROTOCOL, site, process, checking, terms },
            neighbours: neighbours.iter().map(|&k| job.members[k].clone()).collect(),
            peer_timeout: self.peer_timeout,
            alone_timeout: self.alone_timeout,
            interrupt,
            audit,
            listener,
            refusals: 0.into(),
            state: Mutex::new(State::new(routes.iter().map(link).collect())),
            changed: Condvar::new(),
            writers: neighbours.iter().map(|_| Notify::new()).collect(),
        });
        let network = Network::start(&hub, &key, socket, routes);
        Ok((hub, network.map_err(|cause| Error::System(format!("cannot open links: {cause}")))?))
    }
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

/// What `site` tells its neighbours. It tells nothing if they should go on without this process.
fn farewell(site: &str, ending: &Error) -> Option<Farewell> {
    let (site, message) = match ending {
        Error::Interrupted { .. } | Error::AlreadyRunning { .. } => return None,
        Error::Ended => return Some(Farewell::default()),
        Error::Remote { site, message, .. } => (site.clone(), message.clone()),
        own => (site.to_owned(), tame(&own.for_others(), MAX_MESSAGE)),
    };
    Some(Farewell { failure: Some(Failure { site, message, bad_input: ending.is_bad_input() }) })
}
