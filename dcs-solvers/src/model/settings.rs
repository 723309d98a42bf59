use super::{Method, Model};
use crate::problem::{Controls, Metric, Setting, setting};

impl Model {
    /// The name and value of each setting that shapes a fit from its first round. A fit can go on
    /// from a checkpoint only if these are unchanged. Values are spelled as on the command line.
    pub fn settings(&self) -> Vec<(&'static str, String)> {
        // No `..` here: a new field must not be forgotten.
        let Self {
            loss,
            structure,
            l2,
            l1,
            constraint,
            intercept,
            method,
            controls: Controls { metric, tolerance, max_rounds, seed, trace },
        } = self;
        let (name, options) = method.settings();
        // A method of fixed length takes its steps from its length.
        let is_fixed = !matches!(method, Method::Auto | Method::Newton | Method::Gossip);
        let metric = match metric {
            Metric::Auto => "auto",
            Metric::Diagonal => "diagonal",
        };
        let common = [
            ("method", Some(name.to_owned())),
            setting("loss", Some(structure.name().map_or(loss.stable_name(), str::to_owned))),
            setting("l2", *l2),
            setting("l1", *l1),
            setting("constraint", *constraint),
            setting("intercept", Some(intercept)),
            setting("metric", Some(metric)),
            setting("tolerance", Some(tolerance)),
            setting("seed", Some(seed)),
            setting("max-rounds", max_rounds.filter(|_| is_fixed)),
            setting("trace", is_fixed.then_some(trace)),
        ];
        common.into_iter().chain(options).filter_map(|(name, value)| Some((name, value?))).collect()
    }
}

impl Method {
    /// The method's name and its options.
    pub(super) fn settings(&self) -> (&'static str, Vec<Setting>) {
        match self {
            Method::Auto => ("auto", Vec::new()),
            Method::Newton => ("newton", Vec::new()),
            Method::Gossip => ("gossip", Vec::new()),
            Method::Dpd(options) => ("dpd", options.settings()),
            Method::Dcs(options) => ("dcs", options.settings()),
            Method::Sdcs(options) => ("sdcs", options.settings()),
            Method::Subgradient(options) => ("subgradient", options.settings()),
            Method::DualAveraging(options) => ("dual-averaging", options.settings()),
            Method::GradientTracking(options) => ("gradient-tracking", options.settings()),
            Method::Nids(options) => ("nids", options.settings()),
            Method::MirrorDescent(options) => ("mirror-descent", options.settings()),
        }
    }
}
