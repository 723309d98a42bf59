//! The checks along one segment, whose points are `from` + t·`direction` for t from 0 to 1.

use super::probe::{Probe, ROUNDING};
use super::{Property, Report};
use crate::{Error, Norm, Oracle, OracleConstants, Stream};

/// Where the oracle is sampled. Both places have room on each side.
const PLACES: [f64; 2] = [0.05, 0.95];
/// The step in t of a difference quotient.
const NEARBY: f64 = 1e-3;

pub(super) struct Segment {
    from: Vec<f64>,
    direction: Vec<f64>,
    norm: Norm,
    samples: usize,
    /// The larger norm of the two ends.
    radius: f64,
    probes: Vec<Probe>,
    least_noises: Vec<f64>,
}

impl Segment {
    pub fn new(
        from: Vec<f64>,
        to: Vec<f64>,
        norm: Norm,
        samples: usize,
        oracle: &mut dyn Oracle,
        stream: &mut Stream,
    ) -> Result<Self, Error> {
        let direction = to.iter().zip(&from).map(|(to, from)| to - from).collect();
        let radius = norm.of(&from).max(norm.of(&to));
        let (probes, least_noises) = (Vec::new(), Vec::new());
        let mut segment = Self { from, direction, norm, samples, radius, probes, least_noises };
        for place in PLACES {
            let probe = Probe::new(oracle, segment.at(place), &segment.direction, samples, stream)?;
            segment.least_noises.push(probe.least_noise(oracle, norm, samples, stream)?);
            segment.probes.push(probe);
        }
        Ok(segment)
    }

    fn at(&self, t: f64) -> Vec<f64> {
        self.from.iter().zip(&self.direction).map(|(from, step)| from + t * step).collect()
    }

    pub fn check(&self, oracle: &dyn Oracle, report: &mut Report) {
        for probe in &self.probes {
            let means = probe.coordinates.iter().map(|mean| mean.value);
            let bad = means.chain(oracle.value(&probe.point)).filter(|v| !v.is_finite()).count();
            report.require(Property::Finite, &probe.point, bad as f64, 0.0);
            if bad > 0 {
                return;
            }
        }
        let stated = oracle.constants(self.norm, self.radius).unwrap_or_default();
        for (probe, &noise) in self.probes.iter().zip(&self.least_noises) {
            let size = probe.least_size(self.norm);
            report.require(Property::Lipschitz, &probe.point, size, stated.lipschitz);
            report.require(Property::Noise, &probe.point, noise, stated.noise);
        }
        self.check_slopes(&stated, report);
        for side in 0..2 {
            self.check_values(oracle, side, &stated, report);
        }
    }

    /// The slope's rise between the two places is the sum of the two linearization gaps.
    fn check_slopes(&self, stated: &OracleConstants, report: &mut Report) {
        let (first, second) = (self.probes[0].slope, self.probes[1].slope);
        let span = PLACES[1] - PLACES[0];
        let (rise, margin) = (second.value - first.value, first.margin() + second.margin());
        let point = &self.probes[0].point;
        report.require(Property::Convex, point, -rise - margin, 0.0);
        self.check_gap(point, rise * span / 2.0, margin * span / 2.0, stated, report);
    }

    /// The checks that need values, from one place. It does nothing if there are none.
    fn check_values(
        &self,
        oracle: &dyn Oracle,
        side: usize,
        stated: &OracleConstants,
        report: &mut Report,
    ) -> Option<()> {
        let (Probe { point, slope, .. }, t, far) =
            (&self.probes[side], PLACES[side], PLACES[1 - side]);
        let value = |t: f64| oracle.value(&self.at(t));
        let (here, there, middle) = (value(t)?, value(far)?, value((t + far) / 2.0)?);
        let rounding = ROUNDING * here.abs().max(there.abs());
        report.require(Property::Convex, point, middle - (here + there) / 2.0 - rounding, 0.0);

        // A convex function's slopes lie between its two difference quotients.
        let (left, right) =
            ((here - value(t - NEARBY)?) / NEARBY, (value(t + NEARBY)? - here) / NEARBY);
        report.require(Property::Convex, point, left - right - rounding / NEARBY, 0.0);
        let outside = (left.min(right) - slope.value).max(slope.value - left.max(right));
        report.require(
            Property::Unbiased,
            point,
            outside - slope.margin() - rounding / NEARBY,
            0.0,
        );

        let gap = there - here - slope.value * (far - t);
        self.check_gap(point, gap, slope.margin() + rounding, stated, report);
        Some(())
    }

    /// (μ/2)‖x − y‖² ≤ `gap` ≤ M‖x − y‖ for the two places.
    fn check_gap(
        &self,
        point: &[f64],
        gap: f64,
        margin: f64,
        stated: &OracleConstants,
        report: &mut Report,
    ) {
        let length = (PLACES[1] - PLACES[0]) * self.norm.of(&self.direction);
        if length > 0.0 {
            let (least, most) = ((gap - margin) / length, 2.0 * (gap + margin) / length.powi(2));
            report.require(Property::Nonsmoothness, point, least, stated.nonsmoothness);
            report.require(Property::StrongConvexity, point, most, stated.strong_convexity);
        }
    }

    /// Compares each coordinate of the mean sample with that of `trusted`.
    pub fn compare(
        &self,
        trusted: &mut dyn Oracle,
        stream: &mut Stream,
        report: &mut Report,
    ) -> Result<(), Error> {
        for own in &self.probes {
            let other =
                Probe::new(trusted, own.point.clone(), &self.direction, self.samples, stream)?;
            for (a, b) in own.coordinates.iter().zip(&other.coordinates) {
                let excess = (a.value - b.value).abs() - a.margin() - b.margin();
                report.require(Property::Unbiased, &own.point, excess, 0.0);
            }
        }
        Ok(())
    }
}
