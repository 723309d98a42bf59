//! `dcs agent`: one site's process in a job between sites.

mod check;
pub mod demo;
mod folder;
mod train;

use std::net::TcpListener;
use std::path::{Path, PathBuf};
use std::process::ExitCode;
use std::time::Duration;

use dcs_io::data::{Records, Summary};
use dcs_net::sites::{self, Job, Site};

use crate::failure::Failure;
use crate::solve::{self, Dialect, Outputs, Prepared, Resources, Settings};

const EXAMPLES: &str = "At each site, with the same job.toml (docs/sites.md is a walk-through):
  dcs agent job.toml --site clinic-a --key clinic-a.key clinic-a.csv --check
  dcs agent job.toml --site clinic-a --key clinic-a.key clinic-a.csv --model model.json

Example:
  dcs demo --sites";

/// Be one site of a job: fit a model with the others, and keep the rows here
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// The job file, which is the same at every site
    job: PathBuf,
    /// This site's rows, as a table or a LIBSVM file
    #[arg(required_unless_present = "check")]
    data: Option<PathBuf>,
    /// This site's name in the job file
    #[arg(long, value_name = "NAME")]
    site: String,
    /// This site's private key, from `dcs keygen`
    #[arg(long, value_name = "FILE")]
    key: PathBuf,
    /// Test the files, the key and the links, and do not train
    #[arg(long)]
    check: bool,

    /// Accept connections here [default: this site's address in the job file]
    #[arg(long, value_name = "HOST:PORT", help_heading = "Links")]
    listen: Option<String>,
    /// Give up on a neighbour that stays away this long. One that is computing is not away
    #[arg(long, value_name = "SECONDS", default_value = "600", value_parser = seconds, help_heading = "Links")]
    peer_timeout: Duration,
    /// Append the time, direction, peer, kind and size of every message to this CSV file
    #[arg(long, value_name = "FILE", help_heading = "Links")]
    audit: Option<PathBuf>,

    /// Rejoin the job, from the newest checkpoint that all sites have
    #[arg(long, help_heading = "Checkpoints")]
    resume: bool,
    /// Keep checkpoints in this folder [default: JOB.SITE.checkpoint beside the job file, which
    /// is removed when the job ends]
    #[arg(long, value_name = "DIR", help_heading = "Checkpoints")]
    checkpoint: Option<PathBuf>,
    /// Save every N rounds instead of every minute. All sites must give the same
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u64).range(1..), help_heading = "Checkpoints")]
    checkpoint_every: Option<u64>,

    #[command(flatten)]
    dialect: Dialect,
    #[command(flatten)]
    resources: Resources,
    #[command(flatten)]
    outputs: Outputs,
}

fn seconds(text: &str) -> Result<Duration, &'static str> {
    let seconds = text.parse().ok().filter(|seconds: &f64| *seconds > 0.0);
    let seconds = seconds.ok_or("it must be a positive number of seconds")?;
    Ok(Duration::try_from_secs_f64(seconds).unwrap_or(Duration::MAX))
}

/// All that a site can read and check alone. A mistake here leaves the other sites undisturbed.
struct Member<'a> {
    args: &'a Args,
    job: Job,
    agent: usize,
    settings: Settings,
    resources: Resources,
}

pub fn run(args: &Args) -> Result<ExitCode, Failure> {
    let job = Job::read(&args.job)?;
    let (settings, time_limit) = problem(&job, &args.job)?;
    let site = Site::new(&job, &args.site, &args.key)?;
    let mut resources = args.resources.clone();
    resources.max_seconds = resources.max_seconds.into_iter().chain(time_limit).min();
    let member = Member { args, job, agent: site.agent(), settings, resources };
    match args.data.as_deref().filter(|_| !args.check) {
        Some(data) => train::run(&member, site, data),
        None => check::run(&member, site),
    }
}

/// The job's settings, and its time limit, which `dcs solve` keeps apart from them.
fn problem(job: &Job, path: &Path) -> Result<(Settings, Option<Duration>), Failure> {
    let refuse = |cause: &str| Failure::input(format!("{}, [problem]: {cause}", path.display()));
    let mut table: toml::Table = job.problem()?;
    let limit = table.remove("max-seconds").map(|limit| seconds(&limit.to_string())).transpose();
    let limit = limit.map_err(|cause| refuse(&format!("max-seconds: {cause}")))?;
    let settings: Settings = match limit {
        Some(_) => table.try_into().map_err(|error| refuse(error.to_string().trim_end()))?,
        None => job.problem()?,
    };
    settings.check().map_err(|failure| refuse(&failure.text()))?;
    Ok((settings, limit))
}

impl Member<'_> {
    /// The files that no output may overwrite.
    fn inputs(&self) -> Vec<PathBuf> {
        let Args { job, key, data, audit, .. } = self.args;
        [job, key].into_iter().chain(data).chain(audit).cloned().collect()
    }

    /// Reads the site's rows, and checks them against the settings.
    fn read(&self, data: &Path) -> Result<Records, Failure> {
        let records = self.args.dialect.read(data, &self.settings)?;
        Summary::of_each(std::slice::from_ref(&records), &[self.agent], &self.settings.recipe()?)?;
        Ok(records)
    }

    /// `site` with the flags for its links.
    fn configure(&self, mut site: Site) -> Result<Site, Failure> {
        if let Some(address) = &self.args.listen {
            site = site.listener(TcpListener::bind(address).map_err(|cause| {
                Failure::input(format!("cannot listen on {address}: {cause}"))
                    .help("give an address of this machine and a free port, such as 0.0.0.0:7001")
            })?);
        }
        if let Some(path) = &self.args.audit {
            site = site.audit(path)?;
        }
        Ok(site.peer_timeout(self.args.peer_timeout).interrupt_on(solve::INTERRUPTED.clone()))
    }

    /// Agrees with the other sites on the columns.
    fn prepare(
        &self,
        runtime: &mut dcs_solvers::runtime::Runtime,
        records: Records,
    ) -> Result<Prepared, Failure> {
        let name_of = |agent| self.job.names().nth(agent).unwrap_or_default().to_owned();
        solve::prepare(runtime, &self.settings, vec![records], &name_of)
    }

    /// What the other sites are told of `failure`. One that names a line may quote a cell, so it
    /// stays here, in `withheld`.
    fn for_others(&self, failure: Failure, withheld: &mut Option<Failure>) -> dcs_solvers::Error {
        let mut text = failure.text();
        for (host, name) in self.job.names().enumerate() {
            if let Some(rest) = text.strip_prefix(&format!("host {host} sent ")) {
                text = format!("{name} sent {rest}");
            }
        }
        if !failure.is_bad_input() {
            return dcs_solvers::Error::Transport(text.into());
        }
        if text.contains(", line ") {
            text = "a row of its own data was refused; its operator has the details".into();
            *withheld = Some(failure);
        }
        dcs_solvers::Error::Input(text)
    }
}

impl From<sites::Error> for Failure {
    fn from(error: sites::Error) -> Self {
        let failure = if error.is_bad_input() { Self::input(&error) } else { Self::other(&error) };
        match error {
            sites::Error::Absent { .. } | sites::Error::Remote { bad_input: false, .. }
                if !error.to_string().contains("\nhelp: ") =>
            {
                failure.help("when all sites are ready, start each again with --resume")
            }
            sites::Error::Interrupted { .. } => failure.help("pass --resume to rejoin the others"),
            _ => failure,
        }
    }
}
