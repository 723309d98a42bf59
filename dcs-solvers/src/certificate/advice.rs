//! What to tell the user of a fit that has no certificate.

use dcs_core::{Phrase, Setting, phrase};

use super::Conclusion;
use crate::problem::Status;
use crate::problem::regularizer::Regularizer;

/// Why there is no certificate, and what would help.
pub(crate) fn advice(
    regularizer: &Regularizer,
    status: Status,
    conclusion: Option<Conclusion>,
) -> Option<Phrase> {
    let [l2, tol] = ["l2", "tol"].map(Setting::named);
    let a_penalty = phrase!["a penalty, such as ", l2.clone().to("1e-4"), "."];
    let raise = |limit| {
        let or_accept = " to close the gap, or accept a larger ";
        phrase!["Raise ", Setting::named(limit), or_accept, tol.clone(), "."]
    };
    Some(match (conclusion, status) {
        (Some(Conclusion::Certified), _) | (None, Status::Interrupted) => return None,
        (Some(Conclusion::Separable), _) => phrase![
            "The classes are separable and there is no penalty, so the loss falls to 0 and no one \
             set of weights is best. Add ",
            a_penalty
        ],
        (Some(Conclusion::Vanished), _) => phrase![
            "The model fits the rows exactly, and no relative gap to an optimum of 0 can be \
             proved. Check that no column gives the label away, or add ",
            a_penalty
        ],
        (Some(Conclusion::Unprovable), _) => phrase![
            "Without a penalty, a proof needs the Gram matrix, which is not shared on so many \
             columns or with ",
            Setting::named("metric").to("diagonal"),
            ". Add ",
            a_penalty
        ],
        (Some(Conclusion::Stalled), _) => phrase![
            "The objective has settled, but the lower bound has stopped rising. A larger ",
            l2,
            ", ",
            Setting::named("standardize"),
            " or a larger ",
            tol,
            " makes a proof easier."
        ],
        (None, Status::TimeLimit) => raise("max-seconds"),
        (None, _) if regularizer.l2 == 0.0 => {
            phrase![raise("max-rounds"), " A small ", l2, " often saves many rounds."]
        }
        (None, _) => raise("max-rounds"),
    })
}
