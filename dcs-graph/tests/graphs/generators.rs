use dcs_graph::{Error, Graph, Spec};

use crate::build;

fn refusal(spec: &str) -> String {
    spec.parse::<Spec>().and_then(|spec| spec.build(0)).unwrap_err().to_string()
}

#[test]
fn shapes_have_their_known_sizes() {
    for (spec, nodes, edges, diameter) in [
        ("ring:1", 1, 0, 0),
        ("ring:2", 2, 1, 1),
        ("ring:16", 16, 16, 8),
        ("path:7", 7, 6, 6),
        ("star:10", 10, 9, 2),
        ("complete:5", 5, 10, 1),
        ("tree:15", 15, 14, 6),
        ("grid:3x5", 15, 22, 6),
        ("grid:4x1", 4, 3, 3),
        ("torus:4x5", 20, 40, 4),
        ("torus:2x2", 4, 4, 2),
        ("hypercube:0", 1, 0, 0),
        ("hypercube:4", 16, 32, 4),
        ("erdos-renyi:9:1", 9, 36, 1),
        ("geometric:9:1.5", 9, 36, 1),
    ] {
        let graph = build(spec);
        assert_eq!((graph.nodes(), graph.edge_count(), graph.diameter()), (nodes, edges, diameter));
        assert_eq!(Graph::from_edges(nodes, graph.edges()).unwrap(), graph);
        let parsed: Spec = spec.parse().unwrap();
        assert_eq!((parsed.to_string().as_str(), parsed.nodes()), (spec, Some(nodes)));
    }
}

#[test]
fn a_missing_size_is_filled_in_later() {
    let sized = |spec: &str, nodes| spec.parse::<Spec>()?.with_nodes(nodes).map(|s| s.to_string());
    assert_eq!(sized("Ring", 4).unwrap(), "ring:4");
    assert_eq!(sized("ring:9", 4).unwrap(), "ring:9");
    assert_eq!(sized("torus", 7).unwrap(), "torus:1x7");
    assert_eq!(sized("hypercube", 8).unwrap(), "hypercube:3");
    assert!(sized("hypercube", 6).unwrap_err().to_string().contains("power of two"));
}

#[test]
fn every_possible_regular_graph_is_drawn() {
    for nodes in 1..24 {
        for degree in 0..nodes {
            let possible = nodes * degree % 2 == 0 && (degree >= 2 || degree + 1 == nodes);
            match Graph::regular(nodes, degree, 3) {
                Ok(graph) => assert!((0..nodes).all(|node| graph.degree(node) == degree)),
                Err(_) => assert!(!possible, "{nodes} nodes of degree {degree}"),
            }
        }
    }
}

#[test]
fn random_graphs_follow_their_seed_and_density() {
    // The means are 1000·999/2 times 0.02, and times the chance of lying within 0.1.
    for (spec, mean) in [
        ("erdos-renyi:1000:0.02", 9990.0),
        ("geometric:1000:0.1", 14385.0),
        ("regular:1000:6", 3000.0),
    ] {
        let draw = |seed| spec.parse::<Spec>().unwrap().build(seed).unwrap();
        assert!(draw(1) == draw(1) && draw(1) != draw(2));
        assert!((draw(1).edge_count() as f64 / mean - 1.0).abs() < 0.04, "{spec}");
    }
}

#[test]
fn draws_that_are_too_sparse_get_the_fewest_edges_that_connect_them() {
    assert_eq!(build("erdos-renyi:300:1e-300").edge_count(), 299);
    assert_eq!(build("geometric:300:0.001").edge_count(), 299);
}

#[test]
fn bad_specs_are_refused_with_their_cause() {
    for (spec, cause) in [
        ("rign:4", "ring:16"),
        ("ring", "give its size"),
        ("ring:0", "at least one node"),
        ("ring:-3", "form ring:16"),
        ("grid:8", "form grid:8x8"),
        ("regular:10", "form regular:100:4"),
        ("regular:9:3", "even"),
        ("regular:4:4", "below"),
        ("erdos-renyi:5:NaN", "probability"),
        ("geometric:5:0", "radius"),
        ("ring:99999999999999999999999", "1000000 nodes"),
        ("grid:4294967296x4294967296", "1000000 nodes"),
        ("hypercube:64", "1000000 nodes"),
        ("complete:1000000", "10000000 edges"),
        ("regular:1000000:100", "10000000 edges"),
        ("erdos-renyi:1000000:0.5", "10000000 edges"),
        ("geometric:1000000:0.5", "10000000 edges"),
    ] {
        assert!(refusal(spec).contains(cause), "{spec}: {}", refusal(spec));
    }
}

#[test]
fn a_disconnected_graph_is_refused_with_its_parts() {
    let error = Graph::from_edges(6, [(0, 4), (1, 2), (5, 2), (3, 3)]).unwrap_err();
    assert_eq!(error, Error::Disconnected { parts: vec![vec![1, 2, 5], vec![0, 4], vec![3]] });
    assert!(error.to_string().contains("3 parts: {1, 2, 5}, {0, 4}, {3}"));
    assert_eq!(Graph::from_edges(2, [(0, 2)]), Err(Error::NodeOutOfRange { node: 2, nodes: 2 }));
}
