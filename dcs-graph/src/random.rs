//! The seeded generators.

use std::collections::HashSet;
use std::f64::consts::PI;

use dcs_core::Stream;

use crate::graph::{Lists, check_size};
use crate::shapes::pairs;
use crate::{Error, Graph};

type Edges = Vec<(usize, usize)>;

impl Graph {
    /// A random connected graph in which every node has `degree` neighbours.
    pub fn regular(nodes: usize, degree: usize, seed: u64) -> Result<Self, Error> {
        let refuse = |reason| Err(Error::setting(format!("regular:{nodes}:{degree}"), reason));
        check_size(nodes, 0.0)?;
        if degree >= nodes {
            return refuse("the degree must be below the number of nodes");
        }
        if degree < 2 && degree + 1 < nodes {
            return refuse("this degree cannot connect the nodes; use 2 or more");
        }
        if nodes % 2 == 1 && degree % 2 == 1 {
            return refuse("each edge has two ends, so make the size or the degree even");
        }
        check_size(nodes, nodes as f64 * degree as f64 / 2.0)?;
        let mut stream = Stream::for_purpose(seed, "regular graph");
        loop {
            if let Some(edges) = draw_regular(nodes, degree, &mut stream) {
                match Self::from_edges(nodes, edges) {
                    Err(Error::Disconnected { .. }) => {}
                    result => return result,
                }
            }
        }
    }

    /// A random graph in which each pair of nodes is joined with this probability.
    ///
    /// It is drawn again until it is connected. Below a probability of about ln(nodes)/nodes that
    /// hardly ever happens, so the last draw gets the fewest extra edges that connect it.
    pub fn erdos_renyi(nodes: usize, probability: f64, seed: u64) -> Result<Self, Error> {
        if !(probability > 0.0 && probability <= 1.0) {
            let spec = format!("erdos-renyi:{nodes}:{probability}");
            return Err(Error::setting(spec, "the probability must be above 0 and at most 1"));
        }
        let mut stream = Stream::for_purpose(seed, "erdos-renyi graph");
        connected(nodes, pairs(nodes) * probability, || draw_pairs(nodes, probability, &mut stream))
    }

    /// Random points in the unit square, joined where they lie within `radius` of each other.
    ///
    /// It is drawn again until it is connected. Below a radius of about √(ln(nodes)/(π·nodes))
    /// that hardly ever happens, so the last draw gets the fewest extra edges that connect it.
    pub fn geometric(nodes: usize, radius: f64, seed: u64) -> Result<Self, Error> {
        if !(radius > 0.0 && radius.is_finite()) {
            let spec = format!("geometric:{nodes}:{radius}");
            return Err(Error::setting(spec, "the radius must be a positive number"));
        }
        // The chance that two points of the square lie within r ≤ 1 of each other.
        let r = radius.min(1.0);
        let chance = r * r * (PI - 8.0 / 3.0 * r + r * r / 2.0);
        let mut stream = Stream::for_purpose(seed, "geometric graph");
        connected(nodes, pairs(nodes) * chance, || draw_geometric(nodes, radius, &mut stream))
    }
}

/// The first connected draw, or else the last draw with its parts joined.
fn connected(nodes: usize, edges: f64, mut draw: impl FnMut() -> Edges) -> Result<Graph, Error> {
    check_size(nodes, edges)?;
    let mut draws = (2_000_000 / (nodes + edges as usize)).clamp(1, 200);
    loop {
        let mut edges = draw();
        draws -= 1;
        match Graph::from_edges(nodes, edges.iter().copied()) {
            Err(Error::Disconnected { .. }) if draws > 0 => {}
            Err(Error::Disconnected { parts }) => {
                // Each part joins the node just before its first, so all lead back to node 0.
                edges.extend(parts.iter().map(|part| (part[0].saturating_sub(1), part[0])));
                return Graph::from_edges(nodes, edges);
            }
            result => return result,
        }
    }
}

fn ordered(a: usize, b: usize) -> (usize, usize) {
    (a.min(b), a.max(b))
}

