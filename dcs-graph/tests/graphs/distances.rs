use dcs_graph::Graph;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use crate::build;

fn check_against_a_search_from_every_node(graph: &Graph) {
    let reaches = (0..graph.nodes()).map(|node| graph.distances(node).into_iter().max().unwrap());
    let reaches: Vec<_> = reaches.collect();
    let tree = graph.spanning_tree();
    assert_eq!(graph.diameter(), *reaches.iter().max().unwrap());
    assert_eq!(tree.height(), *reaches.iter().min().unwrap());
    assert_eq!(Graph::from_edges(graph.nodes(), graph.edges()).unwrap().spanning_tree(), tree);
    for node in 0..graph.nodes() {
        assert!(graph.neighbours(node).is_sorted() && tree.children(node).is_sorted());
        match tree.parent(node) {
            None => assert_eq!(node, tree.root()),
            Some(parent) => {
                assert!(graph.neighbours(node).contains(&parent));
                assert!(tree.children(parent).contains(&node));
                assert_eq!(tree.depth(node), tree.depth(parent) + 1);
            }
        }
    }
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Default::default() })]

    #[test]
    fn small_graphs_have_exact_diameters_and_shallowest_trees(
        parents in prop::collection::vec(any::<usize>(), 0..60),
        extra in prop::collection::vec(any::<(usize, usize)>(), 0..40),
    ) {
        let nodes = parents.len() + 1;
        let tree = parents.iter().zip(1..).map(|(parent, node)| (parent % node, node));
        let extra = extra.iter().map(|(a, b)| (a % nodes, b % nodes));
        check_against_a_search_from_every_node(&Graph::from_edges(nodes, tree.chain(extra)).unwrap());
    }
}

#[test]
fn graphs_whose_nodes_are_much_alike_do_too() {
    for spec in [
        "regular:1500:3",
        "regular:1200:6",
        "erdos-renyi:1300:0.01",
        "torus:30x41",
        "hypercube:10",
        "ring:77",
        "grid:30x30",
    ] {
        check_against_a_search_from_every_node(&build(spec));
    }
}

#[test]
fn large_shapes_have_their_known_diameters_and_heights() {
    for (spec, diameter, height) in [
        ("grid:316x316", 630, 316),
        ("ring:100000", 50_000, 50_000),
        ("path:100001", 100_000, 50_000),
    ] {
        let graph = build(spec);
        assert_eq!((graph.diameter(), graph.spanning_tree().height()), (diameter, height));
    }
}
