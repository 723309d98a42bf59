//! The paper's rates, measured with its theorems' own parameters.

use dcs_core::Dataset;
use dcs_graph::Graph;
use dcs_solvers::runtime::Runtime;
use dcs_solvers::{Constraint, Method, Model, SlidingOptions};

use crate::harness::data::{self, Order};
use crate::harness::race::baseline;
use crate::harness::{Bench, Loss, Objective, Plot, Result, Section, ensure, search, show};

const AGENTS: usize = 8;
const ROWS_EACH: usize = 16;
/// The weights stay in this ball, which makes M finite. Its diameter gives D̃.
const RADIUS: f64 = 2.0;
/// The seeds over which a method that samples is averaged.
const SEEDS: u64 = 3;

/// A class of problems, and the slopes against ε that theory gives for it.
struct Class {
    name: &'static str,
    l2: f64,
    scale: f64,
    /// The longest run of DCS and SDCS has 2 to this power rounds.
    doublings: u32,
    /// Of the rounds and the oracle calls of DCS and SDCS.
    theory: [&'static str; 2],
}

const CLASSES: [Class; 2] = [
    Class { name: "convex", l2: 0.0, scale: 10.0, doublings: 12, theory: ["−1", "−2"] },
    Class {
        name: "strongly convex", l2: 0.5, scale: 1.0, doublings: 10, theory: ["−0.5", "−1"]
    },
];

#[derive(Clone, Copy, PartialEq)]
enum Family {
    Sliding,
    Subgradient,
    MirrorDescent,
}

/// Each method's name, and whether it samples.
const METHODS: [(&str, Family, bool); 6] = [
    ("DCS", Family::Sliding, false),
    ("SDCS", Family::Sliding, true),
    ("subgradient", Family::Subgradient, false),
    ("stochastic subgradient", Family::Subgradient, true),
    ("mirror descent", Family::MirrorDescent, false),
    ("stochastic mirror descent", Family::MirrorDescent, true),
];

/// The end of a run.
#[derive(Clone, Copy, Default)]
struct End {
    /// The larger of F − F* and ‖Lx‖.
    epsilon: f64,
    rounds: f64,
    /// The rows that all oracle calls read, over the rows of all agents.
    passes: f64,
}

pub fn run(bench: &Bench, section: &mut Section) -> Result {
    let data = data::dense(AGENTS * ROWS_EACH, 4)?;
    let mut rows = Vec::new();
    for class in &CLASSES {
        let problem = Problem::new(class, &data)?;
        let plot = |name: &str, axis| {
            let name = format!("paper-{}-{name}", class.name.replace(' ', "-"));
            Plot::new(name, format!("A {} problem: {axis} against ε", class.name), ["ε", axis])
        };
        let mut rounds = plot("rounds", "rounds").with_marks();
        let mut calls = plot("calls", "passes of oracle calls").with_marks();
        for (name, family, samples) in METHODS {
            let doublings = if family == Family::Sliding { class.doublings } else { 14 };
            let budgets = (3..=bench.size(doublings, 5)).map(|doublings| 1 << doublings);
            let ends = budgets.map(|rounds| problem.best(family, samples, rounds));
            let ends = ends.collect::<Result<Vec<_>>>()?;
            let by_rounds: Vec<_> = ends.iter().map(|end| (end.epsilon, end.rounds)).collect();
            let by_calls: Vec<_> = ends.iter().map(|end| (end.epsilon, end.passes)).collect();

            let theory = if family == Family::Sliding { class.theory } else { ["−2"; 2] };
            let cell =
                |points, theory| format!("{:.2} ({theory})", slope(points)).replace('-', "−");
            let mut cells = [cell(&by_rounds, theory[0]), cell(&by_calls, theory[1])];
            match family {
                Family::MirrorDescent => cells[0] = "–".into(),
                _ => rounds.line(name, samples, by_rounds),
            }
            calls.line(name, samples, by_calls);
            let least = show::error(ends[ends.len() - 1].epsilon);
            rows.push([&[class.name.into(), name.into()][..], &cells, &[least]].concat());
        }
        section.plot(rounds);
        section.plot(calls);
    }
    let header =
        ["problem", "method", "slope of rounds (bound)", "slope of calls (bound)", "last ε"];
    section.table(&header, rows);
    Ok(())
}

struct Problem<'a> {
    class: &'a Class,
    objective: Objective,
    model: Model,
    optimum: f64,
    network: (Graph, Vec<Dataset>),
    /// One agent with all the rows.
    centre: (Graph, Vec<Dataset>),
}

