//! `dcs predict`.

use std::io::{self, Write};
use std::path::PathBuf;

use dcs_io::model::{Predictions, SavedModel};
use dcs_job::{Dialect, Spelling};

use crate::failure::{Exit, Failure};
use crate::terminal;

const EXAMPLES: &str = "Examples:
  dcs solve samples/spam.libsvm --model spam.json
  dcs predict spam.json samples/spam-test.libsvm > predictions.txt
  dcs predict spam.json samples/spam-test.libsvm --probabilities";

/// What stands for each figure of a row that cannot be predicted. R and pandas read it as missing.
const NO_PREDICTION: &str = "NA";

/// Print a model's prediction for each row of a file, and its metrics if the rows have labels
///
/// A prediction is a class, a mean, or for a Cox model the relative risk.
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// A file that `dcs solve --model` wrote
    model: PathBuf,
    /// Rows in the form that the model was fitted on, with or without labels; - is standard input
    data: PathBuf,
    /// After each prediction, print the probability of each class (logistic and multinomial models)
    #[arg(long)]
    probabilities: bool,
    /// After each prediction, print the score: weights · features + intercept + offset
    #[arg(long, conflicts_with = "probabilities")]
    scores: bool,
    #[command(flatten)]
    dialect: Dialect,
    #[command(flatten)]
    spelling: Spelling,
}

pub fn run(args: &Args) -> Result<Exit, Failure> {
    let model = SavedModel::read(&args.model)?;
    if args.probabilities && !model.has_probabilities() {
        let loss = model.loss();
        let failure =
            Failure::input(format!("a model with the loss {loss:?} gives no probabilities"));
        return Err(
            failure.with_help("fit it with --loss logistic or multinomial, or pass --scores")
        );
    }
    let schema = model.schema().clone().with_aliases(args.spelling.aliases());
    let examples = schema.read_examples(&args.dialect.reader(), &args.data)?;
    examples.notes().iter().for_each(terminal::note);
    let predictions = model.predict(&examples)?;

    let classes: Vec<_> =
        model.schema().classes().iter().map(|class| terminal::one_line(class)).collect();
    if args.probabilities {
        let columns: Vec<_> = classes.iter().map(|class| format!("P({class})")).collect();
        terminal::tell(format!("columns: prediction, {}", columns.join(", ")));
    }
    terminal::write(|output| {
        (0..predictions.rows())
            .try_for_each(|row| args.write_row(output, &predictions, row, &classes))
    })?;
    predictions.metrics().inspect(|metrics| terminal::tell(metrics));
    Ok(Exit::Success)
}

impl Args {
    fn write_row(
        &self,
        output: &mut dyn Write,
        predictions: &Predictions,
        row: usize,
        classes: &[String],
    ) -> io::Result<()> {
        match (predictions.class(row), predictions.value(row)) {
            (Some(class), _) => output.write_all(classes[class].as_bytes())?,
            (None, Some(value)) => write!(output, "{value:?}")?,
            (None, None) => {
                let scores = if self.scores { predictions.scores(row).len() } else { 0 };
                let figures = if self.probabilities { classes.len() } else { scores };
                return writeln!(output, "{}", vec![NO_PREDICTION; 1 + figures].join("\t"));
            }
        }
        let probabilities = self.probabilities.then(|| predictions.probabilities(row)).flatten();
        let scores = if self.scores { predictions.scores(row) } else { &[] };
        for figure in probabilities.iter().flatten().chain(scores) {
            write!(output, "\t{figure:?}")?;
        }
        writeln!(output)
    }
}