fn draw_regular(nodes: usize, degree: usize, stream: &mut Stream) -> Option<Edges> {
    if degree == 2 {
        let mut order: Vec<_> = (0..nodes).collect();
        stream.shuffle(&mut order);
        return Some((0..nodes).map(|k| (order[k], order[(k + 1) % nodes])).collect());
    }
    if 2 * degree < nodes {
        return pair_ends(nodes, degree, stream);
    }
    // Pairing rarely succeeds on a dense graph, so draw the edges that are absent.
    let absent: HashSet<_> = pair_ends(nodes, nodes - 1 - degree, stream)?.into_iter().collect();
    let all = (0..nodes).flat_map(|a| (a + 1..nodes).map(move |b| (a, b)));
    Some(all.filter(|edge| !absent.contains(edge)).collect())
}

/// Pairs the edges' ends at random, then trades each loop or repeat with a sound edge.
fn pair_ends(nodes: usize, degree: usize, stream: &mut Stream) -> Option<Edges> {
    let mut ends: Vec<_> = (0..nodes * degree).map(|end| end / degree).collect();
    stream.shuffle(&mut ends);
    let mut present = HashSet::with_capacity(ends.len() / 2);
    let drawn = ends.chunks(2).map(|pair| ordered(pair[0], pair[1]));
    let (mut edges, faulty): (Edges, Edges) =
        drawn.partition(|&(a, b)| a != b && present.insert((a, b)));
    for (a, b) in faulty {
        let (place, first, second) = (0..1000).find_map(|_| {
            let end = stream.index(2 * edges.len());
            let &(c, d) = edges.get(end / 2)?;
            let (c, d) = if end % 2 == 1 { (d, c) } else { (c, d) };
            let (first, second) = (ordered(a, c), ordered(b, d));
            let fresh = !present.contains(&first) && !present.contains(&second);
            (a != c && b != d && first != second && fresh).then_some((end / 2, first, second))
        })?;
        present.remove(&edges[place]);
        present.extend([first, second]);
        edges[place] = first;
        edges.push(second);
    }
    Some(edges)
}

/// Jumps from one chosen pair to the next, so the time is linear in the edges.
fn draw_pairs(nodes: usize, probability: f64, stream: &mut Stream) -> Edges {
    let mut edges = Vec::new();
    let (mut low, mut high) = (0_usize, 1);
    loop {
        let skipped = (1.0 - stream.uniform()).ln() / (-probability).ln_1p();
        low = low.saturating_add(skipped as usize);
        while low >= high && high < nodes {
            low -= high;
            high += 1;
        }
        if high >= nodes {
            return edges;
        }
        edges.push((low, high));
        low += 1;
    }
}

/// Compares only points in adjacent cells. Nodes are numbered along a path that winds through the
/// cells, so that consecutive nodes lie close together.
fn draw_geometric(nodes: usize, radius: f64, stream: &mut Stream) -> Edges {
    let side = ((1.0 / radius) as usize).clamp(1, nodes.isqrt());
    let band = |coordinate: f64| ((coordinate * side as f64) as usize).min(side - 1);
    let cell =
        |row: usize, column| row * side + if row % 2 == 1 { side - 1 - column } else { column };
    let home = |&(x, y): &(f64, f64)| cell(band(y), band(x));
    let around = |coordinate| band(coordinate).saturating_sub(1)..(band(coordinate) + 2).min(side);

    let mut points: Vec<_> = (0..nodes).map(|_| (stream.uniform(), stream.uniform())).collect();
    points.sort_by_key(home);
    let cells = Lists::new(side * side, points.iter().map(home).zip(0..));
    let mut edges = Vec::new();
    for (a, &(x, y)) in points.iter().enumerate() {
        let near = around(y).flat_map(|row| around(x).map(move |column| (row, column)));
        for &b in near.flat_map(|(row, column)| cells.of(cell(row, column))) {
            let (dx, dy) = (points[b].0 - x, points[b].1 - y);
            if a < b && dx * dx + dy * dy <= radius * radius {
                edges.push((a, b));
            }
        }
    }
    edges
}
