//! Places nodes so that distances in the picture follow distances in the graph.
//!
//! Classical scaling of the distances to some pivot nodes gives a start, and stress majorization
//! refines it. In a small graph every node is a pivot.

use dcs_core::{Stream, kernels, linalg};
use dcs_graph::Graph;

pub type Point = [f64; 2];

/// The most distances that are kept, and the most that are visited in refining.
const KEPT: usize = 2_000_000;
const VISITED: usize = 60_000_000;
const START_PIVOTS: usize = 60;

struct Pivot {
    node: usize,
    distances: Vec<f64>,
}

/// A position for each node, with edges about 1 long.
pub fn positions(graph: &Graph) -> Vec<Point> {
    let nodes = graph.nodes();
    let pivots = pivots(graph, (KEPT / nodes).max(8).min(nodes));
    let mut points = start(&pivots[..pivots.len().min(START_PIVOTS)], nodes);
    let sweeps = (VISITED / (nodes * pivots.len() + 2 * graph.edge_count())).min(300);
    for _ in 0..sweeps {
        for node in 0..nodes {
            points[node] = improved(graph, &pivots, &points, node);
        }
    }
    points
}

/// Each pivot is as far as can be from those before it.
fn pivots(graph: &Graph, count: usize) -> Vec<Pivot> {
    let mut nearest = vec![usize::MAX; graph.nodes()];
    let next = |_| {
        let node = (0..nearest.len()).rev().max_by_key(|&node| nearest[node]).unwrap_or(0);
        let distances = graph.distances(node);
        nearest.iter_mut().zip(&distances).for_each(|(least, &own)| *least = own.min(*least));
        Pivot { node, distances: distances.into_iter().map(|hops| hops as f64).collect() }
    };
    (0..count).map(next).collect()
}

fn start(pivots: &[Pivot], nodes: usize) -> Vec<Point> {
    let columns = centred_squares(pivots, nodes);
    let products = columns.iter().flat_map(|a| columns.iter().map(|b| kernels::dot(a, b)));
    let pairs = linalg::eigenpairs(&products.collect::<Vec<_>>(), columns.len());
    let (values, vectors) = pairs.unwrap_or_default();
    // A little noise parts nodes that the pivots cannot tell apart.
    let mut stream = Stream::for_purpose(0, "layout");
    let mut points: Vec<Point> =
        (0..nodes).map(|_| [(); 2].map(|()| 0.05 * (stream.uniform() - 0.5))).collect();
    let leading = values.iter().zip(vectors.chunks(columns.len())).rev().take(2);
    for (axis, (&value, vector)) in leading.enumerate().filter(|(_, (value, _))| **value > 1e-9) {
        let scale = (nodes as f64 / columns.len() as f64 / value).powf(0.25);
        for (column, weight) in columns.iter().zip(vector) {
            points
                .iter_mut()
                .zip(column)
                .for_each(|(point, entry)| point[axis] += scale * weight * entry);
        }
    }
    points
}

/// −½ the squared distances, shifted so that every row and column sums to 0.
fn centred_squares(pivots: &[Pivot], nodes: usize) -> Vec<Vec<f64>> {
    let column = |Pivot { distances, .. }: &Pivot| -> Vec<f64> {
        let mean = kernels::dot(distances, distances) / nodes as f64;
        distances.iter().map(|distance| (mean - distance * distance) / 2.0).collect()
    };
    let mut columns: Vec<_> = pivots.iter().map(column).collect();
    let mut means = vec![0.0; nodes];
    columns
        .iter()
        .for_each(|column| kernels::add_scaled(&mut means, 1.0 / pivots.len() as f64, column));
    columns.iter_mut().for_each(|column| kernels::add_scaled(column, -1.0, &means));
    columns
}

/// The weighted mean of the places where the pivots and the neighbours would have `node`.
fn improved(graph: &Graph, pivots: &[Pivot], points: &[Point], node: usize) -> Point {
    let stands_for = points.len() as f64 / pivots.len() as f64;
    let far = pivots.iter().map(|pivot| (pivot.node, pivot.distances[node]));
    let far = far.filter(|&(_, distance)| distance > 1.0).map(|(other, distance)| {
        (other, distance, stands_for.min(distance) / (distance * distance))
    });
    let near = graph.neighbours(node).iter().map(|&other| (other, 1.0, 1.0));
    let [x, y] = points[node];
    let (mut sum, mut total) = ([0.0; 2], 0.0);
    for (other, distance, weight) in far.chain(near) {
        let [u, v] = points[other];
        let stretch = distance / ((x - u) * (x - u) + (y - v) * (y - v)).sqrt().max(1e-9);
        sum[0] += weight * (u + stretch * (x - u));
        sum[1] += weight * (v + stretch * (y - v));
        total += weight;
    }
    if total > 0.0 { sum.map(|sum| sum / total) } else { [x, y] }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_ring_is_round_and_a_grid_is_even() {
        let length = |a: Point, b: Point| (a[0] - b[0]).hypot(a[1] - b[1]);
        let ring = positions(&Graph::ring(16).unwrap());
        let across = length(ring[0], ring[8]);
        assert!(
            (0..8).all(|node| (length(ring[node], ring[node + 8]) / across - 1.0).abs() < 0.02)
        );

        let grid = Graph::grid(6, 9).unwrap();
        let points = positions(&grid);
        assert!(grid.edges().all(|(a, b)| (0.9..1.5).contains(&length(points[a], points[b]))));
        assert!(length(points[0], points[53]) > 10.0);
    }
}
