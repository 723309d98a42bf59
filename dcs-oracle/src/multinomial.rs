//! The softmax model of several classes.

use dcs_core::gram::{self, triangle};
use dcs_core::kernels;

use crate::error::{not_negative, same_size};
use crate::{Dataset, Error, SecondOrder};

/// weight·Σⱼ wⱼ·(ln Σₖ exp zⱼₖ − the zⱼₖ of row j's class), where zⱼₖ = ⟨aⱼ, xₖ⟩ + bₖ: the negative
/// log-likelihood of multinomial regression. A row's label is the place of its class, from 0.
///
/// A point holds one class's weights after another, and then the intercepts, if there are any.
/// Only differences between classes matter, so the first intercept is 0 and is left out.
///
/// ```
/// use dcs_oracle::{Dataset, Multinomial, SecondOrder};
///
/// let data = Dataset::from_slices(&[[1.0], [2.0]], &[0.0, 2.0])?;
/// let oracle = Multinomial::new(data, 3)?;
/// assert!((oracle.value(&[0.0; 3]) - 9f64.ln()).abs() < 1e-15);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug, Clone)]
pub struct Multinomial {
    data: Dataset,
    classes: usize,
    /// The first class that has weights.
    first: usize,
    /// Empty if there are no intercepts.
    centre: Vec<f64>,
    weight: f64,
}

impl Multinomial {
    /// The sum over `data`, with weights for each of the `classes` and no intercepts.
    pub fn new(data: Dataset, classes: usize) -> Result<Self, Error> {
        if classes < 2 {
            let (name, value) = ("the number of classes", classes as f64);
            return Err(Error::Setting { name, value, range: "at least 2" });
        }
        if data.offsets().is_some() {
            return Err(Error::Custom("a softmax ignores offsets; leave them out".into()));
        }
        let is_place = |label: f64| label.fract() == 0.0 && (0.0..classes as f64).contains(&label);
        if let Some(row) = data.labels().iter().position(|&label| !is_place(label)) {
            let range = "the place of a class, counted from 0";
            return Err(Error::LabelRange { row, label: data.labels()[row], range });
        }
        Ok(Self { data, classes, first: 0, centre: Vec::new(), weight: 1.0 })
    }

    /// Fixes the first class's weights at 0 and leaves them out of a point. Without a penalty,
    /// only this makes the minimum unique.
    pub fn against_first(self) -> Self {
        Self { first: 1, ..self }
    }

    /// Adds intercepts, which are the scores at the row `centre`. A centre near the columns'
    /// means keeps the Hessian well conditioned. All agents must give the same.
    pub fn intercepts_at(self, centre: &[f64]) -> Result<Self, Error> {
        same_size("columns in the centre", self.data.rows().columns(), centre.len())?;
        Ok(Self { centre: centre.to_vec(), ..self })
    }

    /// Multiplies the function by `weight`.
    pub fn row_weight(self, weight: f64) -> Result<Self, Error> {
        Ok(Self { weight: not_negative("the row weight", weight)?, ..self })
    }

    /// For each class, its weights at `point` and its score at a row of zeros.
    pub fn split(&self, point: &[f64]) -> Vec<(Vec<f64>, f64)> {
        let columns = self.data.rows().columns();
        let of_class = |class| {
            let at = |column| self.place(class, column).map_or(0.0, |place| point[place]);
            let weights: Vec<f64> = (0..columns).map(at).collect();
            let shift = kernels::dot(&self.centre, &weights[..self.centre.len()]);
            (weights, at(columns) - shift)
        };
        (0..self.classes).map(of_class).collect()
    }

    /// Adds the outer product of each row's own gradient to `lower`: the meat of the sandwich.
    pub fn add_score_products(&self, point: &[f64], lower: &mut [f64]) {
        let mut slopes = self.scores(point);
        self.softmax(&mut slopes);
        self.subtract_labels(&mut slopes);
        self.add_blocks(&slopes, |j, line, k, l| self.share(j).powi(2) * line[k] * line[l], lower);
    }

