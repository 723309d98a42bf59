//! Plots on logarithmic axes, as SVG.

use std::ops::Range;

use plotters::coord::Shift;
use plotters::element::DashedPathElement;
use plotters::prelude::*;

use super::{Result, show};

const SIZE: (u32, u32) = (820, 420);
const LEGEND_WIDTH: u32 = 230;
const FONT: &str = "sans-serif";
/// Colours that stay apart for colour-blind readers, after Okabe and Ito.
const COLOURS: [RGBColor; 8] = [
    RGBColor(213, 94, 0),
    RGBColor(0, 114, 178),
    RGBColor(86, 180, 233),
    RGBColor(0, 158, 115),
    RGBColor(204, 121, 167),
    RGBColor(230, 159, 0),
    RGBColor(40, 40, 40),
    RGBColor(150, 150, 150),
];

pub struct Plot {
    /// The file's name, without its ending.
    pub name: String,
    pub title: String,
    axes: [&'static str; 2],
    has_marks: bool,
    lines: Vec<Line>,
}

struct Line {
    name: String,
    is_dashed: bool,
    /// Their logarithms.
    points: Vec<(f64, f64)>,
}

impl Plot {
    pub fn new(name: impl Into<String>, title: impl Into<String>, axes: [&'static str; 2]) -> Self {
        Self { name: name.into(), title: title.into(), axes, has_marks: false, lines: Vec::new() }
    }

    /// Marks each point, for lines whose points are separate runs.
    pub fn with_marks(self) -> Self {
        Self { has_marks: true, ..self }
    }

    /// Adds a line, without its points that a logarithmic axis cannot show. A dashed line lets an
    /// earlier one show through.
    pub fn line(
        &mut self,
        name: &str,
        is_dashed: bool,
        points: impl IntoIterator<Item = (f64, f64)>,
    ) {
        let points = points.into_iter().map(|(x, y)| (x.log10(), y.log10()));
        let points = points.filter(|(x, y)| (x + y).is_finite()).collect();
        self.lines.push(Line { name: name.into(), is_dashed, points });
    }

    pub fn svg(&self) -> Result<String> {
        let mut svg = String::new();
        self.draw(SVGBackend::with_string(&mut svg, SIZE).into_drawing_area())?;
        Ok(svg)
    }

    fn draw(&self, page: DrawingArea<SVGBackend, Shift>) -> Result {
        page.fill(&WHITE)?;
        page.draw_text(&self.title, &(FONT, 21).into(), (72, 14))?;
        let (left, legend) = page.margin(46, 8, 8, 0).split_horizontally(SIZE.0 - LEGEND_WIDTH);
        let points = || self.lines.iter().flat_map(|line| &line.points);
        let (across, up) = (decades(points().map(|at| at.0)), decades(points().map(|at| at.1)));
        let mut chart = ChartBuilder::on(&left)
            .margin_right(24)
            .x_label_area_size(46)
            .y_label_area_size(64)
            .build_cartesian_2d(across.clone(), up.clone())?;
        chart
            .configure_mesh()
            .x_labels((across.end - across.start) as usize + 1)
            .y_labels((up.end - up.start) as usize + 1)
            .x_label_formatter(&power_of_ten)
            .y_label_formatter(&power_of_ten)
            .x_desc(self.axes[0])
            .y_desc(self.axes[1])
            .label_style((FONT, 16))
            .max_light_lines(0)
            .bold_line_style(BLACK.mix(0.12))
            .draw()?;
        for (place, Line { name, is_dashed, points }) in self.lines.iter().enumerate() {
            let colour = COLOURS[place % COLOURS.len()];
            let stroke = colour.stroke_width(if place == 0 && !self.has_marks { 4 } else { 2 });
            let height = 10 + 24 * place as i32;
            let key = [(0, height), (24, height)];
            if *is_dashed {
                chart.draw_series(DashedLineSeries::new(points.clone(), 6, 4, stroke))?;
                legend.draw(&DashedPathElement::new(key, 6, 4, stroke))?;
            } else {
                chart.draw_series(LineSeries::new(points.clone(), stroke))?;
                legend.draw(&PathElement::new(key, stroke))?;
            }
            let marked = points.iter().filter(|_| self.has_marks);
            chart.draw_series(marked.map(|&at| Circle::new(at, 3, colour.filled())))?;
            legend.draw_text(name, &(FONT, 16).into(), (32, height - 6))?;
        }
        Ok(page.present()?)
    }
}

/// The whole powers of ten around some logarithms.
fn decades(logarithms: impl Iterator<Item = f64> + Clone) -> Range<f64> {
    let low = logarithms.clone().reduce(f64::min).unwrap_or(0.0).floor();
    low..logarithms.fold(low + 1.0, f64::max).ceil()
}

fn power_of_ten(exponent: &f64) -> String {
    match exponent {
        _ if (exponent - exponent.round()).abs() > 1e-6 => String::new(),
        -0.5..4.5 => show::count(10_f64.powf(*exponent)),
        _ => format!("1e{exponent:.0}"),
    }
}
