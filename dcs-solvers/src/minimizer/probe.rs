//! Finds an oracle's scale by trying steps from the start, first very short, then ever longer.

use dcs_core::{Stream, kernels};

use crate::Error;
use crate::local::{LocalStep, Sliding};
use crate::runtime::AgentError;
use crate::schedule::Step;

/// The subgradient steps in one leg of a trial.
const LEG: u64 = 8;

/// The range of curvatures that is searched.
const STIFFEST: f64 = 1e16;
const SOFTEST: f64 = 1e-16;

/// The second leg's difference from the first, over its length, above which a trial is bent,
const BENT: f64 = 0.7;
/// below which it is straight,
const STRAIGHT: f64 = 0.1;
/// and above which curvature is near, so that the search slows from [`COARSE`] to doubling.
const BENDING: f64 = 0.01;
const COARSE: f64 = 16.0;
/// A leg under this share of the start's norm is mostly rounding error.
const SHORTEST_LEG: f64 = 1e-9;
/// Steps are stable if none of this many legs is [`UNSTABLE_GROWTH`] times as long as those before.
const STEADY_LEGS: usize = 8;
const UNSTABLE_GROWTH: f64 = 4.0;
/// With this head start, sliding's steps are all of one length, and its proximal term is negligible.
const HEAD_START: f64 = 1e6;

pub(super) struct Probe {
    pub start: Vec<f64>,
    /// A curvature for which steps of length 2/curvature are stable, if the oracle shows any.
    pub curvature: Option<f64>,
    /// Whether the oracle answers the same question differently.
    pub noisy: bool,
    pub stream: Stream,
    pub oracle_calls: u64,
}

impl Probe {
    pub fn of(local: &mut Sliding<'_>, agent: usize, stream: Stream) -> Result<Self, Error> {
        let mut start = vec![0.0; local.dimension()];
        local.centre(&mut start);
        local
            .check_start(&start)
            .map_err(|cause| Error::Input(format!("agent {agent}: {cause}")))?;
        let mut probe = Self { start, curvature: None, noisy: false, stream, oracle_calls: 0 };
        probe.search(local).map_err(|cause| Error::Agent {
            agent,
            round: 0,
            cause: cause.to_string(),
        })?;
        Ok(probe)
    }

    /// Two legs of equal steps go equally far until curvature bends the second.
    fn search(&mut self, local: &mut Sliding<'_>) -> Result<(), AgentError> {
        let (start, mut stiffness) = (self.start.clone(), STIFFEST);
        let mut straight = false;
        while stiffness > SOFTEST {
            // Both legs draw the same samples, so that noise is not taken for curvature.
            let samples = self.stream.clone();
            let middle = self.leg(local, &start, stiffness)?;
            self.stream = samples;
            let end = self.leg(local, &middle, stiffness)?;
            let bend =
                start.iter().zip(&middle).zip(&end).map(|((a, b), c)| (a - 2.0 * b + c).powi(2));
            let length = kernels::squared_distance(&start, &middle).sqrt();
            let bend = bend.sum::<f64>().sqrt() / length;
            if length > SHORTEST_LEG * kernels::norm(&start) {
                if bend > BENT && straight {
                    self.curvature = Some(self.steady(local, stiffness / 2.0)?);
                    break;
                }
                // A bend at every length is a kink at the start, or noise from outside the stream.
                straight |= bend < STRAIGHT;
                if !straight && (stiffness < 1.0 || length > 1.0) {
                    break;
                }
            }
            stiffness /= if bend > BENDING && straight { 2.0 } else { COARSE };
        }
        let stiffness = 2.0 * self.curvature.unwrap_or(stiffness.max(1.0));
        self.noisy = self.leg(local, &start, stiffness)? != self.leg(local, &start, stiffness)?;
        Ok(())
    }

    /// Raises `curvature` until steps do not grow. A stiff direction can hide from a short trial.
    fn steady(&mut self, local: &mut Sliding<'_>, mut curvature: f64) -> Result<f64, AgentError> {
        'trial: while curvature < STIFFEST {
            let (mut point, mut longest) = (self.start.clone(), 0.0_f64);
            for leg in 0..STEADY_LEGS {
                let next = self.leg(local, &point, curvature / 2.0)?;
                let length = kernels::squared_distance(&point, &next).sqrt();
                if leg > 0 && length > UNSTABLE_GROWTH * longest {
                    curvature *= 2.0;
                    continue 'trial;
                }
                (point, longest) = (next, longest.max(length));
            }
            break;
        }
        Ok(curvature)
    }

    /// Where projected subgradient steps of length 1/`stiffness` lead.
    fn leg(
        &mut self,
        local: &mut Sliding<'_>,
        from: &[f64],
        stiffness: f64,
    ) -> Result<Vec<f64>, AgentError> {
        let step = Step::new(HEAD_START.recip() * stiffness, 1.0)
            .with_inner_steps(LEG)
            .with_head_start(HEAD_START);
        let (mut point, zeros) = (from.to_vec(), vec![0.0; from.len()]);
        self.oracle_calls +=
            local.solve(&step, &zeros, &mut point, &mut zeros.clone(), &mut self.stream)?;
        Ok(point)
    }
}
