use dcs_core::phrase;

use super::auto_scale;
use crate::Error;
use crate::error::{not_negative, positive};
use crate::problem::{Setting, setting};

/// The settings of [`Method::Dcs`](crate::Method::Dcs) and [`Method::Sdcs`](crate::Method::Sdcs).
///
/// The default is the convex theorem's schedule, with constants [estimated](crate::Model::estimate)
/// from the data. On real data [`auto_scale`](Self::auto_scale) does far better.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct SlidingOptions {
    pub(super) strongly_convex: bool,
    pub(super) scale: Scaling,
    pub(super) inner_steps: Option<u64>,
    pub(super) batch_size: Option<usize>,
    pub(super) nonsmoothness: Option<f64>,
    pub(super) noise: Option<f64>,
    pub(super) distance: Option<f64>,
}

/// Where the scale S comes from.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub(super) enum Scaling {
    /// S = 1, as the paper prints it.
    #[default]
    Printed,
    Given(f64),
    Auto,
}

impl Scaling {
    /// S, unless stages are to find it.
    pub fn fixed(self) -> Option<f64> {
        match self {
            Self::Printed => Some(1.0),
            Self::Given(scale) => Some(scale),
            Self::Auto => None,
        }
    }
}

impl SlidingOptions {
    /// Whether to use the schedule of Theorem 4 or 6, which needs an l2 penalty.
    pub fn strongly_convex(self, strongly_convex: bool) -> Self {
        Self { strongly_convex, ..self }
    }

    /// Runs the method on S·F. A larger S takes longer primal steps, on the convex schedule only.
    pub fn scale(self, scale: f64) -> Self {
        Self { scale: Scaling::Given(scale), ..self }
    }

    /// Finds the scale from sums over the data, and the inner steps too unless they are given.
    ///
    /// The method then runs in up to eight stages, each the paper's algorithm from the averages of
    /// the one before. The fit's rounds count the stages and the sums between them.
    ///
    /// ```
    /// use dcs_solvers::{Dataset, Graph, Method, Model, SlidingOptions, loss::Absolute};
    ///
    /// let points = |x: f64| Dataset::from_slices(&[[x], [x + 1.0]], &[500.0 * x, 500.0 * x + 500.0]);
    /// let data = [points(-3.0)?, points(-1.0)?, points(1.0)?];
    /// let method = Method::Dcs(SlidingOptions::default().auto_scale());
    /// let fit = Model::new(Absolute).l2(0.0).method(method).fit(&Graph::path(3)?, &data)?;
    ///
    /// assert!((fit.weights[0] / 500.0 - 1.0).abs() < 0.01);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn auto_scale(self) -> Self {
        Self { scale: Scaling::Auto, ..self }
    }

    /// Takes this many inner steps in each iteration, in place of the theorem's T_k.
    pub fn inner_steps(self, inner_steps: u64) -> Self {
        Self { inner_steps: Some(inner_steps), ..self }
    }

    /// The rows that SDCS samples for each inner step. It is 1 unless set.
    pub fn batch_size(self, batch_size: usize) -> Self {
        Self { batch_size: Some(batch_size), ..self }
    }

    /// M, for the theorem's T_k. It holds for each agent's share of the unscaled objective.
    pub fn nonsmoothness(self, nonsmoothness: f64) -> Self {
        Self { nonsmoothness: Some(nonsmoothness), ..self }
    }

    /// σ, for the T_k of SDCS. It holds for one batch.
    pub fn noise(self, noise: f64) -> Self {
        Self { noise: Some(noise), ..self }
    }

    /// D̃, for the theorem's T_k: a guess of ½‖x⁰ − x*‖² summed over the agents.
    pub fn distance(self, distance: f64) -> Self {
        Self { distance: Some(distance), ..self }
    }

    pub(super) fn check(&self, sampled: bool) -> Result<(), Error> {
        positive("the scale", self.scale.fixed().unwrap_or(1.0))?;
        positive("the number of inner steps", self.inner_steps.unwrap_or(1) as f64)?;
        positive("the batch size", self.batch_size.unwrap_or(1) as f64)?;
        not_negative("the nonsmoothness M", self.nonsmoothness.unwrap_or(0.0))?;
        not_negative("the noise σ", self.noise.unwrap_or(0.0))?;
        positive("the distance D̃", self.distance.unwrap_or(1.0))?;
        if !sampled && (self.batch_size.is_some() || self.noise.is_some()) {
            return Err(Error::Input(
                "DCS reads all rows at every step, so it has no batch size and no noise; \
                 leave them out, or use SDCS"
                    .into(),
            ));
        }
        let constants = [
            ("nonsmoothness", self.nonsmoothness),
            ("noise", self.noise),
            ("distance", self.distance),
        ];
        match constants.iter().find(|(_, value)| value.is_some() && self.scale == Scaling::Auto) {
            Some((name, _)) => {
                let unused =
                    " only serves the theorem's number of inner steps, which is not used with ";
                let cause = phrase![dcs_core::Setting::named(*name), unused, auto_scale()];
                Err(Error::refused(cause, "leave one of them out"))
            }
            None => Ok(()),
        }
    }

    pub(crate) fn settings(&self) -> Vec<Setting> {
        let Self {
            strongly_convex,
            scale,
            inner_steps,
            batch_size,
            nonsmoothness,
            noise,
            distance,
        } = *self;
        vec![
            setting("strongly-convex", Some(strongly_convex)),
            match scale.fixed() {
                Some(scale) => setting("scale", Some(scale)),
                None => ("scale", Some("auto".into())),
            },
            setting("inner-steps", inner_steps),
            setting("batch-size", batch_size),
            setting("nonsmoothness", nonsmoothness),
            setting("noise", noise),
            setting("distance", distance),
        ]
    }
}
