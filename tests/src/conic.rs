//! A small modelling layer over Clarabel, an interior-point solver that shares no code with DCS.

use std::ops::{Add, Mul, Sub};

use clarabel::algebra::CscMatrix;
use clarabel::solver::{DefaultSettings, DefaultSolver, IPSolver, SolverStatus, SupportedConeT};

/// A constant plus a linear combination of a [`Program`]'s variables.
#[derive(Debug, Clone, Default)]
pub struct Affine {
    terms: Vec<(usize, f64)>,
    constant: f64,
}

impl Affine {
    /// Σ `factors[j]` · `parts[j]`.
    pub fn dot(factors: impl IntoIterator<Item = f64>, parts: &[Affine]) -> Self {
        factors.into_iter().zip(parts).fold(Self::default(), |sum, (a, part)| sum + part * a)
    }

    /// Σ `parts[j]`.
    pub fn sum(parts: &[Affine]) -> Self {
        Self::dot(std::iter::repeat(1.0), parts)
    }
}

impl From<f64> for Affine {
    fn from(constant: f64) -> Self {
        Self { terms: Vec::new(), constant }
    }
}

impl<T: Into<Affine>> Add<T> for Affine {
    type Output = Affine;

    fn add(mut self, other: T) -> Affine {
        let other = other.into();
        self.terms.extend(other.terms);
        Affine { terms: self.terms, constant: self.constant + other.constant }
    }
}

impl<T: Into<Affine>> Sub<T> for Affine {
    type Output = Affine;

    fn sub(self, other: T) -> Affine {
        self.add(&other.into() * -1.0)
    }
}

impl Mul<f64> for &Affine {
    type Output = Affine;

    fn mul(self, factor: f64) -> Affine {
        let terms = self.terms.iter().map(|&(j, a)| (j, a * factor)).collect();
        Affine { terms, constant: self.constant * factor }
    }
}

/// A convex program: a linear cost plus squares of variables, over cones.
#[derive(Debug, Default)]
pub struct Program {
    /// Each variable v costs `curvatures[v]`·v²/2.
    curvatures: Vec<f64>,
    cost: Affine,
    rows: Vec<Affine>,
    cones: Vec<SupportedConeT<f64>>,
}

/// The handle of an equality, by which a [`Solution`] gives its multiplier.
#[derive(Debug, Clone, Copy)]
pub struct Equality(usize);

/// A solved [`Program`].
#[derive(Debug, Clone)]
pub struct Solution {
    /// The least cost.
    pub objective: f64,
    variables: Vec<f64>,
    duals: Vec<f64>,
}

impl Solution {
    /// The value of an expression at the minimizer.
    pub fn value(&self, expression: &Affine) -> f64 {
        let linear: f64 = expression.terms.iter().map(|&(j, a)| a * self.variables[j]).sum();
        linear + expression.constant
    }

    /// The y for which the minimizer also minimizes cost + y·expression without the equality.
    pub fn multiplier(&self, equality: Equality) -> f64 {
        -self.duals[equality.0]
    }
}

impl Program {
    /// A new free variable v, which adds `curvature`·v²/2 to the cost.
    pub fn variable(&mut self, curvature: f64) -> Affine {
        self.curvatures.push(curvature);
        Affine { terms: vec![(self.curvatures.len() - 1, 1.0)], constant: 0.0 }
    }

    /// A new variable that is at least every one of `floors`, with a cost as in
    /// [`variable`](Self::variable).
    pub fn above(&mut self, curvature: f64, floors: impl IntoIterator<Item = Affine>) -> Affine {
        let top = self.variable(curvature);
        floors.into_iter().for_each(|floor| self.not_negative(top.clone() - floor));
        top
    }

    /// A new variable that is at least |`expression`|.
    pub fn magnitude(&mut self, expression: &Affine) -> Affine {
        self.above(0.0, [expression.clone(), expression * -1.0])
    }

    /// Adds `term` to the cost.
    pub fn add_cost(&mut self, term: Affine) {
        self.cost = std::mem::take(&mut self.cost) + term;
    }

    /// Requires `expression` = 0.
    pub fn zero(&mut self, expression: Affine) -> Equality {
        self.require(SupportedConeT::ZeroConeT(1), [expression]);
        Equality(self.rows.len() - 1)
    }

