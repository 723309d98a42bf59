//! The communication-sliding procedure CS of Algorithms 3 and 4.
//!
//! From u⁰ = x it takes T steps
//!
//! uᵗ = argmin ⟨w + h(uᵗ⁻¹), u⟩ + η·V(x, u) + ηβₜ·V(uᵗ⁻¹, u),
//!
//! where h is the oracle, and returns uᵀ and the λ-weighted average of u¹ to uᵀ. There are three
//! forms of it: for any geometry, a fused one for Euclidean geometries, and one for sparse rows.

mod sparse;

use dcs_core::{Stream, kernels};
use dcs_oracle::Oracle;
use dcs_prox::{Geometry, Set};

use super::LocalStep;
use crate::Error;
use crate::runtime::AgentError;
use crate::schedule::{LocalSolve, Schedule, Step};
use sparse::SparseSliding;

/// The sliding procedure on one agent's oracle and geometry, with its buffers.
///
/// [`solve`](LocalStep::solve) reads only η, T, β and λ from its step, and keeps nothing between
/// two calls but the oracle's own state.
pub(crate) struct Sliding<'a> {
    oracle: Box<dyn Oracle + 'a>,
    geometry: Box<dyn Geometry + 'a>,
    sparse: Option<SparseSliding>,
    /// Room for h, and for x or ηx − w. The sparse form needs neither.
    buffers: [Vec<f64>; 2],
}

/// The vectors of one call. `point` is x at first, then uᵗ. `sum` gathers Σ λₜuᵗ.
struct Call<'c> {
    step: &'c Step,
    linear: &'c [f64],
    point: &'c mut [f64],
    sum: &'c mut [f64],
    stream: &'c mut Stream,
}

impl<'a> Sliding<'a> {
    pub fn new(oracle: Box<dyn Oracle + 'a>, geometry: Box<dyn Geometry + 'a>) -> Self {
        let free = geometry.euclidean_set().is_some_and(Set::is_free);
        let sparse = oracle.sampled_rows().filter(|_| free).and_then(SparseSliding::new);
        let room = if sparse.is_some() { 0 } else { oracle.dimension() };
        Self { oracle, geometry, sparse, buffers: [vec![0.0; room], vec![0.0; room]] }
    }
}

impl LocalStep for Sliding<'_> {
    fn dimension(&self) -> usize {
        self.oracle.dimension()
    }

    fn centre(&self, point: &mut [f64]) {
        self.geometry.centre(point);
    }

    fn check_start(&self, point: &[f64]) -> Result<(), dcs_prox::Error> {
        self.geometry.check(point)
    }

    fn check_schedule(&self, schedule: &Schedule) -> Result<(), Error> {
        if schedule.local_solve() == LocalSolve::Exact {
            return Err(Error::Input(
                "DPD's schedule needs exact local steps; with an oracle, use that of DCS or SDCS"
                    .into(),
            ));
        }
        schedule.check_growth(self.geometry.growth())
    }

    fn solve(
        &mut self,
        step: &Step,
        linear: &[f64],
        point: &mut [f64],
        average: &mut [f64],
        stream: &mut Stream,
    ) -> Result<u64, AgentError> {
        let Self { oracle, geometry, sparse, buffers } = self;
        average.fill(0.0);
        let call = Call { step, linear, point, sum: average, stream };
        if let Some((sparse, rows)) = sparse.as_mut().zip(oracle.sampled_rows()) {
            sparse.slide(rows, call);
        } else if let Some(set) = geometry.euclidean_set() {
            slide_fused(&mut **oracle, set, buffers, call)?;
        } else {
            slide(&mut **oracle, &**geometry, buffers, call)?;
        }
        kernels::scale(average, 1.0 / step.total_inner_weight());
        let finite = kernels::all_finite(point) && kernels::all_finite(average);
        if finite { Ok(step.inner_steps()) } else { Err(not_finite()) }
    }

    fn state(&self) -> Vec<u8> {
        self.oracle.state()
    }

    fn restore(&mut self, state: &[u8]) -> Result<(), AgentError> {
        self.oracle.restore(state).map_err(AgentError::new)
    }
}

/// The procedure as the paper prints it.
fn slide(
    oracle: &mut dyn Oracle,
    geometry: &dyn Geometry,
    [slope, anchor]: &mut [Vec<f64>; 2],
    Call { step, linear, point, sum, stream }: Call<'_>,
) -> Result<(), AgentError> {
    let eta = step.primal_stiffness();
    anchor.copy_from_slice(point);
    for t in 1..=step.inner_steps() {
        let inner = step.inner(t);
        oracle.subgradient(point, stream, slope).map_err(AgentError::new)?;
        check_slope(slope)?;
        kernels::add_scaled(slope, 1.0, linear);
        geometry.step(point, eta * inner.stiffness, anchor, eta, slope);
        kernels::add_scaled(sum, inner.weight, point);
    }
    Ok(())
}

/// The Euclidean form: uᵗ is the projection of (ηβₜuᵗ⁻¹ + ηx − w − h)/(η + ηβₜ).
///
/// One pass over the vectors takes the step and adds the iterate before it to the sum.
fn slide_fused(
    oracle: &mut dyn Oracle,
    set: &dyn Set,
    [slope, fixed]: &mut [Vec<f64>; 2],
    Call { step, linear, point, sum, stream }: Call<'_>,
) -> Result<(), AgentError> {
    let (eta, free) = (step.primal_stiffness(), set.is_free());
    for ((fixed, x), w) in fixed.iter_mut().zip(&*point).zip(linear) {
        *fixed = eta * x - w;
    }
    let mut weight = 0.0;
    for t in 1..=step.inner_steps() {
        let inner = step.inner(t);
        let own = eta * inner.stiffness;
        let reach = 1.0 / (eta + own);
        oracle.subgradient(point, stream, slope).map_err(AgentError::new)?;
        kernels::vectorized(
            #[inline(always)]
            || fused_step(point, sum, fixed, slope, [weight, own, reach]),
        );
        // On the whole space a bad slope stays in the point. A projection could hide it.
        if !free {
            check_slope(slope)?;
            set.project(point);
        }
        weight = inner.weight;
    }
    kernels::add_scaled(sum, weight, point);
    Ok(())
}

#[inline(always)]
fn fused_step(
    point: &mut [f64],
    sum: &mut [f64],
    fixed: &[f64],
    slope: &[f64],
    [weight, own, reach]: [f64; 3],
) {
    for (((u, sum), fixed), h) in point.iter_mut().zip(sum).zip(fixed).zip(slope) {
        *sum += weight * *u;
        *u = (own * *u + (fixed - h)) * reach;
    }
}

fn check_slope(slope: &[f64]) -> Result<(), AgentError> {
    kernels::all_finite(slope).then_some(()).ok_or_else(not_finite)
}

/// The error for a local step that left the finite numbers.
pub(crate) fn not_finite() -> AgentError {
    AgentError::new(
        "its local step met NaN or an infinity; check the oracle, or if the steps are too long, \
         lower the scale or standardize the data",
    )
}
