//! Hands a checked problem to the method that fits it.

use dcs_core::Dataset;

use super::{Method, Model};
use crate::baselines::{BaselineOptions, Rule};
use crate::paper::linear::SlidingMethod;
use crate::problem::{Controls, Fit, Problem};
use crate::runtime::Runtime;
use crate::{Error, gossip};

impl Model {
    pub(super) fn dispatch(
        &self,
        problem: &Problem,
        runtime: &mut Runtime,
        data: &[Dataset],
        classes: usize,
    ) -> Result<Vec<Fit>, Error> {
        let (method, controls) = (&self.method, &self.controls);
        let (name, mut fits) = match method {
            _ if self.takes_newton(problem, runtime) => {
                ("newton", self.task(problem, classes).fit(runtime, data)?)
            }
            Method::Auto | Method::Gossip => {
                ("gossip", gossip::fit_classes(controls, problem, runtime, data, classes)?)
            }
            _ => {
                let fit = |_, data: &[Dataset]| method.fit_fixed(controls, problem, runtime, data);
                (method.settings().0, in_turn(data, classes, fit)?)
            }
        };
        fits.iter_mut().for_each(|fit| fit.method = name.into());
        Ok(fits)
    }
}

/// Fits one class after another, on a copy of `data` with the label +1 for the class and −1 for
/// the rest. The copy shares the rows.
fn in_turn(
    data: &[Dataset],
    classes: usize,
    mut fit: impl FnMut(usize, &[Dataset]) -> Result<Fit, Error>,
) -> Result<Vec<Fit>, Error> {
    if classes == 1 {
        return Ok(vec![fit(0, data)?]);
    }
    let against_rest = |class| data.iter().map(|data| data.against_rest(class)).collect::<Vec<_>>();
    (0..classes).map(|class| fit(class, &against_rest(class))).collect()
}

impl Method {
    /// Fits by a method of fixed length.
    fn fit_fixed(
        &self,
        controls: &Controls,
        problem: &Problem,
        runtime: &mut Runtime,
        data: &[Dataset],
    ) -> Result<Fit, Error> {
        match (self, self.sliding(), self.baseline()) {
            (Method::Dpd(options), ..) => options.fit(controls, problem, runtime, data),
            (_, Some(sliding), _) => sliding.fit(controls, problem, runtime, data),
            (_, _, Some((rule, options))) => rule.fit(options, controls, problem, runtime, data),
            _ => unreachable!("{self:?} has no fixed length"),
        }
    }

    pub(super) fn sliding(&self) -> Option<SlidingMethod<'_>> {
        match self {
            Method::Dcs(options) => Some(SlidingMethod::exact(options)),
            Method::Sdcs(options) => Some(SlidingMethod::sampled(options)),
            _ => None,
        }
    }

    pub(super) fn baseline(&self) -> Option<(Rule, &BaselineOptions)> {
        match self {
            Method::Subgradient(options) => Some((Rule::Subgradient, options)),
            Method::DualAveraging(options) => Some((Rule::DualAveraging, options)),
            Method::GradientTracking(options) => Some((Rule::GradientTracking, options)),
            Method::Nids(options) => Some((Rule::Nids, options)),
            Method::MirrorDescent(options) => Some((Rule::MirrorDescent, options)),
            _ => None,
        }
    }
}
