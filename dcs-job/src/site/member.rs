//! All that a site can read and check alone. A mistake here leaves the other sites undisturbed.

use std::net::TcpListener;
use std::path::Path;
use std::time::Duration;

use dcs_io::data::{Records, Summary};
use dcs_net::sites::{self, Site};

use super::Membership;
use crate::resources::positive_seconds;
use crate::stages::{Context, Names, Venue};
use crate::{Dealing, Error, Input, Job, Settings};

pub(super) struct Member<'a> {
    pub membership: &'a Membership,
    /// The job file.
    pub file: sites::Job,
    pub agent: usize,
    pub input: Option<Input>,
    pub context: Context,
}

impl<'a> Member<'a> {
    /// Reads the job file and the key. The site's links are not yet open.
    pub fn new(job: Job, membership: &'a Membership) -> Result<(Self, Site), Error> {
        let Job { mut inputs, dealing, network, mut context } = job;
        let has_terms = context.settings != Settings::default() || dealing != Dealing::default();
        if has_terms || network.is_some() || inputs.len() > 1 {
            let error = Error::input("a site has one input, and its settings are the job file's");
            return Err(error.with_help("put the settings and the network in the job file"));
        }
        let file = sites::Job::read(&membership.job)?;
        let (settings, time_limit) = problem(&file, &membership.job)?;
        let site = Site::new(&file, &membership.site, &membership.key)?;

        let limit = &mut context.resources.max_seconds;
        *limit = limit.take().into_iter().chain(time_limit).min();
        let names: Vec<_> = file.names().map(String::from).collect();
        let (path, own) = (membership.job.display(), &membership.site);
        let network = format!("one at each site of {path}; this is {own}").into();
        context.names = Names { agents: names.clone(), inputs: names, network };
        (context.settings, context.venue) = (settings, Venue::Site);
        Ok((Self { membership, file, agent: site.agent(), input: inputs.pop(), context }, site))
    }

    /// Reads the site's rows, if it has any, and checks them against the settings.
    pub fn read(&mut self) -> Result<Option<Records>, Error> {
        let Some(input) = &mut self.input else { return Ok(None) };
        let records = self.context.read(input)?;
        Summary::of_each(std::slice::from_ref(&records), &[self.agent], &self.context.recipe()?)?;
        Ok(Some(records))
    }

    /// `site` with the settings of its links.
    pub fn configure(&self, mut site: Site) -> Result<Site, Error> {
        if let Some(address) = &self.membership.listen {
            site = site.listener(TcpListener::bind(address).map_err(|cause| {
                Error::input(format!("cannot listen on {address}: {cause}")).with_help(
                    "give an address of this machine and a free port, such as 0.0.0.0:7001",
                )
            })?);
        }
        if let Some(path) = &self.membership.audit {
            site = site.audit(path)?;
        }
        let site = site.peer_timeout(self.membership.patience());
        Ok(site.interrupt_on(self.context.interrupt.clone()))
    }
}

/// The job's settings, and its time limit, which other jobs keep apart from them.
fn problem(file: &sites::Job, path: &Path) -> Result<(Settings, Option<Duration>), Error> {
    let place = |error: Error| error.in_file(path.display()).in_part("[problem]");
    let mut table: toml::Table = file.problem()?;
    let limit = table.remove("max-seconds").map(|limit| positive_seconds(&limit.to_string()));
    let refuse = |cause: &str| place(Error::input(cause));
    let limit = limit.transpose().map_err(|cause| refuse(&format!("max-seconds: {cause}")))?;
    let settings: Settings = match limit {
        Some(_) => table.try_into().map_err(|error| refuse(error.to_string().trim_end()))?,
        None => file.problem()?,
    };
    settings.check().map_err(place)?;
    Ok((settings, limit))
}

/// The failure of this site's own work, kept whole while the others are told what they may know.
#[derive(Default)]
pub(super) struct OwnFailure(Option<Error>);

impl OwnFailure {
    /// Keeps `error`, and gives what the other sites are told. That quotes no cell.
    pub fn for_others(&mut self, error: Error) -> dcs_solvers::Error {
        let told = match error.breach() {
            Some((host, fault)) => dcs_solvers::Error::Protocol { host, fault },
            None if error.is_private() => dcs_solvers::Error::Input(
                "a row of its own data was refused; its operator has the details".into(),
            ),
            None if error.is_bad_input() => dcs_solvers::Error::Input(error.text(Settings::as_key)),
            // Its help is for this site's operator alone.
            None => dcs_solvers::Error::Transport(error.to_string().into()),
        };
        self.0 = Some(error);
        told
    }

    /// Why the job ended here: the work's own failure, unless a link's failure caused that.
    pub fn or(self, ending: sites::Error) -> Error {
        let is_own = matches!(ending, sites::Error::Work(_));
        self.0.filter(|own| is_own || own.is_private()).unwrap_or_else(|| ending.into())
    }
}
