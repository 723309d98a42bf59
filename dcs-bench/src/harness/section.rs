//! What a group reports, as Markdown.

use super::{Pair, Plot, show};

/// The folder of the plots, beside the page.
pub const PLOTS: &str = "plots";

const RATIO_HEADER: [&str; 3] = ["measure", "the two sides", "ratio"];

/// One figure: a first side divided by a second.
pub struct Ratio {
    measure: String,
    sides: String,
    value: f64,
    /// The least and the largest ratio of the repeats.
    range: Option<(f64, f64)>,
    /// Whether the first side never got there, so that the true ratio is larger.
    is_lower_bound: bool,
}

impl Ratio {
    /// A ratio of counts, which noise does not move. `unit` is a function of [`show`].
    pub fn new(measure: impl Into<String>, sides: (f64, f64), unit: fn(f64) -> String) -> Self {
        Self {
            measure: measure.into(),
            sides: format!("{} ÷ {}", unit(sides.0), unit(sides.1)),
            value: sides.0 / sides.1,
            range: None,
            is_lower_bound: false,
        }
    }

    /// The median ratio of interleaved measurements.
    pub fn of(measure: impl Into<String>, pair: &Pair, unit: fn(f64) -> String) -> Self {
        let [least, value, largest] = pair.ratios();
        let range = (least < largest).then_some((least, largest));
        Self { value, range, ..Self::new(measure, pair.medians(), unit) }
    }

    pub fn into_lower_bound(self) -> Self {
        Self { is_lower_bound: true, ..self }
    }

    /// The measure, the two sides and the ratio.
    pub fn cells(&self) -> Vec<String> {
        let mark = if self.is_lower_bound { "> " } else { "" };
        let mut ratio = format!("**{mark}{}**", show::number(self.value));
        if let Some((least, largest)) = self.range {
            ratio += &format!(" ({} to {})", show::number(least), show::number(largest));
        }
        vec![self.measure.clone(), self.sides.clone(), ratio]
    }
}

/// A group's ratios, then its tables, plots and notes in the order given.
#[derive(Default)]
pub struct Section {
    ratios: Vec<Ratio>,
    blocks: Vec<String>,
    plots: Vec<Plot>,
}

impl Section {
    pub fn ratio(&mut self, ratio: Ratio) {
        self.ratios.push(ratio);
    }

    pub fn table(&mut self, header: &[&str], rows: Vec<Vec<String>>) {
        self.blocks.push(table(header, rows));
    }

    pub fn plot(&mut self, plot: Plot) {
        self.note(format!("![{}]({PLOTS}/{}.svg)", plot.title, plot.name));
        self.plots.push(plot);
    }

    pub fn plots(&self) -> &[Plot] {
        &self.plots
    }

    pub fn note(&mut self, text: impl Into<String>) {
        self.blocks.push(text.into() + "\n");
    }

    /// Says what was not measured, and why.
    pub fn skip(&mut self, what: &str, why: &str) {
        self.note(format!("Skipped {what}: {why}."));
    }

    pub fn markdown(&self) -> String {
        let ratios = (!self.ratios.is_empty())
            .then(|| table(&RATIO_HEADER, self.ratios.iter().map(Ratio::cells).collect()));
        ratios.iter().chain(&self.blocks).map(|block| format!("{block}\n")).collect()
    }
}

fn table(header: &[&str], rows: Vec<Vec<String>>) -> String {
    let head = format!("| {} |\n|{}\n", header.join(" | "), "---|".repeat(header.len()));
    rows.iter().fold(head, |text, row| text + "| " + &row.join(" | ") + " |\n")
}
