//! A network as SVG. Each node is a pie, whose area and slices show what the agent holds.

use std::f64::consts::{PI, TAU};

use dcs_graph::Graph;

use super::layout::{self, Point};
use super::text::shortened;
use super::{colour, escape};

const WIDTH: f64 = 900.0;
/// Past these, names are left to the tooltips, and only an even sample is drawn.
const MAX_NAMED: usize = 64;
const MAX_NODES: usize = 20_000;
const MAX_EDGES: usize = 40_000;

/// How one node is drawn.
pub struct Mark {
    pub name: String,
    /// What the tooltip says after the name.
    pub details: String,
    /// The amount of each colour. Their sum sets the area.
    pub slices: Vec<f64>,
}

impl Mark {
    pub fn plain(name: String) -> Self {
        Self { name, details: String::new(), slices: vec![1.0] }
    }

    fn amount(&self) -> f64 {
        self.slices.iter().sum()
    }
}

/// A whole `<svg>` element, with one of `marks` for each node.
pub fn network(graph: &Graph, marks: &[Mark], title: &str) -> String {
    let is_named = graph.nodes() <= MAX_NAMED;
    let (points, height, unit) = fitted(layout::positions(graph), graph.nodes());
    // The pies together cover a small part of the picture, and neighbours' pies do not touch.
    let crowded = 0.33 * (WIDTH * height / (PI * graph.nodes() as f64)).sqrt();
    let radius = (0.2 * unit).min(crowded).clamp(1.5, 36.0).max(crowded.min(4.0));
    let largest = marks.iter().map(Mark::amount).fold(f64::MIN_POSITIVE, f64::max);

    let title = escape(title);
    let mut svg = format!(
        "<svg xmlns=\"http://www.w3.org/2000/svg\" viewBox=\"0 0 {WIDTH} {height:.0}\" role=\"img\" \
         aria-label=\"{title}\" font-family=\"sans-serif\" font-size=\"13\" text-anchor=\"middle\">\n\
         <rect width=\"100%\" height=\"100%\" fill=\"#fff\"/>\n"
    );
    svg += &edges(graph, &points);
    let mut names = String::new();
    let drawn = marks.iter().zip(&points).step_by(graph.nodes().div_ceil(MAX_NODES));
    for (mark, &[x, y]) in drawn {
        let radius = radius * (mark.amount() / largest).sqrt().max(0.25);
        let tip = escape(format!("{}\n{}", mark.name, mark.details).trim_end());
        svg +=
            &format!("<g class=\"node\"><title>{tip}</title>{}</g>\n", pie([x, y], radius, mark));
        if is_named {
            let name = escape(&shortened(&mark.name, 22));
            names += &format!("<text x=\"{x:.1}\" y=\"{:.1}\">{name}</text>\n", y + radius + 14.0);
        }
    }
    if graph.nodes() > MAX_NODES || graph.edge_count() > MAX_EDGES {
        names += "<text x=\"50%\" y=\"14\">The network is too large to draw whole; this is an even sample.</text>";
    }
    svg + "<g fill=\"#1c2430\" stroke=\"#fff\" stroke-width=\"3\" paint-order=\"stroke\">\n"
        + &names
        + "</g></svg>\n"
}

/// The points centred in the picture, its height, and the length of a typical edge in it.
fn fitted(mut points: Vec<Point>, nodes: usize) -> (Vec<Point>, f64, f64) {
    let [margin_x, margin_y] = if nodes <= MAX_NAMED { [90.0, 60.0] } else { [24.0, 24.0] };
    let range = |axis: usize| {
        let values = points.iter().map(|point| point[axis]);
        let low = values.clone().fold(f64::INFINITY, f64::min);
        (low, values.fold(low, f64::max) - low)
    };
    let ((left, width), (top, height)) = (range(0), range(1));
    let tallest = (200.0 + 80.0 * (nodes as f64).sqrt()).min(WIDTH) - 2.0 * margin_y;
    let unit = ((WIDTH - 2.0 * margin_x) / width).min(tallest / height).min(220.0);
    for [x, y] in &mut points {
        *x = WIDTH / 2.0 + unit * (*x - left - width / 2.0);
        *y = margin_y + unit * (*y - top);
    }
    (points, unit * height + 2.0 * margin_y, unit)
}

fn edges(graph: &Graph, points: &[Point]) -> String {
    let mut path = String::new();
    for (a, b) in graph.edges().step_by(graph.edge_count().div_ceil(MAX_EDGES).max(1)) {
        let ([x, y], [u, v]) = (points[a], points[b]);
        path += &format!("M{x:.1} {y:.1}L{u:.1} {v:.1}");
    }
    let width = (45.0 / (graph.edge_count() as f64).sqrt()).clamp(0.25, 2.0);
    format!(
        "<path class=\"edges\" d=\"{path}\" fill=\"none\" stroke=\"#9aa5b1\" stroke-width=\"{width:.2}\"/>\n"
    )
}

/// The largest slice is a whole disc, under the others.
fn pie([x, y]: Point, radius: f64, mark: &Mark) -> String {
    let slices = mark.slices.iter().copied().enumerate();
    let main = slices.clone().max_by(|a, b| a.1.total_cmp(&b.1)).map_or(0, |(place, _)| place);
    let mut svg = format!(
        "<circle cx=\"{x:.1}\" cy=\"{y:.1}\" r=\"{radius:.1}\" fill=\"{}\"/>",
        colour(main)
    );
    let rim =
        |angle: f64| format!("{:.1} {:.1}", x + radius * angle.sin(), y - radius * angle.cos());
    let mut start = 0.0;
    for (place, amount) in slices.filter(|&(_, amount)| amount > 0.0) {
        let end = start + TAU * amount / mark.amount();
        if place != main {
            let (from, to, fill) = (rim(start), rim(end), colour(place));
            svg += &format!(
                "<path d=\"M{x:.1} {y:.1}L{from}A{radius:.1} {radius:.1} 0 0 1 {to}Z\" fill=\"{fill}\"/>"
            );
        }
        start = end;
    }
    svg
}
