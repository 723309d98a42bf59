use std::fmt::Debug;

use super::{Method, Model};

impl Model {
    /// The name and value of each setting that shapes a fit from its first round. A fit can go on
    /// from a checkpoint only if these are unchanged.
    pub fn settings(&self) -> Vec<(&'static str, String)> {
        // No `..` here: a new field must not be forgotten.
        let Self {
            loss,
            l2,
            l1,
            constraint,
            intercept,
            method,
            metric,
            tolerance,
            max_rounds,
            seed,
            trace,
        } = self;
        let mut settings = vec![
            ("method", format!("{method:?}")),
            ("loss", format!("{loss:?}")),
            ("l2", optional(l2)),
            ("l1", optional(l1)),
            ("constraint", optional(constraint)),
            ("intercept", intercept.to_string()),
            ("metric", format!("{metric:?}")),
            ("tolerance", format!("{tolerance:?}")),
            ("seed", seed.to_string()),
        ];
        // A method of fixed length takes its steps from its length.
        if *method != Method::Auto {
            settings.extend([("max-rounds", optional(max_rounds)), ("trace", trace.to_string())]);
        }
        settings
    }
}

fn optional(value: &Option<impl Debug>) -> String {
    value.as_ref().map_or_else(|| "unset".into(), |value| format!("{value:?}"))
}
