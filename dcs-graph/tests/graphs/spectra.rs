use std::f64::consts::PI;

use faer::dyn_stack::MemStack;
use faer::matrix_free::LinOp;
use faer::{Mat, Par, mat};

use crate::build;

/// The eigenvalue 2 − 2 cos(2π·`turns`) of a ring or a path.
fn wave(turns: f64) -> f64 {
    4.0 * (PI * turns).sin().powi(2)
}

fn check(spec: &str, tolerance: f64, [norm, connectivity, normalized]: [f64; 3]) {
    let graph = build(spec);
    let bounds = [(graph.laplacian_norm(), norm), (graph.normalized_laplacian_norm(), normalized)];
    for (bound, exact) in bounds {
        assert!(
            exact <= bound && bound <= exact * (1.0 + tolerance),
            "{spec}: {bound} for {exact}"
        );
    }
    let found = graph.algebraic_connectivity();
    assert!((found - connectivity).abs() <= tolerance * connectivity, "{spec}: {found}");
}

#[test]
fn small_spectra_are_exact_but_for_rounding() {
    check("ring:1", 0.0, [0.0; 3]);
    check("ring:2", 1e-12, [2.0; 3]);
    check("ring:9", 1e-12, [wave(4.0 / 9.0), wave(1.0 / 9.0), wave(4.0 / 9.0) / 2.0]);
    check("star:10", 1e-12, [10.0, 1.0, 2.0]);
    check("complete:5", 1e-12, [5.0, 5.0, 1.25]);
}

#[test]
fn large_spectra_match_their_closed_forms() {
    check("ring:100000", 1e-6, [4.0, wave(1e-5), 2.0]);
    check(
        "grid:120x150",
        1e-6,
        [wave(119.0 / 240.0) + wave(149.0 / 300.0), wave(1.0 / 300.0), 2.0],
    );
    let top = 2.0 * wave(30.0 / 61.0);
    check("torus:61x61", 1e-6, [top, wave(1.0 / 61.0), top / 4.0]);
    check("star:50000", 1e-6, [50_000.0, 1.0, 2.0]);
    check("complete:400", 1e-6, [400.0, 400.0, 400.0 / 399.0]);
    check("hypercube:16", 1e-6, [32.0, 2.0, 2.0]);
}

#[test]
fn a_large_random_regular_graph_is_nearly_ramanujan() {
    let graph = build("regular:30000:4");
    let edge = 2.0 * 3.0_f64.sqrt();
    assert!((graph.laplacian_norm() - (4.0 + edge)).abs() < 0.01);
    assert!((graph.algebraic_connectivity() - (4.0 - edge)).abs() < 0.01);
}

#[test]
fn the_operator_applies_the_laplacian_to_each_column() {
    let x = mat![[1.0, 5.0], [2.0, 5.0], [4.0, 5.0]];
    let mut out = Mat::zeros(3, 2);
    build("path:3").laplacian().apply(out.as_mut(), x.as_ref(), Par::Seq, MemStack::new(&mut []));
    assert_eq!(out, mat![[-1.0, 0.0], [-1.0, 0.0], [2.0, 0.0]]);
}
