//! `--mpi`: this process is one rank of a job. Rank 0 speaks for all, with its exit code too, since
//! a launcher kills the job as soon as any rank exits with another code than 0.

use std::process::ExitCode;

use dcs_net::Cluster;
use dcs_solvers::Error;
use dcs_solvers::runtime::Runtime;

use super::read::DEFAULT_AGENTS;
use super::{Args, Session, run_on};
use crate::failure::Failure;
use crate::terminal;

pub fn run(args: &Args) -> Result<ExitCode, Failure> {
    as_rank(|cluster| {
        let Args { settings, outputs, .. } = args;
        let (leads, ranks) = (cluster.rank() == 0, cluster.size());
        let session = Session::start(&args.resources).observe(outputs.need_trace());
        settings.check()?;
        let sources = args.sources.expanded(ranks)?;
        if ranks > 1 && sources.data.iter().any(|path| path.as_os_str() == "-") {
            let failure = Failure::input("standard input reaches only one of the ranks");
            return Err(failure.help("save it as a file that all ranks can read"));
        }
        let destinations = leads.then(|| outputs.open(&sources.paths(), &sources.dialect));
        let destinations = destinations.transpose()?;
        // With no --graph, a few ranks get the network of one process, and so its result.
        let agents = (sources.graph.is_some() || ranks > DEFAULT_AGENTS).then_some(ranks);
        let input = sources.resolve(settings, agents)?;
        let runtime = cluster.runtime(&input.graph)?;
        run_on(runtime, args, input, &session.show_progress(leads), destinations)
    })
}

/// Reports bad flags once for the whole job.
pub fn refuse(error: &clap::Error) -> Result<ExitCode, Failure> {
    let text = error.render().to_string();
    as_rank(|_| Err(Failure::input(text.trim_start_matches("error: ").trim_end())))
}

fn as_rank(
    job: impl FnOnce(&mut Cluster) -> Result<ExitCode, Failure>,
) -> Result<ExitCode, Failure> {
    let mut cluster = Cluster::join()?;
    terminal::hold();
    let outcome = job(&mut cluster).map_err(|failure| match failure.is_bad_input() {
        true => Error::Input(failure.text()),
        false => Error::Transport(failure.text().into()),
    });
    let outcome = cluster.finish(outcome);
    if cluster.rank() != 0 {
        return Ok(ExitCode::SUCCESS);
    }
    terminal::release();
    Ok(outcome?)
}

/// Lets rank 0 tell what the ranks have noted so far, each note once. The others stay quiet.
pub fn share_notes(runtime: &mut Runtime) -> Result<(), Failure> {
    let mut own = terminal::hold();
    let merge = |all: &mut Vec<String>, mut more: Vec<String>| {
        more.retain(|note| !all.contains(note));
        all.append(&mut more);
        Ok(())
    };
    let notes = runtime.watch().agree(|_| std::mem::take(&mut own), merge, Ok)?;
    if runtime.hosted()[0] == 0 {
        terminal::release();
        notes.iter().for_each(terminal::tell);
    }
    Ok(())
}
