//! A plan, for people and as JSON.

use std::fmt;

use dcs_solvers::plan::Plan;
use dcs_solvers::schedule::Theorem;
use serde::Serialize;

use super::Known;
use crate::draw::significant;

#[derive(Serialize)]
pub struct Report {
    iterations: u64,
    rounds: u64,
    inner_steps: u64,
    oracle_calls: u128,
    oracle_calls_per_agent: u128,
    mirror_descent_oracle_calls: Option<u128>,
    objective_bound: f64,
    consensus_bound: Option<f64>,
    confidence: Option<f64>,
    method: &'static str,
    theorem: String,
    constants: Known,
    #[serde(skip)]
    schedule: Theorem,
}

impl Report {
    pub(super) fn new(
        theorem: Theorem,
        plan: &Plan,
        confidence: Option<f64>,
        known: Known,
    ) -> Self {
        let sliding = if theorem.is_stochastic() { "sdcs" } else { "dcs" };
        Self {
            iterations: plan.iterations,
            rounds: plan.rounds,
            inner_steps: plan.inner_steps,
            oracle_calls: plan.oracle_calls,
            oracle_calls_per_agent: plan.oracle_calls / known.agents as u128,
            mirror_descent_oracle_calls: plan.mirror_descent_calls,
            objective_bound: plan.bound.objective,
            consensus_bound: Some(plan.bound.consensus).filter(|bound| bound.is_finite()),
            confidence,
            method: if theorem == Theorem::Dpd { "dpd" } else { sliding },
            theorem: confidence.map_or(theorem.to_string(), |_| "Corollary 1".into()),
            constants: known,
            schedule: theorem,
        }
    }

    /// The constants that the theorem uses, such as `M = 2`.
    fn assumptions(&self) -> String {
        let (known, schedule) = (&self.constants, self.schedule);
        let constants = [
            ("m", Some(known.agents as f64)),
            ("‖L‖", Some(known.laplacian_norm)),
            ("M", known.nonsmoothness),
            ("σ", schedule.is_stochastic().then_some(known.noise)),
            ("μ", schedule.is_strongly_convex().then_some(known.strong_convexity)),
            ("Lipschitz constant", known.lipschitz),
            ("distance", Some(known.distance)),
        ];
        let used = constants.into_iter().filter_map(|(name, value)| Some((name, value?)));
        let used: Vec<_> = used.map(|(name, value)| format!("{name} = {}", short(value))).collect();
        used.join(", ")
    }
}

fn short(value: f64) -> String {
    significant(value, 6)
}

impl fmt::Display for Report {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { method, theorem, .. } = self;
        write!(
            f,
            "By {theorem}, {method} comes within {} of the optimum",
            short(self.objective_bound)
        )?;
        if let Some(consensus) = self.consensus_bound {
            write!(f, " with ‖Lx‖ ≤ {}", short(consensus))?;
        }
        match self.confidence {
            Some(confidence) => write!(f, ", with probability {confidence},")?,
            None if self.schedule.is_stochastic() => write!(f, ", on average,")?,
            None => {}
        }
        writeln!(f, " after")?;

        let calls = if self.schedule == Theorem::Dpd { "exact prox steps" } else { "subgradients" };
        let shared = format!("{calls}, {} for each agent", self.oracle_calls_per_agent);
        let rows = [
            ("iterations", Some(self.iterations.into()), ""),
            ("rounds", Some(self.rounds.into()), "of communication"),
            ("inner steps", Some(self.inner_steps.into()), "in each iteration"),
            ("oracle calls", Some(self.oracle_calls), &shared),
            ("mirror descent", self.mirror_descent_oracle_calls, "subgradients, with pooled data"),
        ];
        let widest = rows.iter().filter_map(|row| row.1).max().unwrap_or(0).to_string().len();
        for (name, count, meaning) in rows {
            if let Some(count) = count {
                writeln!(f, "{}", format!("  {name:<14}  {count:>widest$}  {meaning}").trim_end())?;
            }
        }
        write!(f, "It assumes {}.", self.assumptions())
    }
}
