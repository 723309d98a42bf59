//! The table of coefficients, and its forest plot.

use dcs_job::{Coefficient, Table};

use crate::draw::{self, colour, escape, paragraph, shortened, significant};
use crate::solve::study;

/// The most lines of a plot. The table has them all.
const PLOTTED: usize = 60;
/// Ratios beyond this or its inverse are cut off, so that one wide interval leaves the others room.
const WIDEST_RATIO: f64 = 1e4;
/// The share of the plot's width that is left free at each side, for the labels of its ends.
const MARGIN: f64 = 0.07;
/// More labels than this would collide on a phone.
const MOST_TICKS: usize = 5;

pub(super) fn section(table: &Table) -> String {
    let lines = study::lines(table);
    let names = 1 + usize::from(table.coefficients.iter().any(|line| line.class.is_some()));
    let listing = match &lines[..] {
        [head, rows @ ..] if !rows.is_empty() => draw::table(head, names, rows.iter().cloned()),
        _ => String::new(),
    };
    let totals = study::totals(&table.summary).replace('\n', ". ") + ".";
    format!("<h2>Coefficients</h2>\n{}{listing}{}", forest(table), paragraph("quiet", &totals))
}

/// One line for each coefficient but the intercepts, with its interval.
fn forest(table: &Table) -> String {
    let is_finite = |line: &Coefficient| line.ci_low.is_finite() && line.ci_high.is_finite();
    let all = table.coefficients.iter().filter(|line| !line.is_intercept() && is_finite(line));
    let lines: Vec<_> = all.clone().take(PLOTTED).collect();
    if lines.is_empty() {
        return String::new();
    }
    let axis = Scale::of(&lines, table.ratio.is_some());
    let rows: String = lines.iter().map(|line| row(line, &axis)).collect();
    let tick = |value: f64| {
        let (x, label) = (axis.percent(value), axis.label(value));
        format!("<line x1=\"{x}\" x2=\"{x}\" y2=\"5\"/><text x=\"{x}\" y=\"19\">{label}</text>")
    };
    let ticks: String = axis.ticks().into_iter().map(tick).collect();
    let mut caption = match table.ratio {
        Some(ratio) => {
            format!("Each {ratio} with its 95% interval, on a logarithmic scale. 1 is no effect.")
        }
        None => "Each estimate with its 95% interval. 0 is no effect.".into(),
    };
    caption += " A number's effect is for one unit of its column.";
    if all.count() > PLOTTED {
        caption += &format!(" The plot shows the first {PLOTTED}.");
    }
    format!(
        "<figure id=\"forest\"><table class=\"forest\">{rows}<tr><td></td><td><svg class=\"axis\">\
         <line x2=\"100%\"/>{ticks}</svg></td><td></td></tr></table></figure>\n{}",
        paragraph("quiet", &caption)
    )
}

fn row(line: &Coefficient, axis: &Scale) -> String {
    let name = match &line.class {
        Some(class) => format!("{}: {}", shortened(class, 30), shortened(&line.name, 60)),
        None => shortened(&line.name, 80),
    };
    let values = [line.estimate, line.ci_low, line.ci_high];
    let ([middle, low, high], zero) = (values.map(|value| axis.percent(value)), axis.percent(0.0));
    let [estimate, from, to] = values.map(|value| axis.label(value));
    format!(
        "<tr><td>{}</td><td><svg><line x1=\"{zero}\" x2=\"{zero}\" y2=\"100%\"/>\
         <line x1=\"{low}\" x2=\"{high}\" y1=\"50%\" y2=\"50%\" style=\"stroke:{fill};stroke-width:2\"/>\
         <circle cx=\"{middle}\" cy=\"50%\" r=\"4\" fill=\"{fill}\"/></svg></td>\
         <td>{estimate} ({from} to {to})</td></tr>\n",
        escape(&name),
        fill = colour(0),
    )
}

/// The plot's axis. It is linear in the estimates, and so logarithmic in their ratios.
struct Scale {
    low: f64,
    high: f64,
    is_ratio: bool,
}

impl Scale {
    fn of(lines: &[&Coefficient], is_ratio: bool) -> Self {
        let reach = if is_ratio { WIDEST_RATIO.ln() } else { f64::MAX };
        let low = lines.iter().map(|line| line.ci_low).fold(0.0, f64::min).max(-reach);
        let high = lines.iter().map(|line| line.ci_high).fold(0.0, f64::max).min(reach);
        Self { low, high: if high > low { high } else { 1.0 }, is_ratio }
    }

    /// Where `value` lies. One that is cut off lies at the edge.
    fn percent(&self, value: f64) -> String {
        let share = MARGIN + (1.0 - 2.0 * MARGIN) * (value - self.low) / (self.high - self.low);
        format!("{:.1}%", 100.0 * share.clamp(0.0, 1.0))
    }

    fn label(&self, value: f64) -> String {
        significant(if self.is_ratio { value.exp() } else { value }, 3)
    }

    /// Evenly spaced round values, with 0 among them.
    fn ticks(&self) -> Vec<f64> {
        let least = (self.high - self.low) / MOST_TICKS as f64;
        let decade = 10_f64.powf(least.log10().floor());
        let multiples = |step: f64| {
            ((self.low / step).ceil() as i32..=(self.high / step).floor() as i32)
                .map(move |k| f64::from(k) * step)
        };
        let round =
            [1.0, 2.0, 5.0].map(|factor| factor * decade).into_iter().find(|&step| step > least);
        let round = round.unwrap_or(10.0 * decade);
        if !self.is_ratio {
            return multiples(round).collect();
        }
        if self.high - self.low < 4_f64.ln() {
            // So near to 1, ratios that are evenly spaced are about so on the axis too.
            let ratios = (-10..=20).map(|k| f64::from(k).mul_add(round, 1.0).ln());
            return ratios.filter(|value| (self.low..=self.high).contains(value)).collect();
        }
        let step = [2.0, 4.0, 10.0].map(f64::ln).into_iter().find(|&step| step > least);
        multiples(step.unwrap_or(100_f64.ln())).collect()
    }
}