    /// Where a point holds a class's weight for `column`. One past the columns is the intercept.
    fn place(&self, class: usize, column: usize) -> Option<usize> {
        let columns = self.data.rows().columns();
        if column < columns {
            return Some(class.checked_sub(self.first)? * columns + column);
        }
        let intercept = class.checked_sub(1).filter(|_| !self.centre.is_empty())?;
        Some((self.classes - self.first) * columns + intercept)
    }

    fn share(&self, row: usize) -> f64 {
        self.weight * self.data.weight(row)
    }

    /// One line for each row, with a score for each class.
    fn scores(&self, point: &[f64]) -> Vec<f64> {
        let models = self.split(point);
        let mut scores = Vec::with_capacity(self.data.rows().len() * self.classes);
        for row in self.data.rows().iter() {
            scores.extend(models.iter().map(|(weights, intercept)| row.dot(weights) + intercept));
        }
        scores
    }

    /// Turns scores into probabilities, and returns the function's value.
    fn softmax(&self, scores: &mut [f64]) -> f64 {
        let mut value = 0.0;
        for (j, line) in scores.chunks_exact_mut(self.classes).enumerate() {
            let top = line.iter().copied().fold(f64::NEG_INFINITY, f64::max);
            let class = self.data.labels()[j] as usize;
            let shortfall = top - line[class];
            line.iter_mut().for_each(|score| *score = (*score - top).exp());
            // The other classes are summed apart, so that a tiny loss keeps its digits.
            let (own, others) = (line[class], sum_of_others(line, class));
            value += self.share(j) * (shortfall + (own - 1.0 + others).ln_1p());
            line.iter_mut().for_each(|power| *power /= own + others);
        }
        value
    }

    /// Turns probabilities into the slopes of the rows' losses in their scores.
    fn subtract_labels(&self, probabilities: &mut [f64]) {
        for (line, &label) in probabilities.chunks_exact_mut(self.classes).zip(self.data.labels()) {
            line[label as usize] = -sum_of_others(line, label as usize);
        }
    }

    /// Writes the gradient that the rows have if these are their probabilities.
    fn write_slope(&self, mut probabilities: Vec<f64>, slope: &mut [f64]) {
        self.subtract_labels(&mut probabilities);
        let columns = self.data.rows().columns();
        for class in self.first..self.classes {
            let (weights, mut total) =
                (&mut slope[(class - self.first) * columns..][..columns], 0.0);
            for (j, row) in self.data.rows().iter().enumerate() {
                let factor = self.share(j) * probabilities[j * self.classes + class];
                row.add_to(weights, factor);
                total += factor;
            }
            kernels::add_scaled(&mut weights[..self.centre.len()], -total, &self.centre);
            self.place(class, columns).inspect(|&place| slope[place] = total);
        }
    }

    /// Adds Σⱼ `entry`(j, row j's line, k, l)·ãⱼ·ãⱼᵀ to the block of each pair of classes k and l.
    fn add_blocks(
        &self,
        lines: &[f64],
        entry: impl Fn(usize, &[f64], usize, usize) -> f64,
        lower: &mut [f64],
    ) {
        let size = self.data.rows().columns() + usize::from(!self.centre.is_empty());
        let (mut block, mut weighted) = (vec![0.0; triangle(size)], Vec::new());
        let pairs = (self.first..self.classes).flat_map(|k| (self.first..=k).map(move |l| (k, l)));
        for (k, l) in pairs {
            // A Gram matrix takes positive weights only, so each sign has its own.
            for sign in [1.0, -1.0] {
                let lines = lines.chunks_exact(self.classes).enumerate();
                let entries = lines.map(|(j, line)| (j, sign * entry(j, line, k, l)));
                weighted.clear();
                weighted.extend(entries.filter(|pair| pair.1 > 0.0));
                if !weighted.is_empty() {
                    block.fill(0.0);
                    gram::add(self.data.rows(), &self.centre, &weighted, &mut block);
                    kernels::scale(&mut block, sign);
                    self.scatter(&block, size, (k, l), lower);
                }
            }
        }
    }

