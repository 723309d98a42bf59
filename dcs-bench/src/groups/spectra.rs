//! ‖L‖ and λ₂ of large networks.

use std::f64::consts::PI;

use dcs_graph::Graph;

use crate::harness::{Bench, Result, Section, ensure_close, show, timed};

pub fn run(bench: &Bench, section: &mut Section) -> Result {
    let (rows, columns) = bench.size((250, 400), (40, 50));
    let path_eigenvalue = |k: usize, nodes: usize| 2.0 - 2.0 * (PI * k as f64 / nodes as f64).cos();
    let grid_norm = path_eigenvalue(rows - 1, rows) + path_eigenvalue(columns - 1, columns);
    // A random 4-regular graph's spectrum ends near 4 ± 2√3.
    let edge = 2.0 * 3_f64.sqrt();
    let cases = [
        ("grid", Graph::grid(rows, columns)?, [grid_norm, path_eigenvalue(1, columns)], 1e-5),
        (
            "random 4-regular graph",
            Graph::regular(rows * columns, 4, 0)?,
            [4.0 + edge, 4.0 - edge],
            0.05,
        ),
    ];
    let mut rows = Vec::new();
    for (name, graph, expected, tolerance) in cases {
        let (found, seconds) = timed(|| [graph.laplacian_norm(), graph.algebraic_connectivity()]);
        ensure_close("‖L‖", found[0], expected[0], tolerance)?;
        ensure_close("λ₂", found[1], expected[1], tolerance)?;
        let nodes = show::count(graph.nodes() as f64);
        rows.push(vec![format!("{name} of {nodes} nodes"), show::seconds(seconds)]);
    }
    section.table(&["network", "time for ‖L‖ and λ₂"], rows);
    Ok(())
}
