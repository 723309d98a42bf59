//! The rule by which [`Method::Auto`] picks a method. It reads only what every agent knows.

use dcs_core::Dataset;

use super::{Method, Model};
use crate::family::Structure;
use crate::newton::{self, Penalty, Scope};
use crate::problem::{Metric, Problem};
use crate::runtime::Runtime;
use crate::{Error, gossip};

/// A loss with a kink takes Newton's method 12 to 40 trips of twice the tree's height. On a taller
/// tree than this, gossip's rounds are fewer.
const SHALLOW_TREE: usize = 3;
/// Past this many columns, so many Hessians take longer than gossip does.
const NARROW_COLUMNS: usize = 512;

impl Model {
    /// Whether Newton's method runs. If not, and the method proves its accuracy, gossip does.
    pub(super) fn takes_newton(&self, problem: &Problem, runtime: &Runtime) -> bool {
        if self.structure != Structure::Linear {
            return true;
        }
        if self.method != Method::Auto {
            return self.method == Method::Newton;
        }
        if let Some(method) = runtime.resumed_method() {
            return method == "newton";
        }
        let height = runtime.graph().spanning_tree().height();
        // Only sums can be masked.
        if runtime.is_masked() || newton::is_the_only_method(&*problem.loss) {
            return true;
        }
        match self.scope(problem) {
            Scope::Outside(..) => false,
            // Without any matrix, gossip's local solves make up for columns that are correlated.
            _ if self.controls.metric == Metric::Diagonal => false,
            _ if problem.loss.is_smooth() => true,
            _ => height <= SHALLOW_TREE && problem.columns <= NARROW_COLUMNS,
        }
    }

    fn scope(&self, problem: &Problem) -> Scope {
        Scope::of_rows(problem, self.controls.metric, &[Penalty { l2: problem.l2, l1: problem.l1 }])
    }

    /// About how many bytes [`fit_classes_on`](Self::fit_classes_on) needs in this process, beside
    /// the rows.
    pub fn memory(
        &self,
        runtime: &Runtime,
        data: &[Dataset],
        classes: usize,
    ) -> Result<u64, Error> {
        let problem = &self.problem(runtime.hosted(), data, classes)?;
        Ok(match self.takes_newton(problem, runtime) {
            true => {
                newton::memory(problem, &self.scope(problem), data, classes, runtime.most_threads())
            }
            false => gossip::memory(problem.dimension(), data, classes),
        })
    }
}
