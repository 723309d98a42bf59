use crate::Error;
use crate::error::{not_negative, positive};

/// How an agent solves its local subproblem. It decides which lemma bounds a run.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub enum LocalSolve {
    /// An exact prox step, as in DPD (Lemma 1).
    Exact,
    /// Sliding with λₜ = t + 1 and βₜ = t/2 (Lemmas 2 and 4).
    Convex,
    /// Sliding with λₜ = t and βₜ = (t + 1)μ/(2ηC) + (t − 1)/2 (Lemmas 3 and 5).
    StronglyConvex {
        /// μ/C.
        modulus: f64,
    },
}

/// The parameters of one outer iteration.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Step {
    extrapolation: f64,
    weight: f64,
    primal_stiffness: f64,
    dual_stiffness: f64,
    inner_steps: u64,
    /// What is added to every βₜ of convex sliding. It is 0 in the paper's schedules.
    head_start: f64,
    local: LocalSolve,
}

/// The parameters of one inner step.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct InnerStep {
    /// λ: this iterate's weight in the inner average x̂.
    pub weight: f64,
    /// β: how strongly the step is held to the last inner iterate, as a multiple of η.
    pub stiffness: f64,
}

impl Step {
    /// A step with these η and τ, with α = θ = 1 and one inner step.
    pub fn new(primal_stiffness: f64, dual_stiffness: f64) -> Self {
        Self {
            extrapolation: 1.0,
            weight: 1.0,
            primal_stiffness,
            dual_stiffness,
            inner_steps: 1,
            head_start: 0.0,
            local: LocalSolve::Convex,
        }
    }

    /// Sets α.
    pub fn with_extrapolation(self, extrapolation: f64) -> Self {
        Self { extrapolation, ..self }
    }

    /// Sets θ.
    pub fn with_weight(self, weight: f64) -> Self {
        Self { weight, ..self }
    }

    /// Sets T.
    pub fn with_inner_steps(self, inner_steps: u64) -> Self {
        Self { inner_steps, ..self }
    }

    pub(crate) fn with_head_start(self, head_start: f64) -> Self {
        Self { head_start, ..self }
    }

    pub(super) fn with_local(self, local: LocalSolve) -> Self {
        Self { local, ..self }
    }

    /// α: how far the primal iterate is extrapolated.
    pub fn extrapolation(&self) -> f64 {
        self.extrapolation
    }

    /// θ: this iterate's weight in the returned average.
    pub fn weight(&self) -> f64 {
        self.weight
    }

    /// η: how strongly the local step is held to the last iterate.
    pub fn primal_stiffness(&self) -> f64 {
        self.primal_stiffness
    }

    /// τ: the dual step is the neighbours' disagreement divided by it.
    pub fn dual_stiffness(&self) -> f64 {
        self.dual_stiffness
    }

    /// T: the number of inner steps.
    pub fn inner_steps(&self) -> u64 {
        self.inner_steps
    }

    /// The parameters of inner step `t`, counted from 1.
    #[inline]
    pub fn inner(&self, t: u64) -> InnerStep {
        let t = t as f64;
        match self.local {
            LocalSolve::StronglyConvex { modulus } => InnerStep {
                weight: t,
                stiffness: (t + 1.0) * modulus / (2.0 * self.primal_stiffness) + (t - 1.0) / 2.0,
            },
            _ => InnerStep { weight: t + 1.0, stiffness: t / 2.0 + self.head_start },
        }
    }

    /// Σλₜ over all T inner steps.
    pub fn total_inner_weight(&self) -> f64 {
        let steps = self.inner_steps as f64;
        steps * (self.inner(1).weight + self.inner(self.inner_steps).weight) / 2.0
    }

    pub(super) fn check(&self) -> Result<(), Error> {
        not_negative("the extrapolation α", self.extrapolation)?;
        positive("the weight θ", self.weight)?;
        positive("the primal stiffness η", self.primal_stiffness)?;
        positive("the dual stiffness τ", self.dual_stiffness)?;
        positive("the number of inner steps", self.inner_steps as f64).map(drop)
    }
}
