/// What a model's scores mean.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Family {
    /// A regression's prediction, or the margin of a class.
    Linear,
    /// The log-odds of each class against the rest.
    Logistic,
    /// The logarithms of the classes' probabilities, up to a constant.
    Multinomial,
    /// The logarithm of a count's mean.
    Poisson,
    /// The logarithm of a positive amount's mean.
    Gamma,
    /// The logarithm of the relative risk.
    Cox,
}

impl Family {
    /// The family of the named loss. In a file of version 1, a name that came later is a user's own.
    pub fn of(loss: &str, version: u64) -> Self {
        match loss {
            "logistic" => Self::Logistic,
            _ if version == 1 => Self::Linear,
            "multinomial" => Self::Multinomial,
            "poisson" => Self::Poisson,
            "gamma" => Self::Gamma,
            "cox" => Self::Cox,
            _ => Self::Linear,
        }
    }

    /// Whether the prediction is the exponential of the score.
    pub fn has_log_link(self) -> bool {
        matches!(self, Self::Poisson | Self::Gamma | Self::Cox)
    }

    /// Whether a model of this family can have that many classes and fits.
    pub fn allows(self, classes: usize, fits: usize) -> bool {
        let against_rest = if classes > 2 { classes } else { 1 };
        match self {
            Self::Linear | Self::Logistic => fits == against_rest,
            Self::Multinomial => classes > 0 && (fits == classes || fits == against_rest),
            Self::Poisson | Self::Gamma => classes == 0 && fits == 1,
            Self::Cox => classes <= 2 && fits == 1,
        }
    }

    /// One row's deviance, where the family has one. It is not finite for a label out of range.
    pub fn deviance(self, score: f64, label: f64) -> Option<f64> {
        let log_ratio = label.ln() - score;
        match self {
            Self::Poisson if label == 0.0 => Some(2.0 * score.exp()),
            Self::Poisson => Some(2.0 * (label * log_ratio - (label - score.exp()))),
            Self::Gamma => Some(2.0 * (log_ratio.exp_m1() - log_ratio)),
            _ => None,
        }
    }
}
