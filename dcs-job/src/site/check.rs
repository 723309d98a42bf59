//! A site tests its files, its key and its links, and does not train.

use dcs_io::data::Schema;
use dcs_net::CheckpointFolder;
use dcs_solvers::runtime::Runtime;

use super::Membership;
use super::disclosure::OwnFailure;
use super::folder::Folder;
use super::member::Member;
use crate::{Error, Job, private, stages};

/// What a site found to be in order.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Checked {
    /// Each neighbour's name, with the SHA-256 fingerprint of its certificate.
    pub links: Vec<(String, String)>,
    /// The agreed columns, if all sites checked at once and with their data.
    pub schema: Option<Schema>,
}

impl Job {
    /// Tests what [`run_at`](Self::run_at) needs, without disturbing sites that are training. The
    /// job may have no input.
    pub fn check_at(self, membership: &Membership) -> Result<Checked, Error> {
        let (mut member, site) = Member::new(self, membership)?;
        let folder = CheckpointFolder::probe(Folder::path_of(&member)).map_err(Error::from);
        let folder = folder.map_err(|error| error.told_as("it cannot write its checkpoints"));
        let records = match member.check_consent().and(folder).and_then(|()| member.read_first()) {
            Ok(records) => records,
            Err(error) => return Err(member.withdraw(site, error, true)),
        };
        let observer = member.context.observer.clone();
        let site = member.configure(site)?.on_event(move |event| observer.link(event));

        let compare = |runtime: &mut Runtime| {
            let lacks = records.is_none() && member.has_data();
            let all_have_theirs = private::add_up(runtime, &[f64::from(lacks)])? == [0.0];
            let records = Vec::from_iter(records.clone());
            let agree = || Ok(stages::prepare(runtime, &member.context, records)?.schema);
            all_have_theirs.then(agree).transpose()
        };
        let mut own = OwnFailure::default();
        let checked =
            site.check(|mut runtime| compare(&mut runtime).map_err(|error| own.for_others(error)));
        let schema = checked.map_err(|ending| own.or(ending))?.flatten();

        let link = |&site: &usize| {
            let name = &member.context.names.agents[site];
            (name.clone(), member.file.fingerprint(name).unwrap_or_default())
        };
        let links = member.file.graph().neighbours(member.agent).iter().map(link).collect();
        Ok(Checked { links, schema })
    }
}
