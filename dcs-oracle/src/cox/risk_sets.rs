//! Who is at risk at each event, and sums over those sets in linear time.
//!
//! Efron's rule gives each of d tied events a *term*. In the k-th, counted from 0, the tied rows
//! keep the share 1 − k/d of their risk. Every term has the mean weight of the tied rows.

use dcs_core::{Dataset, kernels};

/// One time at which events happened. The rows at risk are its own and those of all later times.
#[derive(Debug, Clone)]
pub(super) struct EventTime {
    /// The rows whose event it is.
    pub events: Vec<usize>,
    /// The rows that were censored at this time, or after it and before the next.
    pub censored: Vec<usize>,
    pub mean_weight: f64,
}

impl EventTime {
    /// The event times of `data`, from the last to the first. Rows of weight 0 play no part.
    pub fn all(data: &Dataset, times: &[f64]) -> Vec<Self> {
        let mut order: Vec<usize> = (0..times.len()).filter(|&j| data.weight(j) > 0.0).collect();
        order.sort_by(|&i, &j| times[j].total_cmp(&times[i]));
        let (mut all, mut censored) = (Vec::new(), Vec::new());
        for tied in order.chunk_by(|&i, &j| times[i] == times[j]) {
            let (events, others): (Vec<_>, Vec<_>) =
                tied.iter().partition(|&&j| data.labels()[j] > 0.0);
            censored.extend(others);
            if !events.is_empty() {
                let total: f64 = events.iter().map(|&j| data.weight(j)).sum();
                let mean_weight = total / events.len() as f64;
                all.push(Self { events, censored: std::mem::take(&mut censored), mean_weight });
            }
        }
        all
    }

    pub fn rows(&self) -> impl Iterator<Item = usize> + Clone {
        self.events.iter().chain(&self.censored).copied()
    }

    /// The share of their risk that the tied rows keep, in each term.
    fn shares(&self) -> impl DoubleEndedIterator<Item = f64> {
        let tied = self.events.len();
        (0..tied).map(move |k| (tied - k) as f64 / tied as f64)
    }
}

/// The rows' risks at one point. A term gives each row at risk a probability: its share of the
/// term's total.
///
/// Each time measures risks against the highest score in its own set, so that none overflows and
/// no set's total vanishes.
pub(super) struct Risks<'a> {
    times: &'a [EventTime],
    /// For each row, weight·exp(score), in the unit of its own time.
    risks: Vec<f64>,
    /// For each time, the unit of the next later time in its own.
    rescales: Vec<f64>,
    /// For each term, the risk of its set.
    totals: Vec<f64>,
    /// The negative partial log-likelihood, with each term's total over its weight.
    pub loss: f64,
}

impl<'a> Risks<'a> {
    pub fn new(times: &'a [EventTime], data: &Dataset, scores: &[f64]) -> Self {
        let (mut risks, mut rescales) = (vec![0.0; scores.len()], Vec::with_capacity(times.len()));
        let (mut totals, mut loss) = (Vec::new(), 0.0);
        let (mut top, mut surviving) = (f64::NEG_INFINITY, 0.0);
        for time in times {
            let later_top = top;
            top = time.rows().map(|j| scores[j]).fold(top, f64::max);
            time.rows().for_each(|j| risks[j] = data.weight(j) * (scores[j] - top).exp());
            let rescale = (later_top - top).exp();
            let sum = |rows: &[usize]| rows.iter().map(|&j| risks[j]).sum::<f64>();
            let (others, tied) = (surviving * rescale + sum(&time.censored), sum(&time.events));
            for (share, &j) in time.shares().zip(&time.events) {
                let total = others + share * tied;
                loss += time.mean_weight * (total / time.mean_weight).ln();
                loss += data.weight(j) * (top - scores[j]);
                totals.push(total);
            }
            rescales.push(rescale);
            surviving = others + tied;
        }
        Self { times, risks, rescales, totals, loss }
    }

    /// Shows `visit` each term's time, and its mean of a vector of `width` values that each row
    /// has. `add`(j, factor, sum) adds factor times the vector of row j.
    pub fn means(
        &self,
        width: usize,
        add: impl Fn(usize, f64, &mut [f64]),
        mut visit: impl FnMut(&EventTime, &[f64]),
    ) {
        let [mut others, mut tied, mut mean] = [(); 3].map(|()| vec![0.0; width]);
        let mut totals = self.totals.iter();
        for (time, &rescale) in self.times.iter().zip(&self.rescales) {
            others.iter_mut().zip(&tied).for_each(|(sum, tied)| *sum = (*sum + tied) * rescale);
            tied.fill(0.0);
            time.censored.iter().for_each(|&j| add(j, self.risks[j], &mut others));
            time.events.iter().for_each(|&j| add(j, self.risks[j], &mut tied));
            for (share, total) in time.shares().zip(&mut totals) {
                for (mean, (others, tied)) in mean.iter_mut().zip(others.iter().zip(&tied)) {
                    *mean = (others + share * tied) / total;
                }
                visit(time, &mean);
            }
        }
    }

    /// For each row, the sum over the terms of weight · the row's probability · the term's vector.
    /// `of_term` gives that vector of `width` values, by the term's place in the order of
    /// [`means`](Self::means).
    pub fn spread<'v>(&self, width: usize, of_term: impl Fn(usize) -> &'v [f64]) -> Vec<f64> {
        let mut sums = vec![0.0; self.risks.len() * width];
        let (mut hazard, mut tied_hazard) = (vec![0.0; width], vec![0.0; width]);
        let mut terms = self.totals.iter().enumerate().rev();
        for (time, &rescale) in self.times.iter().zip(&self.rescales).rev() {
            tied_hazard.copy_from_slice(&hazard);
            for (share, (term, total)) in time.shares().rev().zip(&mut terms) {
                let jump = time.mean_weight / total;
                kernels::add_scaled(&mut hazard, jump, of_term(term));
                kernels::add_scaled(&mut tied_hazard, share * jump, of_term(term));
            }
            for (rows, hazard) in [(&time.events, &tied_hazard), (&time.censored, &hazard)] {
                for &j in rows {
                    kernels::add_scaled(&mut sums[j * width..][..width], self.risks[j], hazard);
                }
            }
            kernels::scale(&mut hazard, rescale);
        }
        sums
    }

    /// The weight of events that the model expects of each row.
    pub fn expected(&self) -> Vec<f64> {
        self.spread(1, |_| &[1.0])
    }
}
