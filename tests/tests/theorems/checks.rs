//! The paper's statements as checks of any solver, so that the broken ones meet the same tests.

use dcs_solvers::bounds::{self, Bound, Lemma, Start};
use dcs_solvers::schedule::{Schedule, Step, Theorem};
use dcs_tests::paper::{
    Problem, Run, Saddle, Solver, Stacked, combine, inner, local_step, norm, separation,
};

use crate::draw::{Draw, Sets};
use crate::schedules;
use crate::statistics::{Claim, SEEDS_FOR_A_MEAN, SEEDS_FOR_A_TAIL, Verdict, mostly, on_average};

/// The inner steps that one case may take, over all its agents and seeds.
const WORK: u64 = 320_000;

/// The confidences at which the tail bounds are checked.
const CONFIDENCES: [f64; 3] = [0.5, 0.9, 0.99];

/// A statement of the paper about runs.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Check {
    /// The theorem's two bounds, with its own schedule.
    Theorem(Theorem),
    /// Both parts of the lemma behind the theorem, with any schedule that the lemma allows.
    LemmaOf(Theorem),
    Theorem7,
    Corollary1,
}

impl Check {
    pub fn run(self, draw: &Draw, solver: Solver) -> Verdict {
        match self {
            Self::Theorem(which) => theorem(draw, which, solver),
            Self::LemmaOf(which) => lemma(draw, which, solver),
            Self::Theorem7 => theorem_7(draw, solver),
            Self::Corollary1 => corollary_1(draw, solver),
        }
    }
}

fn seeds(theorem: Theorem) -> u64 {
    if theorem.is_stochastic() { SEEDS_FOR_A_MEAN } else { 1 }
}

fn runs(
    draw: &Draw,
    solver: Solver,
    problem: &Problem,
    schedule: &Schedule,
    count: u64,
) -> Vec<Run> {
    (0..count).map(|k| solver.run(problem, schedule, draw.seed.wrapping_add(k))).collect()
}

/// That the run ends at an (ε, δ)-solution.
pub fn accuracy(problem: &Problem, saddle: &Saddle, run: &Run, bound: Bound) -> Vec<Claim> {
    vec![
        Claim::new("the objective", problem.value(&run.average) - saddle.optimum, bound.objective),
        Claim::new("the residual", norm(&problem.laplacian(&run.average)), bound.consensus),
    ]
}

fn theorem(draw: &Draw, which: Theorem, solver: Solver) -> Verdict {
    let problem = draw.problem(which, Sets::Any);
    let saddle = problem.saddle();
    let estimate = (problem.distance(&saddle.point) + 0.2) * draw.dice("D").magnitude(0.3, 10.0);
    let work = WORK / seeds(which);
    let constants = schedules::with_distance(which, &problem, estimate, work);
    let schedule = schedules::printed(draw, which, &constants, work);
    let bound = bounds::theorem(which, &constants, schedule.iterations(), &saddle.start).unwrap();
    let runs = runs(draw, solver, &problem, &schedule, seeds(which));
    on_average(&each(&runs, |run| accuracy(&problem, &saddle, run, bound)))
}

fn lemma(draw: &Draw, which: Theorem, solver: Solver) -> Verdict {
    let problem = draw.problem(which, Sets::Any);
    let saddle = problem.saddle();
    let schedule = schedules::admissible(draw, which, &problem, WORK / 2 / seeds(which));
    let lemma = Lemma::new(&schedule, &problem.constants()).unwrap();
    let (bound, last) = (lemma.bound(&saddle.start).unwrap(), lemma.last_step(&saddle.start));
    let last = last.unwrap();

    let dice = &mut draw.dice("points");
    let dimension = problem.start[0].len();
    let anywhere: Stacked = problem.domains.iter().map(|set| dice.point(set, dimension)).collect();
    let far = dice.stacked(&problem.start, 100.0);
    let opposite = combine(-1.0, &far, 0.0, &far);
    let setting = Setting { problem: &problem, schedule: &schedule, lemma: &lemma };
    let claims = |run: &Run| {
        let moved = separation(&run.inner_average, &run.previous);
        let missed = separation(&saddle.multiplier, &run.dual);
        let mut claims = accuracy(&problem, &saddle, run, bound);
        claims.extend([
            setting.gap("Q at the saddle point", run, &saddle.point, &saddle.multiplier),
            setting.gap("Q at a random point", run, &anywhere, &far),
            setting.gap("Q at the opposite multiplier", run, &anywhere, &opposite),
            Claim::new("the last move", moved.powi(2), last.primal_move.powi(2)),
            Claim::new("the last multiplier", missed.powi(2), last.dual_distance.powi(2)),
        ]);
        // With noise the bound is on a mean, so the point must not depend on the run.
        if !which.is_stochastic() {
            claims.push(setting.gap("Q at the worst point", run, &setting.worst_point(run), &far));
        }
        claims
    };
    on_average(&each(&runs(draw, solver, &problem, &schedule, seeds(which)), claims))
}

