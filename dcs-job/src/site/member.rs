//! All that a site can read and check alone.

use std::path::Path;
use std::time::Duration;

use dcs_io::data::{Records, Summary};
use dcs_net::sites::{self, Site};

use super::{Membership, disclosure};
use crate::private::{self, Private};
use crate::resources::positive_seconds;
use crate::stages::{Context, Names, Venue};
use crate::{Dealing, Error, Input, Job, Settings};

pub(crate) struct Member<'a> {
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
        let (mut settings, time_limit) = problem(&file, &membership.job)?;
        membership.safeguards.check()?;
        let in_job = |error: Error| error.in_file(membership.job.display());
        context.private =
            Private::of(&file, &mut settings, &membership.safeguards).map_err(in_job)?;
        context.aliases = membership.spelling.aliases();
        let site = Site::new(&file, &membership.site, &membership.key)?;

        let limit = &mut context.resources.max_seconds;
        *limit = limit.take().into_iter().chain(time_limit).min();
        let names: Vec<_> = file.names().map(String::from).collect();
        let (path, own) = (membership.job.display(), &membership.site);
        let network = format!("one at each site of {path}; this is {own}").into();
        context.names = Names { agents: names.clone(), inputs: names, network };
        (context.settings, context.venue) = (settings, Venue::Site);
        context.recipe().map_err(|error| error.in_job(membership.job.display()))?;
        if !file.has_data(site.agent()) && !inputs.is_empty() {
            let error =
                Error::input(format!("the job says data = false for {own}, but it has an input"));
            return Err(error.with_help("leave the input out, or change the job file"));
        }
        Ok((Self { membership, file, agent: site.agent(), input: inputs.pop(), context }, site))
    }

    /// Reads the site's rows, if it has any, and checks them against the settings.
    pub fn read(&mut self) -> Result<Option<Records>, Error> {
        let Some(input) = &mut self.input else { return Ok(None) };
        let records = self.context.read(input)?;
        self.summary(&records)?;
        if let Some(private) = &self.context.private {
            private.safeguards.check_own(
                &records,
                &self.context.recipe()?,
                &self.context.settings,
            )?;
        }
        Ok(Some(records))
    }

    /// What a job of version 1 would send of `records`.
    pub fn summary(&self, records: &Records) -> Result<Summary, Error> {
        let (records, recipe) = (std::slice::from_ref(records), self.context.recipe()?);
        Ok(Summary::of_each(records, &[self.agent], &recipe)?.remove(0))
    }

    /// As [`read`](Self::read), before the first link. In version 1 it lists the texts that will
    /// leave.
    pub fn read_first(&mut self) -> Result<Option<Records>, Error> {
        let records = self.read()?;
        if let Some(records) = records.as_ref().filter(|_| self.context.private.is_none()) {
            self.context.note(private::about_to_share(&self.summary(records)?));
        }
        Ok(records)
    }

    pub fn check_consent(&self) -> Result<(), Error> {
        self.membership.safeguards.check_consent(&self.file)
    }

    /// Whether the job expects rows from this site.
    pub fn has_data(&self) -> bool {
        self.file.has_data(self.agent)
    }

    /// `site` with the settings of its links.
    pub fn configure(&self, mut site: Site) -> Result<Site, Error> {
        if let Some(path) = &self.membership.audit {
            site = match self.membership.audit_contents {
                true => site.audit_with_contents(path),
                false => site.audit(path),
            }?;
        }
        let site = site
            .listen(self.membership.listen.as_deref())?
            .peer_timeout(self.membership.patience());
        Ok(site.interrupt_on(self.context.interrupt.clone()))
    }

    /// Tells the neighbours that this site cannot take part, and gives `error` back.
    pub fn withdraw(&self, site: Site, error: Error, checking: bool) -> Error {
        let observer = self.context.observer.clone();
        // If the links fail too, the first error is the one to report.
        if let Ok(site) = self.configure(site) {
            self.context.note("this site cannot take part, and is telling its neighbours");
            let site = site.on_event(move |event| observer.link(event));
            let _ = site.withdraw(&disclosure::account(&error), checking);
        }
        error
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
