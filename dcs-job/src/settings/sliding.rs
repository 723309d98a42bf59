//! The settings of the paper's methods.

use dcs_core::{Setting, phrase};
use dcs_solvers::{DpdOptions, SlidingOptions};
use serde::{Deserialize, Serialize};

use super::{MethodName, Settings, Tunable};
use crate::Error;

/// Which theorem gives the parameters.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "clap", derive(clap::ValueEnum))]
#[non_exhaustive]
#[serde(rename_all = "kebab-case")]
pub enum ScheduleName {
    /// Theorem 2 or 5
    Convex,
    /// Theorem 4 or 6, which need an l2 penalty
    StronglyConvex,
}

impl Settings {
    pub(crate) fn is_strongly_convex(&self) -> bool {
        self.schedule == Some(ScheduleName::StronglyConvex)
    }

    pub(super) fn sliding_options(&self) -> SlidingOptions {
        let mut options = SlidingOptions::default().strongly_convex(self.is_strongly_convex());
        options = match self.scale {
            Some(Tunable::Fixed(scale)) => options.scale(scale),
            Some(Tunable::Auto) => options.auto_scale(),
            None => options,
        };
        options = self.inner_steps.into_iter().fold(options, SlidingOptions::inner_steps);
        options = self.batch_size.into_iter().fold(options, SlidingOptions::batch_size);
        options = self.nonsmoothness.into_iter().fold(options, SlidingOptions::nonsmoothness);
        options = self.noise.into_iter().fold(options, SlidingOptions::noise);
        self.distance.into_iter().fold(options, SlidingOptions::distance)
    }

    pub(super) fn dpd_options(&self) -> Result<DpdOptions, Error> {
        match self.scale {
            Some(Tunable::Auto) => {
                let cause = phrase![Setting::named("scale").to("auto"), " is for dcs and sdcs"];
                Err(Error::input(cause).with_help("give dpd a number, or use one of those"))
            }
            Some(Tunable::Fixed(scale)) => Ok(DpdOptions::default().scale(scale)),
            None => Ok(DpdOptions::default()),
        }
    }

    /// Refuses a setting that would have no effect, and so mislead.
    pub(super) fn check_method_settings(&self) -> Result<(), Error> {
        let slides = matches!(self.method, MethodName::Dcs | MethodName::Sdcs);
        let samples = self.method == MethodName::Sdcs;
        let can_sample = matches!(
            self.method,
            MethodName::Subgradient | MethodName::DualAveraging | MethodName::MirrorDescent
        );
        let steps =
            can_sample || matches!(self.method, MethodName::GradientTracking | MethodName::Nids);
        let constants = [
            ("nonsmoothness", self.nonsmoothness.is_some(), slides, "dcs"),
            ("distance", self.distance.is_some(), slides, "dcs"),
            ("noise", self.noise.is_some(), samples, "sdcs"),
        ];
        let others = [
            ("schedule", self.schedule.is_some(), slides, "dcs"),
            ("scale", self.scale.is_some(), slides || self.method == MethodName::Dpd, "dcs"),
            ("inner-steps", self.inner_steps.is_some(), slides, "dcs"),
            ("batch-size", self.batch_size.is_some(), samples || can_sample, "sdcs"),
            ("step", self.step.is_some(), steps, "subgradient"),
        ];
        for (name, given, applies, method) in others.into_iter().chain(constants) {
            if given && !applies {
                return Err(Error::input(phrase![
                    Setting::named(name),
                    " has no effect on this method"
                ])
                .with_help(phrase![
                    "leave it out, or pick a method that uses it, such as ",
                    Setting::named("method").to(method)
                ]));
            }
        }
        match constants.into_iter().find(|constant| constant.1 && self.inner_steps.is_some()) {
            None => Ok(()),
            Some((name, ..)) => Err(Error::input(phrase![
                Setting::named(name),
                " only serves to compute the number of inner steps, which ",
                Setting::named("inner-steps"),
                " gives"
            ])
            .with_help("leave one of them out")),
        }
    }
}
