//! Models in the text format of LIBLINEAR.

use std::io::{self, Write};

use super::{SavedFit, SavedModel};
use crate::error::quoted;

impl SavedModel {
    /// Writes a model that `liblinear-predict` loads, and that predicts as this one does.
    ///
    /// Scaling is folded into the weights, so it takes unscaled rows. See also
    /// [`liblinear_notes`](Self::liblinear_notes).
    pub fn write_liblinear(&self, mut output: impl Write) -> io::Result<()> {
        let mut labels = self.own_labels().unwrap_or_else(|| self.numbered_labels());
        let solver = match self.loss() {
            _ if labels.is_empty() => "L2R_L2LOSS_SVR",
            "logistic" => "L2R_LR",
            "hinge" => "L2R_L1LOSS_SVC_DUAL",
            _ => "L2R_L2LOSS_SVC",
        };
        writeln!(output, "solver_type {solver}\nnr_class {}", labels.len().max(2))?;
        if labels.len() == 2 {
            // Of two labels, the first is the one that a positive score predicts.
            labels.reverse();
        }
        if !labels.is_empty() {
            let labels: Vec<_> = labels.iter().map(i32::to_string).collect();
            writeln!(output, "label {}", labels.join(" "))?;
        }
        let scales = self.schema().scales();
        let columns: Vec<_> = self.fits().iter().map(|fit| unscaled(fit, &scales)).collect();
        writeln!(output, "nr_feature {}\nbias 1\nw", scales.len())?;
        for feature in 0..=scales.len() {
            columns.iter().try_for_each(|weights| write!(output, "{:e} ", weights[feature]))?;
            writeln!(output)?;
        }
        Ok(())
    }

    /// Sentences on how LIBLINEAR's labels and indices differ from this model's, if they do.
    pub fn liblinear_notes(&self) -> Vec<String> {
        let (schema, mut notes) = (self.schema(), Vec::new());
        let listing = |pairs: Vec<String>| pairs.join(", ");
        if self.own_labels().is_none() {
            let pairs = self.numbered_labels().into_iter().zip(schema.classes());
            let pairs = pairs.map(|(number, class)| format!("{number} is {}", quoted(class)));
            notes.push(format!(
                "LIBLINEAR's labels are whole numbers: {}",
                listing(pairs.collect())
            ));
        }
        match schema.first_index() {
            Some(0) => notes
                .push("LIBLINEAR counts features from 1, so add 1 to your files' indices".into()),
            Some(_) => {}
            None => {
                let pairs = schema
                    .feature_names()
                    .zip(1..)
                    .map(|(name, k)| format!("{k} is {}", quoted(&name)));
                notes.push(format!(
                    "LIBLINEAR numbers the features, and fills no cell: {}",
                    listing(pairs.collect())
                ));
            }
        }
        notes
    }

    /// The classes, if all are numbers that LIBLINEAR can hold.
    fn own_labels(&self) -> Option<Vec<i32>> {
        self.schema().classes().iter().map(|class| class.parse().ok()).collect()
    }

    fn numbered_labels(&self) -> Vec<i32> {
        match self.schema().classes().len() {
            2 => vec![-1, 1],
            count => (1..).take(count).collect(),
        }
    }
}

/// The weights for unscaled features, followed by the intercept.
fn unscaled(fit: &SavedFit, scales: &[Option<(f64, f64)>]) -> Vec<f64> {
    let mut intercept = fit.intercept.unwrap_or(0.0);
    let fold = |(&weight, scale): (&f64, &Option<(f64, f64)>)| {
        let Some((mean, deviation)) = scale else { return weight };
        intercept -= weight * mean / deviation;
        weight / deviation
    };
    let mut weights: Vec<_> = fit.weights.iter().zip(scales).map(fold).collect();
    weights.push(intercept);
    weights
}
