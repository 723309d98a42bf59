//! The laws. An item's set and objective are given as plain formulas, apart from its own code.

use std::rc::Rc;

use dcs_core::{Stream, kernels};
use dcs_prox::{Euclidean, Geometry, Norm, Proximal};

type Formula = Box<dyn Fn(&[f64]) -> f64>;

/// The problem of one step: minimize f(u) + ⟨linear, u⟩ + own·V(point, u) + other·V(anchor, u).
struct Problem {
    point: Vec<f64>,
    own: f64,
    anchor: Vec<f64>,
    other: f64,
    linear: Vec<f64>,
}

enum Subject {
    Geometry,
    Proximal(Box<dyn Proximal>),
}

pub struct Item {
    pub name: &'static str,
    subject: Subject,
    geometry: Rc<dyn Geometry>,
    objective: Formula,
    /// A convex function that is 0 on the set, and grows like the distance off it.
    violation: Formula,
}

pub fn vector(dimension: usize, size: f64, stream: &mut Stream) -> Vec<f64> {
    (0..dimension).map(|_| size * (2.0 * stream.uniform() - 1.0)).collect()
}

impl Item {
    pub fn geometry(
        name: &'static str,
        geometry: impl Geometry + 'static,
        violation: impl Fn(&[f64]) -> f64 + 'static,
    ) -> Self {
        let (subject, geometry) = (Subject::Geometry, Rc::new(geometry));
        Self {
            name,
            subject,
            geometry,
            objective: Box::new(|_| 0.0),
            violation: Box::new(violation),
        }
    }

    pub fn free(name: &'static str) -> Self {
        Self::geometry(name, Euclidean::free(), |_| 0.0)
    }

    /// Tests `proximal`, which claims to be `objective` on this item's geometry, in its place.
    pub fn exact(
        self,
        proximal: impl Proximal + 'static,
        objective: impl Fn(&[f64]) -> f64 + 'static,
    ) -> Self {
        Self {
            subject: Subject::Proximal(Box::new(proximal)),
            objective: Box::new(objective),
            ..self
        }
    }

