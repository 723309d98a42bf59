//! A probe: one trip of a few numbers, which balances ρ and says when a check is worth its vectors.
//!
//! The agents sum their fixed-point residuals. The gap falls about as a power of that sum, so the
//! last check tells the root what gap to expect. A wrong forecast costs rounds or bytes, and never
//! touches the proof.

use serde::{Deserialize, Serialize};

use super::{Checks, View};
use crate::gossip::Context;
use crate::pdhg::balanced;

/// With a kinked loss, this share of the movement of the rows' duals counts as that of y.
const DUALS_SHARE: f64 = 0.1;
/// With a smooth loss the gap follows the squared residual, and on kinks alone it would follow the
/// root of that. With a kinked loss and a penalty, this power between the two is what we measure.
const KINKED_POWER: f64 = 0.75;

/// How readily checks are started.
pub(super) struct Pace {
    /// A check may succeed if the forecast is within this multiple of the tolerance.
    margin: f64,
    /// Between two such checks lie this many iterations for each level of the tree, and at least
    /// one part in `parts` of the run so far.
    pause: u64,
    parts: u64,
    /// A balancing has a routine check if the run has grown by this factor since the last check.
    pub routine_growth: u64,
}

impl Pace {
    /// Short vectors cost little, and a check that comes late costs rounds.
    const NARROW: Self = Self { margin: 2.0, pause: 0, parts: 50, routine_growth: 1 };
    /// A check of long ones sends as much as twenty rounds do.
    const WIDE: Self = Self { margin: 1.0, pause: 2, parts: 20, routine_growth: 2 };

    pub fn of(context: &Context<'_>) -> Self {
        if context.is_wide() { Self::WIDE } else { Self::NARROW }
    }
}

#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
pub(super) struct Observation {
    pub iteration: u64,
    /// The network's squared fixed-point residual.
    pub residual: f64,
}

/// The root's memory.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub(super) struct Forecast {
    /// The last check and its relative gap. Before any, the first residual stands for a gap of 1.
    calibration: Option<(Observation, f64)>,
    next_request: u64,
}

impl Forecast {
    pub fn calibrate(&mut self, check: Observation, gap: f64) {
        self.calibration = Some((check, gap));
    }

    /// The relative gap to expect at this squared fixed-point `residual`.
    pub fn gap_at(&self, context: &Context<'_>, residual: f64) -> f64 {
        let power = if context.setup.smooth { 1.0 } else { KINKED_POWER };
        self.calibration.map_or(1.0, |(check, gap)| gap * (residual / check.residual).powf(power))
    }

    /// Whether a check that starts when the answer to this `probe` has come down may succeed.
    fn may_succeed(&mut self, context: &Context<'_>, probe: Observation) -> bool {
        let (check, _) = *self.calibration.get_or_insert((probe, 1.0));
        let Pace { margin, pause, parts, .. } = Pace::of(context);
        // The residual goes on falling while the answer is under way.
        let (height, elapsed) = (context.height(), probe.iteration.saturating_sub(check.iteration));
        let ahead = ((2 * height) as f64 / elapsed.max(1) as f64).min(1.0);
        let residual = probe.residual * (probe.residual / check.residual).powf(ahead);
        let forecast = self.gap_at(context, residual);
        let wanted =
            !(forecast > margin * context.tolerance) && probe.iteration >= self.next_request;
        if wanted {
            self.next_request = probe.iteration + (pause * height).max(probe.iteration / parts);
        }
        wanted
    }
}

impl Checks {
    /// The agent's terms: one that is unused, as the relay takes its maximum, the residual, Q_x
    /// and Q_y.
    pub(super) fn probe(&self, view: &mut View<'_>, solution: &[f64], balances: bool) -> [f64; 4] {
        let [primal, dual] = if balances { self.travel(view) } else { [0.0; 2] };
        [0.0, view.outer.residual(solution), primal, dual]
    }

    /// Where agents do not disagree, as one agent never does, y stands still and ρ would fall without
    /// end. With a kinked loss that stalls the α, so a small share of their movement counts too.
    fn travel(&self, view: &mut View<'_>) -> [f64; 2] {
        let Context { setup, metric, start, .. } = view.context;
        let [primal, dual] = view.outer.travel(start);
        if setup.smooth {
            return [primal, dual];
        }
        let squared_move = |(j, (last, sum)): (usize, (&f64, &f64))| {
            (view.design.data.weight(j) / setup.rows * (last - sum / self.count)).powi(2)
        };
        let pairs = view.local.duals.iter().zip(&self.summed_duals);
        let moved: f64 = pairs.enumerate().map(squared_move).sum();
        // The mean squared length of a row, in the metric's dual norm.
        let length: f64 = setup.variances.iter().zip(metric.diagonal()).map(|(g, p)| g / p).sum();
        [primal, dual + DUALS_SHARE * length * moved / view.outer.damping()]
    }

    /// Writes the root's reply to a probe's `total`: whether to check, and the balanced ρ.
    pub fn answer_probe(
        &mut self,
        view: &View<'_>,
        total: &[f64],
        reply: &mut Vec<f64>,
    ) -> Option<()> {
        let (context, &[_, residual, primal, dual]) = (view.context, total) else { return None };
        let probe = Observation { iteration: view.iteration - context.height(), residual };
        let step = balanced(view.outer.step(), context.first_step(), [primal, dual]);
        reply.extend([self.forecast.may_succeed(context, probe).into(), step]);
        Some(())
    }

    /// Takes that reply. A balancing switches to its ρ, and restarts the averages.
    pub fn hear_probe(&mut self, view: &mut View<'_>, balances: bool, reply: &[f64]) -> Option<()> {
        let &[request, step] = reply else { return None };
        self.requested |= request > 0.0;
        if balances {
            view.outer.restart((step > 0.0).then_some(step)?, &view.context.start);
            self.summed_duals.fill(0.0);
            self.summed_subgradients.fill(0.0);
            self.count = 0.0;
        }
        Some(())
    }
}