impl<'a> Problem<'a> {
    fn new(class: &'a Class, data: &Dataset) -> Result<Self> {
        let objective = Objective { loss: Loss::Hinge, l2: class.l2 };
        let model = objective.model().constraint(Constraint::Ball(RADIUS));
        let network = (Graph::ring(AGENTS)?, data::deal(data, AGENTS, Order::Sorted));
        let centre = (Graph::ring(1)?, vec![data.clone()]);
        let fit = model.clone().tolerance(1e-9).fit(&centre.0, &centre.1)?;
        let optimum = fit.lower_bound.filter(|bound| fit.objective - bound < 1e-8);
        let optimum = optimum.ok_or("the optimum was not proved")?;
        Ok(Self { class, objective, model, optimum, network, centre })
    }

    /// A run of so many rounds: with the theorem's parameters, or at the best step for its length.
    fn best(&self, family: Family, samples: bool, rounds: u64) -> Result<End> {
        if family == Family::Sliding {
            let options = SlidingOptions::default()
                .strongly_convex(self.class.l2 > 0.0)
                .scale(self.class.scale)
                .distance(AGENTS as f64 * (2.0 * RADIUS).powi(2) / 2.0);
            let method = if samples { Method::Sdcs(options) } else { Method::Dcs(options) };
            return self.average(&self.network, method, samples, rounds);
        }
        let trial = |step, _: Option<&End>| {
            let options = if samples { baseline(step).batch_size(1) } else { baseline(step) };
            let (ground, method) = match family {
                Family::MirrorDescent => (&self.centre, Method::MirrorDescent(options)),
                _ => (&self.network, Method::Subgradient(options)),
            };
            self.average(ground, method, samples, rounds)
        };
        Ok(search(0.5, &[4, 2], trial, |end| end.epsilon)?.run)
    }

    fn average(
        &self,
        (graph, shares): &(Graph, Vec<Dataset>),
        method: Method,
        samples: bool,
        rounds: u64,
    ) -> Result<End> {
        let (seeds, mut epsilon, mut calls) = (if samples { SEEDS } else { 1 }, 0.0, 0);
        for seed in 0..seeds {
            let model = self.model.clone().method(method.clone()).max_rounds(rounds).seed(seed);
            let fit = model.fit_on(&mut Runtime::new(graph).threads(1), shares)?;
            let excess = self.objective.score(&self.centre.1[0], &fit.weights) - self.optimum;
            ensure(excess > -1e-12, "some weights score below the proved lower bound")?;
            epsilon += excess.max(fit.consensus_residual) / seeds as f64;
            calls = fit.oracle_calls;
        }
        let calls_in_a_pass = if samples { AGENTS * ROWS_EACH } else { graph.nodes() };
        Ok(End { epsilon, rounds: rounds as f64, passes: calls as f64 / calls_in_a_pass as f64 })
    }
}

/// The least-squares slope of ln y against ln x, over the later half of the points.
fn slope(points: &[(f64, f64)]) -> f64 {
    let later = &points[(points.len() - 1) / 2..];
    let mean = |term: fn(f64, f64) -> f64| {
        later.iter().map(|(x, y)| term(x.ln(), y.ln())).sum::<f64>() / later.len() as f64
    };
    let (x, y) = (mean(|x, _| x), mean(|_, y| y));
    (mean(|x, y| x * y) - x * y) / (mean(|x, _| x * x) - x * x)
}

#[cfg(test)]
mod tests {
    #[test]
    fn the_slope_of_a_power_law_ignores_the_early_points() {
        let points = [(9.0, 9.0), (1.0, 3.0), (0.25, 6.0), (0.01, 30.0)];
        assert!((super::slope(&points) + 0.5).abs() < 1e-12);
    }
}