    /// The first law that the item breaks.
    pub fn check(&mut self, dimension: usize, stream: &mut Stream) -> Result<(), &'static str> {
        let require = |holds: bool, law| holds.then_some(()).ok_or(law);
        for case in 0..30 {
            let problem = self.problem(dimension, stream);
            let answer = self.step(&problem);
            require((self.violation)(&answer) < 1e-12, "feasibility")?;
            require(self.agrees_with_formulas(&answer), "value and membership")?;
            for nearness in [1.0, 1.0, 0.1, 1e-3] {
                let mut rival = self.member(dimension, stream);
                rival.iter_mut().zip(&answer).for_each(|(u, x)| *u = x + nearness * (*u - x));
                let distance = self.geometry.distance(&answer, &rival);
                require(self.is_strongly_convex(&answer, &rival), "strong convexity")?;
                let floor = self.cost(&problem, &answer) + (problem.own + problem.other) * distance;
                require(
                    self.cost(&problem, &rival) >= floor - 1e-11 * (1.0 + floor.abs()),
                    "three-point",
                )?;
            }
            if dimension <= 2 || (dimension == 3 && case == 0) {
                let naive = self.naive_step(&problem);
                require(kernels::squared_distance(&naive, &answer).sqrt() < 2e-3, "naive twin")?;
            }
        }
        Ok(())
    }

    /// A random point of the set.
    fn member(&self, dimension: usize, stream: &mut Stream) -> Vec<f64> {
        let mut point = vec![0.0; dimension];
        self.geometry.centre(&mut point);
        let (centre, size) = (point.clone(), 3.0 * stream.uniform());
        self.geometry.step(&mut point, 1.0, &centre, 0.0, &vector(dimension, size, stream));
        point
    }

    fn problem(&self, dimension: usize, stream: &mut Stream) -> Problem {
        let (mut own, mut other) = (0.5 + 3.0 * stream.uniform(), 0.0);
        if let Subject::Geometry = self.subject {
            other = 0.5 + 3.0 * stream.uniform();
            // The strongly convex schedule can start with no pull from the last inner point.
            own *= stream.index(3) as f64;
        }
        let (point, anchor) = (self.member(dimension, stream), self.member(dimension, stream));
        Problem { point, own, anchor, other, linear: vector(dimension, 2.0, stream) }
    }

    fn step(&mut self, Problem { point, own, anchor, other, linear }: &Problem) -> Vec<f64> {
        let mut answer = point.clone();
        match &mut self.subject {
            Subject::Geometry => self.geometry.step(&mut answer, *own, anchor, *other, linear),
            Subject::Proximal(proximal) => proximal.step(&mut answer, *own, linear),
        }
        answer
    }

    fn agrees_with_formulas(&self, member: &[f64]) -> bool {
        let stray: Vec<f64> = member.iter().map(|x| 3.0 * x - 0.5).collect();
        let accepts = |point: &[f64]| match &self.subject {
            Subject::Geometry => self.geometry.check(point).is_ok(),
            Subject::Proximal(proximal) => proximal.check(point).is_ok(),
        };
        let value = match &self.subject {
            Subject::Geometry => 0.0,
            Subject::Proximal(proximal) => proximal.value(member),
        };
        let radius = self.geometry.euclidean_set().map_or(1.0, |set| set.radius(member.len()));
        accepts(member)
            && !(accepts(&stray) && (self.violation)(&stray) > 1e-6)
            && (value - (self.objective)(member)).abs() < 1e-10 * (1.0 + value.abs())
            && kernels::norm(member) <= radius * (1.0 + 1e-12)
    }

    /// ½‖x − u‖² ≤ V(x, u) ≤ (C/2)‖x − u‖².
    fn is_strongly_convex(&self, x: &[f64], u: &[f64]) -> bool {
        let difference: Vec<f64> = x.iter().zip(u).map(|(x, u)| x - u).collect();
        let half_square = self.geometry.norm().of(&difference).powi(2) / 2.0;
        let (distance, slack) = (self.geometry.distance(x, u), 1e-12 * (1.0 + half_square));
        distance >= half_square - slack
            && self.geometry.growth().is_none_or(|c| distance <= c * half_square + slack)
    }

    fn cost(&self, Problem { point, own, anchor, other, linear }: &Problem, u: &[f64]) -> f64 {
        let terms = (0..u.len()).map(|k| {
            let distance = |x: f64| match self.geometry.norm() {
                Norm::L2 => (x - u[k]).powi(2) / 2.0,
                _ => u[k] * (u[k] / x).ln(),
            };
            linear[k] * u[k] + own * distance(point[k]) + other * distance(anchor[k])
        });
        (self.objective)(u) + terms.sum::<f64>()
    }

    /// The step by nested golden-section searches, with a steep penalty off the set.
    fn naive_step(&self, problem: &Problem) -> Vec<f64> {
        let span = if self.geometry.norm() == Norm::L2 { (-12.0, 12.0) } else { (0.0, 1.0) };
        let cost = |u: &[f64]| self.cost(problem, u) + 200.0 * (self.violation)(u);
        let mut u = problem.point.clone();
        minimize(&cost, &mut u, 0, span);
        u
    }
}

/// Minimizes a convex `cost` over the coordinates from `k` on, and returns the least value.
fn minimize(cost: &dyn Fn(&[f64]) -> f64, u: &mut [f64], k: usize, span: (f64, f64)) -> f64 {
    if k == u.len() {
        return cost(u);
    }
    let mut at = |x: f64| {
        u[k] = x;
        minimize(cost, u, k + 1, span)
    };
    let golden = (5f64.sqrt() - 1.0) / 2.0;
    // `best` lies between the ends, nearer to `near`.
    let (mut near, mut far) = span;
    let mut best = far + golden * (near - far);
    let mut least = at(best);
    for _ in 0..64 {
        let trial = best + (1.0 - golden) * (far - best);
        let value = at(trial);
        if value < least {
            (near, best, least) = (best, trial, value);
        } else {
            (near, far) = (trial, near);
        }
    }
    at(best)
}
