//! Line charts.

use std::error::Error;
use std::ops::Range;

use plotters::prelude::*;

use super::{Colour, escape, legend, significant};

/// One line of a chart.
pub struct Series {
    pub name: String,
    pub colour: Colour,
    pub is_dashed: bool,
    pub points: Vec<(f64, f64)>,
}

/// An axis and its title.
#[derive(Clone, Copy)]
pub enum Axis<'a> {
    Linear(&'a str),
    /// Values that are not positive are left out.
    Log(&'a str),
}

impl Axis<'_> {
    fn title(&self) -> &str {
        let (Axis::Linear(title) | Axis::Log(title)) = self;
        title
    }

    /// Where `value` lies along the axis.
    fn place(self, value: f64) -> Option<f64> {
        let place = if matches!(self, Axis::Log(_)) { value.log10() } else { value };
        (place.abs() < 1e300).then_some(place)
    }

    /// A range that holds all `places`, and the number of labels to give it.
    fn span(self, places: impl Iterator<Item = f64> + Clone) -> (Range<f64>, usize) {
        let low = places.clone().fold(f64::INFINITY, f64::min);
        let high = places.fold(low, f64::max);
        match self {
            Axis::Linear(_) => {
                let room = (0.03 * (high - low)).max(1e-3 * high.abs()).max(1e-100);
                ((low - room).max(low.min(0.0))..high + room, 6)
            }
            Axis::Log(_) => {
                let (low, high) = (low.floor(), high.ceil().max(low.floor() + 1.0));
                (low..high, (high - low).min(8.0) as usize + 1)
            }
        }
    }

    fn label(self, place: f64) -> String {
        match self {
            Axis::Linear(_) => significant(place, 5),
            Axis::Log(_) if (place - place.round()).abs() > 1e-6 => String::new(),
            Axis::Log(_) => significant(10_f64.powf(place.round()), 1),
        }
    }
}

/// A captioned chart as HTML, with a legend if it has several lines.
pub fn chart(caption: &str, x: Axis<'_>, y: Axis<'_>, series: &[Series]) -> String {
    let place = |&(a, b): &(f64, f64)| x.place(a).zip(y.place(b));
    let lines: Vec<Vec<_>> =
        series.iter().map(|line| line.points.iter().filter_map(place).collect()).collect();
    let mut svg = String::new();
    if lines.iter().all(Vec::is_empty) || plot(&mut svg, [x, y], series, &lines).is_err() {
        svg = "<p class=\"quiet\">There is nothing above 0 to plot.</p>".into();
    }
    let keys = series.iter().filter(|line| series.len() > 1 && !line.name.is_empty()).map(|line| {
        let stroke = if line.is_dashed { "dashed" } else { "solid" };
        (format!("border-top:3px {stroke} {};width:22px;height:0", line.colour), line.name.as_str())
    });
    format!("<figure><figcaption>{}</figcaption>{svg}{}</figure>\n", escape(caption), legend(keys))
}

fn plot(
    svg: &mut String,
    [x, y]: [Axis<'_>; 2],
    series: &[Series],
    lines: &[Vec<(f64, f64)>],
) -> Result<(), Box<dyn Error>> {
    let (across, x_labels) = x.span(lines.iter().flatten().map(|point| point.0));
    let (up, y_labels) = y.span(lines.iter().flatten().map(|point| point.1));
    let area = SVGBackend::with_string(svg, (470, 320)).into_drawing_area();
    let mut chart = ChartBuilder::on(&area)
        .margin(10)
        .margin_right(26)
        .x_label_area_size(42)
        .y_label_area_size(68)
        .build_cartesian_2d(across, up)?;
    chart
        .configure_mesh()
        .max_light_lines(0)
        .bold_line_style(RGBColor(226, 230, 235))
        .axis_style(RGBColor(154, 165, 177))
        .label_style(("sans-serif", 15))
        .x_desc(x.title())
        .y_desc(y.title())
        .x_labels(x_labels)
        .y_labels(y_labels)
        .x_label_formatter(&|&place| x.label(place))
        .y_label_formatter(&|&place| y.label(place))
        .draw()?;
    for (series, line) in series.iter().zip(lines) {
        let [_, red, green, blue] = series.colour.0.to_be_bytes();
        let (colour, points) = (RGBColor(red, green, blue), line.iter().copied());
        match series.is_dashed {
            true => {
                chart.draw_series(DashedLineSeries::new(points, 5, 4, colour.stroke_width(2)))?
            }
            false => chart.draw_series(LineSeries::new(points, colour.stroke_width(2)))?,
        };
        chart.draw_series(line.last().map(|&end| Circle::new(end, 3, colour.filled())))?;
    }
    Ok(area.present()?)
}
