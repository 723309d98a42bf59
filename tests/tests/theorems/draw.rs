//! Random problems.

use dcs_core::Stream;
use dcs_graph::Graph;
use dcs_solvers::schedule::Theorem;
use dcs_tests::paper::{Domain, Noise, Objective, Problem, Stacked, dot};
use proptest::prelude::*;

/// The sizes of a case, which shrink when it fails, and the seed of all its other choices.
#[derive(Debug, Clone, Copy)]
pub struct Draw {
    pub agents: usize,
    pub dimension: usize,
    /// The simplex with entropy where the theorem allows it, and boxes otherwise.
    pub entropy: bool,
    /// N, unless that is too much work.
    pub iterations: u64,
    pub seed: u64,
}

pub fn draws() -> impl Strategy<Value = Draw> {
    let iterations = (0.0..11.0).prop_map(|power: f64| power.exp2() as u64);
    (1..=7usize, 1..=4usize, any::<bool>(), iterations, any::<u64>().no_shrink()).prop_map(
        |(agents, dimension, entropy, iterations, seed)| Draw {
            agents,
            dimension,
            entropy,
            iterations,
            seed,
        },
    )
}

/// Which boxes the agents get. They always share some points.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Sets {
    /// Each its own, and some sides are open unless the theorem needs a bounded set.
    Any,
    Bounded,
    Equal,
}

/// A stream with the distributions that the tests need.
pub struct Dice(Stream);

impl Dice {
    pub fn between(&mut self, low: f64, high: f64) -> f64 {
        low + (high - low) * self.0.uniform()
    }

    /// A number whose logarithm is uniform.
    pub fn magnitude(&mut self, low: f64, high: f64) -> f64 {
        self.between(low.ln(), high.ln()).exp()
    }

    pub fn chance(&mut self, probability: f64) -> bool {
        self.0.uniform() < probability
    }

    pub fn vector(&mut self, dimension: usize, size: f64) -> Vec<f64> {
        (0..dimension).map(|_| self.between(-size, size)).collect()
    }

    /// One vector for each agent, shaped like `like`.
    pub fn stacked(&mut self, like: &Stacked, size: f64) -> Stacked {
        like.iter().map(|own| self.vector(own.len(), size)).collect()
    }

    /// A point of the set. On the simplex its shares differ by up to 100 times.
    pub fn point(&mut self, domain: &Domain, dimension: usize) -> Vec<f64> {
        if let Domain::Box(sides) = domain {
            return sides.iter().map(|&(l, h)| self.between(l.max(-3.0), h.min(3.0))).collect();
        }
        let shares: Vec<_> = (0..dimension).map(|_| self.magnitude(0.01, 1.0)).collect();
        shares.iter().map(|share| share / shares.iter().sum::<f64>()).collect()
    }

    /// A random tree with some more edges, so anything from a path to the complete graph.
    fn graph(&mut self, agents: usize) -> Graph {
        let density = self.between(-0.5, 1.0);
        let mut edges: Vec<_> = (1..agents).map(|i| (self.0.index(i), i)).collect();
        let pairs = (0..agents).flat_map(|i| (0..i).map(move |j| (j, i)));
        edges.extend(pairs.filter(|_| self.chance(density)));
        Graph::from_edges(agents, edges).unwrap()
    }

    /// A box around `centre`, each side of which is open with the probability `openness`.
    fn box_around(&mut self, centre: &[f64], openness: f64) -> Domain {
        let mut reach =
            || if self.chance(openness) { f64::INFINITY } else { self.between(0.1, 2.0) };
        Domain::Box(centre.iter().map(|x| (x - reach(), x + reach())).collect())
    }
}

impl Draw {
    /// The random numbers for one `purpose`.
    pub fn dice(&self, purpose: &str) -> Dice {
        Dice(Stream::for_purpose(self.seed, purpose))
    }

    /// A problem that meets the assumptions of `theorem`.
    pub fn problem(&self, theorem: Theorem, sets: Sets) -> Problem {
        let dice = &mut self.dice("problem");
        let entropy = self.entropy && !theorem.is_strongly_convex();
        let dimension = self.dimension + usize::from(entropy);
        let centre = dice.vector(dimension, 1.0);
        let open = sets == Sets::Any && !theorem.is_strongly_convex() && dice.chance(0.3);
        // Agent 0 has a bounded set, so that there is an optimum.
        let openness = |agent| if open && agent > 0 { 0.6 } else { 0.0 };
        let mut domains: Vec<_> =
            (0..self.agents).map(|agent| dice.box_around(&centre, openness(agent))).collect();
        if entropy || sets == Sets::Equal {
            domains = vec![if entropy { Domain::Simplex } else { domains[0].clone() }; self.agents];
        }

        let start: Stacked = domains.iter().map(|domain| dice.point(domain, dimension)).collect();
        let dual_size = if dice.chance(0.3) { 0.0 } else { dice.magnitude(0.03, 3.0) };
        let (objectives, noise) = objectives(dice, theorem, &domains, dimension);
        Problem {
            graph: dice.graph(self.agents),
            dual_start: dice.stacked(&start, dual_size),
            objectives,
            domains,
            noise,
            start,
        }
    }
}

/// Linear costs add nothing to M. So large costs beside small kinks give a problem that is hard
/// for its bounds, which is what exposes a broken solver.
fn objectives(
    dice: &mut Dice,
    theorem: Theorem,
    domains: &[Domain],
    dimension: usize,
) -> (Vec<Objective>, Noise) {
    let (cost, kink) = (dice.magnitude(0.1, 30.0), dice.magnitude(0.02, 2.0));
    let strong_convexity =
        if theorem.is_strongly_convex() { dice.magnitude(0.3, 9.0) } else { 0.0 };
    let objective = |domain| {
        let costs = dice.vector(dimension, cost);
        if theorem == Theorem::Dpd {
            let linear = matches!(domain, &Domain::Simplex) || dice.chance(0.3);
            let targets = dice.vector(dimension, 2.0);
            return if linear { Objective::linear(costs) } else { Objective::l1_distance(targets) };
        }
        let rows: Stacked = (0..=dice.0.index(4)).map(|_| dice.vector(dimension, kink)).collect();
        let targets = rows.iter().map(|row| dot(row, &dice.point(domain, dimension))).collect();
        Objective { costs, rows, targets, strong_convexity }
    };
    let objectives = domains.iter().map(objective).collect();
    let noise = match theorem.is_stochastic() {
        false => Noise::None,
        true if dice.chance(0.6) => Noise::OneTerm,
        true => Noise::Signs(kink * dice.magnitude(0.3, 10.0)),
    };
    (objectives, noise)
}
