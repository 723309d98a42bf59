//! One agent's part of one fit: the only one, or that of one class against the rest.

use dcs_core::{Dataset, Stream};
use serde::{Deserialize, Serialize};

use super::check::{Best, Checks, Topic, Trips, View};
use super::outer::Outer;
use super::{Context, packet};
use crate::local::{self, Accuracy, LocalSolver, LocalState, Share};
use crate::problem::design::Design;
use crate::runtime::{AgentError, Progress};

#[derive(Clone, Serialize, Deserialize)]
pub(super) struct ClassState {
    pub outer: Outer,
    pub local: LocalState,
    pub checks: Checks,
    /// What the whole network has sent for this fit, but for the trips that are under way.
    pub bytes: u64,
    /// A line for each check, without the set-up's rounds and bytes.
    pub trace: Vec<Progress>,
}

pub(super) struct Class<'a> {
    context: &'a Context<'a>,
    pub share: Share<'a>,
    solver: Box<dyn LocalSolver + 'a>,
    pub state: ClassState,
}

impl<'a> Class<'a> {
    /// For an agent with δ_i = `damping`.
    pub fn new(context: &'a Context<'a>, data: &'a Dataset, damping: f64, stream: Stream) -> Self {
        let Context { problem, setup, graph, metric, start, .. } = context;
        let share = Share {
            design: Design::new(data, &setup.means),
            loss: &*problem.loss,
            row_weight: setup.rows.recip(),
            regularizer: context.regularizer.shared_by(graph.nodes()),
            metric,
        };
        let outer =
            Outer::new(start, start, &vec![0.0; start.len()], context.first_step(), damping);
        let local = LocalState::new(&share, stream);
        let checks = Checks::new(&local, None);
        let state = ClassState { outer, local, checks, bytes: 0, trace: Vec::new() };
        let solver = local::solver(share, setup.smooth, Accuracy::Sufficient);
        Self { context, share, solver, state }
    }

    pub fn best(&self) -> Option<&Best> {
        self.state.checks.best.as_ref()
    }

    pub fn is_running(&self) -> bool {
        self.best().is_none_or(|best| best.conclusion.is_none())
    }

    fn split(&mut self, iteration: u64) -> (&mut Checks, View<'_>) {
        let ClassState { outer, local, checks, .. } = &mut self.state;
        (checks, View { context: self.context, design: self.share.design, iteration, outer, local })
    }

    /// One iteration, with `point` as scratch space. `probe` is what the calendar starts now.
    pub fn iterate<'p>(
        &mut self,
        packets: impl Iterator<Item = &'p [u8]> + Clone,
        probe: Option<bool>,
        point: &mut [f64],
        trips: &mut Trips<'_>,
    ) -> Result<(), AgentError> {
        let ClassState { outer, local, bytes, .. } = &mut self.state;
        *bytes += (2 * self.context.graph.edge_count() * outer.packet().len()) as u64;
        if !packets.clone().all(packet::is_finite) {
            return Err(AgentError::new("a neighbour sent a number that is not finite"));
        }

        // w_i += γρ·Σ (ẑ_i − ẑ_j)
        outer.listen(packets, point);
        // x⁺ = argmin f_i(x) + ⟨w_i, x⟩ + (ρ·δ_i/2)‖x − x_i‖²
        self.solver.solve(local, point, outer.stiffness());
        let (checks, mut view) = self.split(trips.iteration);
        checks.observe(&mut view, point, probe, trips);
        // ẑ_i += round(2x⁺ − x_i − ẑ_i), and x_i += γ(x⁺ − x_i)
        view.outer.advance(point);

        if !packet::is_finite(view.outer.packet()) {
            return Err(AgentError::new("its iterate is not finite; scale down large values"));
        }
        Ok(())
    }

    /// Adds what a trip's terms lack until they are about to climb.
    pub fn complete(&self, topic: Topic, terms: &mut Vec<f64>) {
        self.state.checks.complete(&self.share, topic, terms);
    }

    /// At the root, writes the `reply` to a trip's `total`. `ahead` scores of this fit are older.
    pub fn answer(
        &mut self,
        iteration: u64,
        topic: Topic,
        ahead: usize,
        total: &[f64],
        reply: &mut Vec<f64>,
    ) -> Option<()> {
        let (checks, view) = self.split(iteration);
        match topic {
            Topic::Probe { .. } => checks.answer_probe(&view, total, reply),
            Topic::Sample { repairs } => Checks::propose(&view, repairs, total, reply),
            Topic::Score => checks.decide(&view, ahead, total, reply),
        }
    }

    /// Counts a trip that has carried this many numbers over each edge of the tree.
    pub fn count_relayed(&mut self, numbers: u64) {
        self.state.bytes += numbers * (size_of::<f64>() * (self.context.graph.nodes() - 1)) as u64;
    }

    /// Takes the root's `reply`. It gives `None` if that is malformed.
    pub fn hear(&mut self, topic: Topic, reply: Vec<f64>, trips: &mut Trips<'_>) -> Option<()> {
        let (checks, mut view) = self.split(trips.iteration);
        match topic {
            Topic::Probe { balances } => checks.hear_probe(&mut view, balances, &reply)?,
            Topic::Sample { repairs } => return checks.score(&mut view, repairs, reply, trips),
            Topic::Score => {
                let progress = checks.accept(&view, &reply)?.progress();
                self.state.trace.push(Progress { bytes: self.state.bytes, ..progress });
            }
        }
        trips.relay.recycle(reply);
        Some(())
    }

    /// Goes on from `saved`, if it fits. Unless the metric's coordinates are `familiar`, only the
    /// duals and the best model still mean anything, and the iterates start again from those.
    pub fn restore(&mut self, mut saved: ClassState, familiar: bool) -> Option<()> {
        let (design, outer) = (self.share.design, &saved.outer);
        let fits = outer.has_dimension(design.dimension()) && saved.local.fits(&self.share);
        (fits && saved.checks.fits(design, &saved.local)).then_some(())?;
        if !familiar {
            let best = saved.checks.best;
            let (x, zeros) = (self.common_point(best.as_ref()), vec![0.0; design.dimension()]);
            saved.outer = Outer::new(&x, &x, &zeros, outer.step(), outer.damping());
            saved.local = saved.local.rebuilt(&self.share)?;
            saved.checks = Checks::new(&saved.local, best);
        }
        self.state = saved;
        Some(())
    }

    /// A point that all agents know, in the metric's coordinates: the `best` model or the start.
    pub fn common_point(&self, best: Option<&Best>) -> Vec<f64> {
        let Some(Best { point, .. }) = best else { return self.context.start.clone() };
        let (mut centred, means) = (point.clone(), self.share.design.means);
        let shift = dcs_core::kernels::dot(means, &point[..means.len()]);
        centred[self.share.design.columns()..].iter_mut().for_each(|level| *level += shift);
        self.context.metric.whitened(&centred)
    }
}