    /// Adds the symmetric `block` of the classes k ≥ l at their places in `lower`.
    fn scatter(&self, block: &[f64], size: usize, (k, l): (usize, usize), lower: &mut [f64]) {
        let at = |a: usize, b: usize| triangle(a.max(b)) + a.min(b);
        for a in 0..size {
            for b in 0..if k == l { a + 1 } else { size } {
                if let Some((row, column)) = self.place(k, a).zip(self.place(l, b)) {
                    lower[at(row, column)] += block[at(a, b)];
                }
            }
        }
    }
}

/// 1 − p without cancellation, if `line` holds probabilities.
fn sum_of_others(line: &[f64], class: usize) -> f64 {
    line[..class].iter().chain(&line[class + 1..]).sum()
}

impl SecondOrder for Multinomial {
    fn dimension(&self) -> usize {
        let intercepts = if self.centre.is_empty() { 0 } else { self.classes - 1 };
        (self.classes - self.first) * self.data.rows().columns() + intercepts
    }

    fn value(&self, point: &[f64]) -> f64 {
        self.softmax(&mut self.scores(point))
    }

    fn gradient(&self, point: &[f64], gradient: &mut [f64]) -> f64 {
        let mut probabilities = self.scores(point);
        let value = self.softmax(&mut probabilities);
        self.write_slope(probabilities, gradient);
        value
    }

    fn expand(&self, point: &[f64], gradient: &mut [f64], hessian: &mut [f64]) -> f64 {
        let mut probabilities = self.scores(point);
        let value = self.softmax(&mut probabilities);
        let curvature = |j, p: &[f64], k: usize, l: usize| {
            self.share(j) * p[k] * if k == l { sum_of_others(p, k) } else { -p[l] }
        };
        self.add_blocks(&probabilities, curvature, hessian);
        self.write_slope(probabilities, gradient);
        value
    }

    fn curvatures(&self, point: &[f64], diagonal: &mut [f64]) {
        let (mut probabilities, columns) = (self.scores(point), self.data.rows().columns());
        self.softmax(&mut probabilities);
        for (j, line) in probabilities.chunks_exact(self.classes).enumerate() {
            for (column, value) in self.data.rows().row(j).entries().chain([(columns, 1.0)]) {
                for (class, p) in line.iter().enumerate() {
                    let curvature = self.share(j) * p * (1.0 - p) * value * value;
                    self.place(class, column).inspect(|&place| diagonal[place] += curvature);
                }
            }
        }
    }

    /// For any probabilities q, ln Σ exp z ≥ ⟨q, z⟩ + the entropy of q. The slope is the one asked
    /// for if q is p·(1 + Δz − the mean of Δz), the probabilities' linear forecast.
    fn minorant(&self, point: &[f64], step: &[f64], slope: &mut [f64]) -> Option<f64> {
        let (mut probabilities, changes) = (self.scores(point), self.scores(step));
        self.softmax(&mut probabilities);
        let mut entropy = 0.0;
        let lines = probabilities.chunks_exact_mut(self.classes);
        for (j, (line, changes)) in lines.zip(changes.chunks_exact(self.classes)).enumerate() {
            let mean = kernels::dot(line, changes);
            for (p, change) in line.iter_mut().zip(changes).filter(|_| self.share(j) > 0.0) {
                *p *= 1.0 + change - mean;
                if !(*p >= 0.0) {
                    return None;
                }
                entropy -= self.share(j) * *p * p.max(f64::MIN_POSITIVE).ln();
            }
        }
        self.write_slope(probabilities, slope);
        Some(entropy)
    }
}
