//! Rounds and bytes of the default method, beside tuned baselines and the paper's methods.

use dcs_graph::Graph;
use dcs_solvers::Method;
use dcs_solvers::SlidingOptions;

use crate::harness::data::Order;
use crate::harness::race::{Contender, Curve, FINISH, GOAL, NIDS, Race, TRACKING, baseline};
use crate::harness::{Bench, Loss, Objective, Plot, Result, Section, show};

const SUBGRADIENT: Contender = Contender {
    name: "subgradient",
    method: &|step| Method::Subgradient(baseline(step)),
    start: 8.0,
};
const DUAL_AVERAGING: Contender = Contender {
    name: "dual averaging",
    method: &|step| Method::DualAveraging(baseline(step)),
    start: 8.0,
};

/// A method's best run.
struct Entry {
    name: &'static str,
    step: String,
    curve: Curve,
}

pub fn run(bench: &Bench, section: &mut Section) -> Result {
    let sample = bench.census()?;
    for loss in [Loss::Hinge, Loss::Logistic] {
        let race = Race::new(&sample, Objective::usual(loss), Graph::ring(16)?, Order::Sorted)?;
        let title = format!("{} sorted by label, {loss}, ring of 16", sample.name);
        let (curve, fit) = race.auto()?;
        let auto = Entry { name: "auto", step: "none".into(), curve };
        let (sliding, baselines) = (sliding(bench, &race)?, baselines(bench, &race)?);

        let entries: Vec<_> = [auto].into_iter().chain(sliding).chain(baselines).collect();
        section.plot(plot(loss, title, &entries));
        let header =
            ["method", "step or scale", "rounds to 1e-2", "1e-3", "1e-4", "bytes to 1e-3", "error"];
        section.table(&header, entries.iter().map(row).collect());
        section.note(format!(
            "`auto` takes `{}`, proves 1e-4 and stops after {} rounds.",
            fit.method, fit.rounds
        ));
    }
    Ok(())
}

fn baselines(bench: &Bench, race: &Race) -> Result<Vec<Entry>> {
    let smooth = (race.objective.loss == Loss::Logistic).then_some([TRACKING, NIDS]);
    let contenders = [SUBGRADIENT, DUAL_AVERAGING].into_iter().chain(smooth.into_iter().flatten());
    contenders.map(|contender| enter(race, &contender, bench.size(4096, 24))).collect()
}

/// In each iteration DCS makes ten passes over an agent's rows, and SDCS samples one pass.
fn sliding(bench: &Bench, race: &Race) -> Result<Vec<Entry>> {
    let options = |scale, steps| SlidingOptions::default().scale(scale).inner_steps(steps);
    let dcs = |scale| Method::Dcs(options(scale, 10));
    let sdcs = |scale| Method::Sdcs(options(scale, race.shares[0].rows().len() as u64));
    let contenders = [
        Contender { name: "DCS", method: &dcs, start: 8.0 },
        Contender { name: "SDCS", method: &sdcs, start: 8.0 },
    ];
    contenders.iter().map(|contender| enter(race, contender, bench.size(1024, 8))).collect()
}

fn enter(race: &Race, contender: &Contender, budget: u64) -> Result<Entry> {
    let tuned = race.tune(contender, budget)?;
    Ok(Entry { name: contender.name, step: tuned.describe(), curve: tuned.run })
}

fn row(Entry { name, step, curve }: &Entry) -> Vec<String> {
    let mark = if curve.reaches(GOAL).is_some() { "" } else { "> " };
    let mut row = vec![name.to_string(), step.clone()];
    row.extend([1e-2, GOAL, FINISH].map(|error| curve.rounds_to(error)));
    row.push(format!("{mark}{}", show::bytes(curve.arrival().bytes as f64)));
    row.push(show::error(curve.end().error));
    row
}

fn plot(loss: Loss, title: String, entries: &[Entry]) -> Plot {
    let axes = ["rounds of communication", "relative error"];
    let mut plot = Plot::new(format!("rounds-{loss}"), title, axes);
    for (place, Entry { name, curve, .. }) in entries.iter().enumerate() {
        let last = curve.reaches(FINISH).unwrap_or(curve.end()).round;
        let shown = curve.0.iter().filter(|at| (10..=last).contains(&at.round) && at.error <= 1.0);
        let label = format!("{name}, {}", if place == 0 { "no tuning" } else { "tuned" });
        plot.line(&label, *name == "SDCS", shown.map(|at| (at.round as f64, at.error.max(FINISH))));
    }
    plot
}
