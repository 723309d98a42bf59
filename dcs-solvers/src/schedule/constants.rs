use crate::Error;
use crate::error::{not_negative, positive};

/// What the theorems need to know about a problem. The values are checked when they are used.
///
/// M, σ and μ hold for every agent's own fᵢ, in the norm of its geometry.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Constants {
    pub(crate) agents: usize,
    pub(crate) laplacian_norm: f64,
    pub(crate) nonsmoothness: f64,
    pub(crate) noise: f64,
    pub(crate) strong_convexity: f64,
    pub(crate) growth: Option<f64>,
    pub(crate) distance: f64,
}

impl Constants {
    /// A network of m `agents`, with an upper bound on ‖L‖.
    ///
    /// One agent has ‖L‖ = 0, and the paper divides by it. Any upper bound is valid, so 1 serves.
    pub fn new(agents: usize, laplacian_norm: f64) -> Self {
        Self {
            agents,
            laplacian_norm: if laplacian_norm == 0.0 { 1.0 } else { laplacian_norm },
            nonsmoothness: f64::INFINITY,
            noise: 0.0,
            strong_convexity: 0.0,
            growth: Some(1.0),
            distance: 1.0,
        }
    }

    /// M, with f(x) − f(y) − ⟨f′(y), x − y⟩ ≤ M‖x − y‖. Twice a Lipschitz constant will do.
    /// It is infinite unless set, and then the number of inner steps must be given.
    pub fn nonsmoothness(self, nonsmoothness: f64) -> Self {
        Self { nonsmoothness, ..self }
    }

    /// σ, with E‖G − f′‖²_* ≤ σ² for a sampled subgradient G. It is 0 unless set.
    pub fn noise(self, noise: f64) -> Self {
        Self { noise, ..self }
    }

    /// μ, with f(x) − f(y) − ⟨f′(y), x − y⟩ ≥ (μ/2)‖x − y‖². It is 0 unless set.
    pub fn strong_convexity(self, strong_convexity: f64) -> Self {
        Self { strong_convexity, ..self }
    }

    /// C, with V(x, u) ≤ (C/2)‖x − u‖², or `None` for a geometry that has no such constant.
    /// It is the Euclidean geometry's 1 unless set.
    pub fn growth(self, growth: Option<f64>) -> Self {
        Self { growth, ..self }
    }

    /// D̃, an estimate of V(x⁰, x*) summed over the agents. Any positive value is valid: a smaller
    /// one buys a lower bound on the error with more inner steps. It is 1 unless set.
    pub fn distance(self, distance: f64) -> Self {
        Self { distance, ..self }
    }

    pub(crate) fn check(&self) -> Result<(), Error> {
        positive("the number of agents", self.agents as f64)?;
        positive("the Laplacian's norm", self.laplacian_norm)?;
        for (name, value) in
            [("the nonsmoothness M", self.nonsmoothness), ("the noise σ", self.noise)]
        {
            if !(value >= 0.0) {
                return Err(Error::Setting { name, value, range: "0 or more" });
            }
        }
        not_negative("the strong convexity μ", self.strong_convexity)?;
        if let Some(value) = self.growth.filter(|c| !(*c >= 1.0 && c.is_finite())) {
            let range = "finite and at least 1";
            return Err(Error::Setting { name: "the growth constant C", value, range });
        }
        positive("the distance D̃", self.distance).map(drop)
    }

    /// μ/C: the strong convexity, measured by the geometry's own distance.
    pub(crate) fn modulus(&self) -> Result<f64, Error> {
        let growth = self.growth.ok_or_else(no_growth)?;
        if self.strong_convexity == 0.0 {
            return Err(Error::Input(
                "the strongly convex schedule needs a strong convexity μ above 0; \
                 give μ, or use the convex schedule"
                    .into(),
            ));
        }
        Ok(self.strong_convexity / growth)
    }
}

/// Why the strongly convex schedules refuse a geometry such as entropy.
pub(super) fn no_growth() -> Error {
    Error::Input(
        "the strongly convex schedule needs a constant C with V(x, u) ≤ (C/2)‖x − u‖², and this \
         geometry has none (the entropy distance is unbounded near the edge of the simplex); \
         use the convex schedule, or a Euclidean geometry"
            .into(),
    )
}
