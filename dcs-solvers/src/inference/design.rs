//! The trip that finds the aliased columns, and how a point maps back to the data's own columns.

use dcs_core::Dataset;
use dcs_core::gram::{self, triangle};
use dcs_oracle::loss::Family;

use super::basis::{Basis, Factor};
use super::scoring::{Combination, combine};
use super::spectrum::Reference;
use super::table::Term;
use crate::Error;
use crate::family::{Likelihood, Structure, Survey, Task};
use crate::problem::Fit;
use crate::runtime::Runtime;

/// A point has each estimated class's weights for the kept columns, and then their intercepts.
pub(super) struct Design {
    pub basis: Basis,
    pub aliased: Vec<usize>,
    /// The hosted agents' rows in the basis.
    pub data: Vec<Dataset>,
    /// The loss of the model with intercepts alone, if that has a closed form.
    pub null_loss: Option<f64>,
    /// The kept columns' products. Only the root's host has them.
    factor: Option<Factor>,
    classes: usize,
    intercept: bool,
}

impl Design {
    pub fn find(
        task: &Task<'_>,
        survey: &Survey,
        runtime: &mut Runtime,
        data: &[Dataset],
    ) -> Result<Self, Error> {
        let (width, intercept) = (task.problem.columns, task.problem.intercept);
        let is_cox = task.structure == Structure::Cox;
        let mut basis = Basis::new(survey, intercept || is_cox);
        let apply = |basis: &Basis| -> Result<Vec<_>, _> {
            data.iter().map(|data| basis.apply(data)).collect()
        };
        let (mut scaled, null) = (apply(&basis)?, task.null_point(survey));

        let own = |data: &mut Dataset, terms: &mut [f64]| write(task, data, &null, terms);
        let mut factor = None;
        let decide = |totals: Vec<f64>| {
            // R puts the intercept first, so that a constant column is the one that is left out.
            let order = intercept.then_some(width).into_iter().chain(0..width);
            let usual = survey.weight * if is_cox { survey.positive_share } else { 1.0 };
            let kept = &factor.insert(Factor::new(&totals[HEAD..], order, usual)).kept;
            let aliased: Vec<usize> = (0..width).filter(|k| !kept.contains(k)).collect();
            Ok((aliased, totals[0], totals[1] > 0.5))
        };
        let length = HEAD + triangle(task.problem.dimension());
        let (aliased, null_loss, has_offsets) = runtime.sum(&mut scaled, length, own, decide)?;

        basis.0.retain(|column| !aliased.contains(&column.place));
        let is_logistic = task.family() == Some(Family::Binomial);
        let is_exact = !intercept || survey.intercepts.is_some() && !(is_logistic && has_offsets);
        let data = if aliased.is_empty() { scaled } else { apply(&basis)? };
        let (null_loss, classes) = (is_exact.then_some(null_loss), task.classes);
        Ok(Self { basis, aliased, data, null_loss, factor, classes, intercept })
    }

    /// The classes that have coefficients.
    fn estimated(&self) -> usize {
        (self.classes - 1).max(1)
    }

    /// The coordinate of an estimated class's intercept, if there is one.
    fn intercept_of(&self, class: usize) -> Option<usize> {
        self.intercept.then_some(self.estimated() * self.basis.0.len() + class)
    }

    /// The columns' products, on the root's host.
    pub fn take_reference(&mut self) -> Option<Reference> {
        let kept = self.basis.0.len();
        let of_class =
            |k| self.intercept_of(k).into_iter().chain(k * kept..(k + 1) * kept).collect();
        let coordinates = (0..self.estimated()).map(of_class).collect();
        Some(Reference { factor: self.factor.take()?, coordinates })
    }

    /// Each coefficient in its column's own units, class by class with the intercept last.
    pub fn coefficients(&self) -> Vec<(Term, Combination)> {
        let mut all = Vec::new();
        for k in 0..self.estimated() {
            let class = (self.classes > 1).then_some(k + 1);
            let columns = (k * self.basis.0.len()..).zip(&self.basis.0);
            all.extend(columns.clone().map(|(i, column)| {
                (Term { column: Some(column.place), class }, vec![(i, 1.0 / column.unit)])
            }));
            let shifts = columns.map(|(i, column)| (i, -column.centre / column.unit));
            all.extend(
                self.intercept_of(k).map(|own| {
                    (Term { column: None, class }, shifts.chain([(own, 1.0)]).collect())
                }),
            );
        }
        all
    }

    /// The point of `fits` to the rows in the basis.
    pub fn point(&self, fits: &[Fit]) -> Vec<f64> {
        let fits = &fits[fits.len() - self.estimated()..];
        let weights = fits.iter().flat_map(|fit| &fit.weights).copied();
        weights.chain(fits.iter().filter_map(|fit| fit.intercept)).collect()
    }

    /// Makes `fits` the model at `point`, in the data's own columns.
    pub fn restore(&self, point: &[f64], fits: &mut [Fit]) {
        let width = self.basis.0.len() + self.aliased.len();
        fits.iter_mut().for_each(|fit| fit.weights = vec![0.0; width]);
        for (term, combination) in self.coefficients() {
            let (fit, value) = (&mut fits[term.class.unwrap_or(0)], combine(&combination, point));
            match term.column {
                Some(column) => fit.weights[column] = value,
                None => fit.intercept = Some(value),
            }
        }
    }
}

/// The null model's loss and the count of agents with offsets precede the products.
const HEAD: usize = 2;

fn write(task: &Task<'_>, data: &Dataset, null: &[f64], terms: &mut [f64]) -> Result<(), Error> {
    let (likelihood, (head, products)) = (Likelihood::new(task, data)?, terms.split_at_mut(HEAD));
    head[1] = f64::from(data.offsets().is_some());
    head[0] = if task.structure == Structure::Cox {
        // Only what varies among those at risk together counts, which the information measures.
        likelihood.oracle().expand(null, &mut vec![0.0; null.len()], products)
    } else {
        let origin = vec![0.0; if task.problem.intercept { task.problem.columns } else { 0 }];
        let weighted: Vec<_> = (0..data.rows().len()).map(|j| (j, data.weight(j))).collect();
        gram::add(data.rows(), &origin, &weighted, products);
        likelihood.oracle().value(null)
    };
    Ok(())
}
