//! Other people's libraries on the same objective, split and network.

mod python;
mod sgd;

use dcs_graph::Graph;
use dcs_solvers::Method;

use crate::harness::data::Order;
use crate::harness::race::{Contender, Curve, NIDS, Point, Race, TRACKING};
use crate::harness::{
    Bench, Loss, Objective, Ratio, Result, Section, ensure_close, interleave, mpi, search, show,
};
pub(super) use python::Python;
use python::{Peer, Request};

const NOT_INSTALLED: &str = "the Python environment does not have it";

/// A peer's method.
struct Rival {
    name: &'static str,
    /// What its script calls it.
    method: &'static str,
    /// The nearest of the library's baselines.
    guide: Contender<'static>,
    /// Whether that baseline is the same recurrence, so that both agree and share their best step.
    is_twin: bool,
}

const TVOPT: [Rival; 2] = [
    Rival { name: "tvopt's NIDS", method: "nids", guide: NIDS, is_twin: true },
    Rival { name: "tvopt's PG-EXTRA", method: "pg_extra", guide: NIDS, is_twin: false },
];
const DISROPT: Rival = Rival {
    name: "DISROPT's gradient tracking",
    method: "tracking",
    guide: TRACKING,
    is_twin: true,
};

pub fn run(bench: &Bench, section: &mut Section) -> Result {
    let python = match Python::find(bench) {
        Ok(python) => python,
        Err(why) => {
            section.skip("the peers", &why.to_string());
            return Ok(());
        }
    };
    let (sample, agents) = (bench.census()?, bench.size(16, 3));
    let objective = Objective::usual(Loss::Logistic);
    let race = Race::new(&sample, objective, Graph::ring(agents)?, Order::Sorted)?;
    let mut contest =
        Contest { bench, ours: race.auto()?.0.arrival(), race: &race, rows: Vec::new() };

    let releases = ["tvopt", "disropt", "scikit-learn", "numpy"].map(|name| python.release(name));
    let [tvopt, disropt, scikit_learn, _] = releases.each_ref().map(Option::is_some);
    if tvopt {
        let mut peer = python.start("run_tvopt.py", None, &race, bench)?;
        TVOPT.iter().try_for_each(|rival| contest.enter(rival, &mut peer, section))?;
    } else {
        section.skip("tvopt", NOT_INSTALLED);
    }
    match if disropt { mpi::mpirun(agents) } else { Err(NOT_INSTALLED) } {
        Ok(mpirun) => {
            let mut peer = python.start("run_disropt.py", Some(mpirun), &race, bench)?;
            contest.enter(&DISROPT, &mut peer, section)?;
        }
        Err(why) => section.skip("DISROPT", why),
    }
    section.table(&["peer", "step", "rounds to 1e-2", "1e-3", "error there"], contest.rows);
    match scikit_learn {
        true => sgd::run(bench, &python, &sample, section)?,
        false => section.skip("scikit-learn", NOT_INSTALLED),
    }
    let releases: Vec<_> = releases.into_iter().flatten().collect();
    section.note(format!("Versions: {}.", releases.join(", ")));
    Ok(())
}

struct Contest<'a> {
    bench: &'a Bench,
    race: &'a Race<'a>,
    /// Where the default method reaches the goal.
    ours: Point,
    rows: Vec<Vec<String>>,
}

impl Contest<'_> {
    fn enter(&mut self, rival: &Rival, peer: &mut Peer, section: &mut Section) -> Result {
        let (race, method, budget) = (self.race, rival.method, self.bench.size(4096, 32));
        let guide = race.tune(&rival.guide, budget)?;
        let tuned = if rival.is_twin {
            self.confirm_twin(rival, peer, guide.value)?;
            let run = self.observe(peer, method, guide.value, guide.run.end().round)?;
            guide.with_run(run)
        } else {
            // A peer's run cannot be stopped when it arrives, so the guide's rounds limit it.
            let budget = budget.min(8 * guide.run.arrival().round);
            let trial = |step, best: Option<&Curve>| {
                let budget = best.map_or(budget, |best| best.rank().0.min(budget));
                self.observe(peer, method, step, budget)
            };
            search(guide.value / 2.0, &[2, 1], trial, Curve::rank)?
        };
        let (curve, theirs) = (&tuned.run, tuned.run.arrival());

        let repeat = || {
            let reply = peer.ask(&Request { method, step: tuned.value, marks: &[theirs.round] })?;
            race.confirm_arrival(reply.weights.last().ok_or("a peer diverged")?, theirs)?;
            Ok(reply.seconds)
        };
        let pair =
            interleave(self.bench.size(3, 1), repeat, || race.time(Method::Auto, self.ours))?;
        let problem = format!("{} sorted by label, logistic", race.sample.name);
        let measure = format!("time to 1e-3, {} ÷ `auto`: {problem}", rival.name);
        section.ratio(curve.qualify(Ratio::of(measure, &pair, show::seconds)));
        let [loose, goal] = [1e-2, 1e-3].map(|error| curve.rounds_to(error));
        let error = show::error(theirs.error);
        self.rows.push(vec![rival.name.into(), tuned.describe(), loose, goal, error]);
        Ok(())
    }

    /// A peer's run, scored at the rounds at which the library traces its own baselines.
    fn observe(&self, peer: &mut Peer, method: &str, step: f64, budget: u64) -> Result<Curve> {
        let is_marked = |round: &u64| round.is_multiple_of(1 << round.ilog2().saturating_sub(4));
        let marks: Vec<_> = (1..=budget).filter(is_marked).collect();
        let reply = peer.ask(&Request { method, step, marks: &marks })?;
        let mut curve = Curve::default();
        for (&round, weights) in marks.iter().zip(&reply.weights) {
            curve.push(Point { round, error: self.race.error(weights)?, bytes: 0 });
        }
        Ok(curve)
    }

    /// Fails unless the peer and the library's baseline take the same first steps. So they have
    /// the same objective, rows and network.
    fn confirm_twin(&self, rival: &Rival, peer: &mut Peer, step: f64) -> Result {
        let (race, rounds, step) = (self.race, 16, step / 2.0);
        let ours = race.model((rival.guide.method)(step), rounds).fit(&race.graph, &race.shares)?;
        let reply = peer.ask(&Request { method: rival.method, step, marks: &[rounds] })?;
        let theirs = race.error(reply.weights.last().ok_or("a peer diverged")?)?;
        ensure_close(rival.name, theirs, race.error(&ours.weights)?, 1e-8)
    }
}