/// What the first part of a lemma speaks of.
struct Setting<'a> {
    problem: &'a Problem,
    schedule: &'a Schedule,
    lemma: &'a Lemma,
}

impl Setting<'_> {
    /// The lemma's bound on Q without the term ⟨s, y⟩, for a point at this `distance` from x⁰.
    fn bound(&self, distance: f64) -> f64 {
        let start = Start::new(distance).dual_norm(norm(&self.problem.dual_start));
        // A solver that has diverged gives an infinite distance.
        self.lemma.bound(&start).map_or(f64::NAN, |bound| bound.objective)
    }

    /// That Q(ẑ; x, y) − ⟨s, y⟩/Σθ is within the bound, with s as the paper defines it.
    fn gap(&self, about: &'static str, run: &Run, x: &Stacked, y: &Stacked) -> Claim {
        let Self { problem, schedule, .. } = self;
        let (first, last) = (schedule.step(1), schedule.step(schedule.iterations()));
        let moved = problem.laplacian(&combine(1.0, &run.inner_average, -1.0, &run.previous));
        let travelled = combine(1.0, &run.dual, -1.0, &problem.dual_start);
        let s = combine(last.weight(), &moved, first.weight() * first.dual_stiffness(), &travelled);
        let total_weight: f64 = schedule.steps().map(|step| step.weight()).sum();
        let q = problem.gap().primal_dual((&run.average, &run.dual_average), (x, y)).unwrap();
        Claim::new(about, q - inner(&s, y) / total_weight, self.bound(problem.distance(x)))
    }

    /// About the x at which Q comes nearest to its bound. Finding it is one more local step.
    fn worst_point(&self, run: &Run) -> Stacked {
        let step = Step::new(self.bound(1.0) - self.bound(0.0), 1.0).with_inner_steps(300);
        let local = self.schedule.local_solve();
        let Problem { objectives, domains, start, .. } = self.problem;
        let pulls = self.problem.laplacian(&run.dual_average);
        let own = |i: usize| {
            let slope = |x: &[f64], slope: &mut [f64]| objectives[i].add_exact(x, slope);
            local_step(&objectives[i], &domains[i], local, &step, &pulls[i], &start[i], slope).1
        };
        (0..start.len()).map(own).collect()
    }
}

/// A problem with bounded sets, its saddle point and V̄.
fn compact(draw: &Draw) -> (Problem, Saddle, f64) {
    let problem = draw.problem(Theorem::SdcsConvex, Sets::Bounded);
    let saddle = problem.saddle();
    let extent = problem.domains.iter().map(|domain| domain.extent(&saddle.point[0])).sum();
    (problem, saddle, extent)
}

fn theorem_7(draw: &Draw, solver: Solver) -> Verdict {
    let (problem, saddle, extent) = compact(draw);
    let work = WORK / SEEDS_FOR_A_TAIL;
    let schedule = schedules::admissible(draw, Theorem::SdcsConvex, &problem, work);
    let lemma = Lemma::new(&schedule, &problem.constants()).unwrap();
    let runs = runs(draw, solver, &problem, &schedule, SEEDS_FOR_A_TAIL);
    CONFIDENCES.into_iter().try_for_each(|confidence| {
        let bound = lemma.objective_with_confidence(&saddle.start, extent, confidence).unwrap();
        let claims = |run: &Run| {
            let (gap, x) = (problem.gap(), &run.average);
            let perturbation = gap.disagreement(x).unwrap();
            let value = gap.perturbed(&perturbation, x, saddle.optimum, f64::INFINITY).unwrap();
            vec![Claim::new("the perturbed gap", value, bound)]
        };
        mostly(&each(&runs, claims), confidence)
    })
}

fn corollary_1(draw: &Draw, solver: Solver) -> Verdict {
    let (problem, saddle, extent) = compact(draw);
    let constants = problem.constants().distance(extent.max(problem.distance(&saddle.point)));
    let work = WORK / SEEDS_FOR_A_TAIL;
    let schedule = schedules::printed(draw, Theorem::SdcsConvex, &constants, work);
    let runs = runs(draw, solver, &problem, &schedule, SEEDS_FOR_A_TAIL);
    CONFIDENCES.into_iter().try_for_each(|confidence| {
        let iterations = schedule.iterations();
        let bound = bounds::with_confidence(&constants, iterations, &saddle.start, confidence);
        let bound = bound.unwrap();
        mostly(&each(&runs, |run| accuracy(&problem, &saddle, run, bound)), confidence)
    })
}

fn each(runs: &[Run], claims: impl Fn(&Run) -> Vec<Claim>) -> Vec<Vec<Claim>> {
    runs.iter().map(claims).collect()
}
