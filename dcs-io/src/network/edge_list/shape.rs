//! Texts that only resemble an edge list.

use std::collections::HashMap;

use dcs_graph::Graph;

use super::fields::{Fields, is_number, number, split, whole};
use super::layout::Sample;
use crate::Error;

/// Whether all `edges` are there, and make a connected network with no loop and no edge twice.
/// A wrong choice of columns seldom does.
pub(super) fn is_plain_network(edges: impl Iterator<Item = Option<(i64, i64)>>) -> bool {
    let mut places = HashMap::new();
    let mut place = |id| {
        let next = places.len();
        *places.entry(id).or_insert(next)
    };
    let edges: Option<Vec<_>> =
        edges.map(|edge| edge.filter(|(a, b)| a != b).map(|(a, b)| (place(a), place(b)))).collect();
    edges.is_some_and(|edges| {
        let graph = Graph::from_edges(places.len(), edges.iter().copied());
        graph.is_ok_and(|graph| graph.edge_count() == edges.len())
    })
}

pub(super) fn refuse_other_formats(sample: &Sample) -> Result<(), Error> {
    let first = sample.lines.first().map_or(String::new(), |line| line.text.trim().to_lowercase());
    let is_dot = ["graph", "digraph", "strict"]
        .contains(&first.split([' ', '{']).next().unwrap_or(""))
        && sample.lines.iter().any(|line| line.text.contains("--") || line.text.contains("->"));
    let convert = "save it as an edge list, GML, GraphML or Matrix Market";
    // R prints the head of a matrix's column as [,1].
    let (what, help) = if first.starts_with(['{', '[']) && !first.starts_with("[,1]") {
        ("JSON, or a printed list", convert)
    } else if first.starts_with("*vertices") || first.starts_with("*network") {
        ("a Pajek file", convert)
    } else if is_dot {
        ("a Graphviz file", convert)
    } else if is_transposed(sample) {
        ("a matrix with one edge in each column", "transpose it, so that each line is an edge")
    } else if is_named_as_matrix(sample.rows) {
        (
            "an adjacency matrix that is not a square of numbers",
            "give each node one row and one column, with a number in each cell",
        )
    } else if is_sparse_matrix(sample.rows) {
        ("a matrix that is not square", "give each node one row and one column, or list the edges")
    } else {
        return Ok(());
    };
    Err(Error::malformed(format!("this looks like {what}")).with_help(help))
}

/// Whether there are two rows, which hold the ends of more than three edges.
fn is_transposed(sample: &Sample) -> bool {
    let [first, second] = sample.lines else { return false };
    let (starts, ends) =
        (split(first.text, sample.separator), split(second.text, sample.separator));
    let edges: Option<Vec<_>> =
        starts.zip(ends).map(|(a, b)| Some((whole(&a)?, whole(&b)?))).collect();
    let Some(mut edges) = edges.filter(|edges| edges.len() > 3) else { return false };
    // Such lists often hold each edge in both directions.
    edges.iter_mut().for_each(|edge| *edge = (edge.0.min(edge.1), edge.0.max(edge.1)));
    edges.sort_unstable();
    edges.dedup();
    is_plain_network(edges.into_iter().map(Some))
}

/// Whether the first row is words, of which three or more each name one later row of numbers.
fn is_named_as_matrix(rows: &[Fields]) -> bool {
    let [first, body @ ..] = rows else { return false };
    let count_numbers = |row: &Fields| row.iter().filter(|field| is_number(field)).count();
    let numeric: Vec<_> = body.iter().filter(|row| count_numbers(row) > 1).collect();
    let names_a_row = |word: &&_| numeric.iter().filter(|row| row.contains(word)).count() == 1;
    count_numbers(first) == 0 && first.iter().filter(names_a_row).count() > 2
}

/// Whether a third or more of wide rows is zeros, and one row would join node 0 to itself.
fn is_sparse_matrix(rows: &[Fields]) -> bool {
    let is_zero = |field: &str| number(field) == Some(0.0);
    let zeros = rows.iter().flatten().filter(|field| is_zero(field)).count();
    rows.iter().all(|row| row.len() > 3)
        && rows.iter().any(|row| is_zero(&row[0]) && is_zero(&row[1]))
        && 3 * zeros >= rows.iter().map(Vec::len).sum()
}
