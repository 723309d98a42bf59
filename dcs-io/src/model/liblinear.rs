//! Models in the text format of LIBLINEAR.

use std::io::{self, Write};

use super::family::Family;
use super::{SavedFit, SavedModel};
use crate::Error;
use crate::error::quoted;

impl SavedModel {
    /// Refuses a model whose predictions LIBLINEAR cannot give.
    pub fn check_liblinear(&self) -> Result<(), Error> {
        let what = match self.family() {
            family if family.has_log_link() => format!("no {} model", self.loss()),
            _ if self.schema().has_offset() => "no offsets".to_owned(),
            _ => return Ok(()),
        };
        let error =
            Error::mismatch(format!("LIBLINEAR has {what}, so it would predict other values"));
        Err(error
            .with_help("apply the model with `dcs predict`, or take its weights from its JSON")
            .free_of_data())
    }

    /// Writes a model that `liblinear-predict` loads, and that predicts as this one does.
    ///
    /// Scaling is folded into the weights, so it takes unscaled rows. See also
    /// [`check_liblinear`](Self::check_liblinear) and [`liblinear_notes`](Self::liblinear_notes).
    pub fn write_liblinear(&self, mut output: impl Write) -> io::Result<()> {
        self.check_liblinear()
            .map_err(|error| io::Error::new(io::ErrorKind::Unsupported, error))?;
        let mut labels = self.own_labels().unwrap_or_else(|| self.numbered_labels());
        let solver = match self.loss() {
            _ if labels.is_empty() => "L2R_L2LOSS_SVR",
            // This solver takes the highest score, and offers no probabilities that would differ.
            _ if self.is_softmax() => "MCSVM_CS",
            _ if self.has_probabilities() => "L2R_LR",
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
        let with_intercept =
            |fit: SavedFit| self.schema().spread(&fit.weights).chain(fit.intercept).collect();
        let mut columns: Vec<Vec<f64>> =
            self.unscaled_fits().into_iter().map(with_intercept).collect();
        if let [first, second] = &columns[..] {
            columns = vec![second.iter().zip(first).map(|(b, a)| b - a).collect()];
        }
        let width = self.schema().span();
        writeln!(output, "nr_feature {width}\nbias 1\nw")?;
        for feature in 0..=width {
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
        if self.is_softmax() {
            notes.push("LIBLINEAR gives this model's classes, but not its probabilities".into());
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

    /// Whether one model shares the probability among more than two classes.
    fn is_softmax(&self) -> bool {
        self.family() == Family::Multinomial && self.fits().len() > 2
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