    /// Requires `expression` ≥ 0.
    pub fn not_negative(&mut self, expression: Affine) {
        self.require(SupportedConeT::NonnegativeConeT(1), [expression]);
    }

    /// Requires `low` ≤ `expression` ≤ `high`. Either may be infinite.
    pub fn between(&mut self, low: f64, expression: &Affine, high: f64) {
        if low.is_finite() {
            self.not_negative(expression.clone() - low);
        }
        if high.is_finite() {
            self.not_negative(Affine::from(high) - expression.clone());
        }
    }

    /// Requires `point` to be in the unit simplex.
    pub fn simplex(&mut self, point: &[Affine]) {
        point.iter().for_each(|entry| self.not_negative(entry.clone()));
        self.zero(Affine::sum(point) - 1.0);
    }

    /// Requires ‖`point`‖₂ ≤ `radius`.
    pub fn ball(&mut self, point: &[Affine], radius: impl Into<Affine>) {
        let rows = std::iter::once(radius.into()).chain(point.iter().cloned());
        self.require(SupportedConeT::SecondOrderConeT(point.len() + 1), rows);
    }

    /// A new variable that is at least exp(`exponent`).
    pub fn exponential(&mut self, exponent: Affine) -> Affine {
        let top = self.variable(0.0);
        self.require(SupportedConeT::ExponentialConeT(), [exponent, 1.0.into(), top.clone()]);
        top
    }

    fn require(&mut self, cone: SupportedConeT<f64>, rows: impl IntoIterator<Item = Affine>) {
        self.rows.extend(rows);
        self.cones.push(cone);
    }

    /// The minimizer, to a gap and residuals of about 1e-10 and at worst 1e-8.
    ///
    /// # Panics
    /// If the program is infeasible or unbounded, or that accuracy is not reached.
    pub fn solve(&self) -> Solution {
        // Exponential cones can stall at the edge. Shorter steps get through, or a larger cost.
        let fractions = [0.99, 0.9, 0.8, 0.7, 0.6, 0.5, 0.4];
        let settings = [1.0, 128.0].into_iter().flat_map(|scale| fractions.map(|f| (f, scale)));
        let mut solutions = settings.filter_map(|(fraction, scale)| self.attempt(fraction, scale));
        solutions.next().expect("Clarabel solves the program")
    }

    /// Minimizes `scale` times the cost.
    fn attempt(&self, max_step_fraction: f64, scale: f64) -> Option<Solution> {
        let count = self.curvatures.len();
        let diagonal = || (0..count).collect();
        let p = CscMatrix::new_from_triplets(
            count,
            count,
            diagonal(),
            diagonal(),
            self.curvatures.iter().map(|curvature| scale * curvature).collect(),
        );
        let mut q = vec![0.0; count];
        self.cost.terms.iter().for_each(|&(j, a)| q[j] += scale * a);
        // Clarabel asks that b − Ax be in the cones.
        let entries = self.rows.iter().enumerate();
        let entries = entries.flat_map(|(i, row)| row.terms.iter().map(move |&(j, a)| (i, j, -a)));
        let (rows, columns, values) = entries.collect();
        let a = CscMatrix::new_from_triplets(self.rows.len(), count, rows, columns, values);
        let b: Vec<f64> = self.rows.iter().map(|row| row.constant).collect();

        let settings = DefaultSettings {
            verbose: false,
            max_step_fraction,
            tol_gap_abs: 1e-10,
            tol_gap_rel: 1e-10,
            tol_feas: 1e-10,
            reduced_tol_gap_abs: 1e-8,
            reduced_tol_gap_rel: 1e-8,
            reduced_tol_feas: 1e-8,
            ..DefaultSettings::default()
        };
        let mut solver = DefaultSolver::new(&p, &q, &a, &b, &self.cones, settings)
            .expect("the rows and the cones have the same size");
        solver.solve();
        let found = solver.solution;
        match found.status {
            SolverStatus::Solved | SolverStatus::AlmostSolved => Some(Solution {
                objective: found.obj_val / scale + self.cost.constant,
                variables: found.x,
                duals: found.z.iter().map(|dual| dual / scale).collect(),
            }),
            _ => None,
        }
    }
}
