//! `dcs graph`, and networks from files.

use crate::support::Scratch;

#[test]
fn json_has_the_five_facts() {
    let facts = Scratch::new().dcs("graph torus:4x4 --json").succeeds().json();
    let expected = [
        ("nodes", 16.0),
        ("edges", 32.0),
        ("diameter", 4.0),
        ("laplacian_norm", 8.0),
        ("algebraic_connectivity", 2.0),
    ];
    assert_eq!(facts.as_object().unwrap().len(), expected.len());
    for (field, value) in expected {
        assert!((facts[field].as_f64().unwrap() - value).abs() < 1e-12, "{field}");
    }
}

#[test]
fn a_file_is_explained_with_notes_and_drawn_with_its_names_as_text() {
    let scratch = Scratch::new();
    scratch.write("map", "<script>,A & B\nA & B,<script>\nA & B,c\nc,c\n");
    let ran = scratch.dcs("graph map --svg map.svg").succeeds();
    let ran = ran.tells(&["map: merged 1 parallel edge", "map: dropped 1 self-loop"]);
    assert!(ran.stdout.contains("each agent has 1 to 2"));
    let svg = scratch.read("map.svg");
    assert_eq!(svg.matches("<circle").count(), 3);
    assert!(svg.contains(">&lt;script&gt;</text>") && svg.contains(">A &amp; B</text>"));
}

#[test]
fn the_smallest_networks_can_be_drawn() {
    let scratch = Scratch::new();
    for spec in ["ring:1", "ring:2", "path:3", "star:5"] {
        scratch.dcs(&format!("graph {spec} --svg small.svg")).succeeds();
        let svg = scratch.read("small.svg");
        assert!(!svg.contains("NaN") && !svg.contains("inf"), "{svg}");
    }
}

#[test]
fn bad_networks_are_refused_with_their_cause() {
    let scratch = Scratch::new();
    scratch.write("parts.txt", "a b\nc d\n");
    scratch.dcs("graph parts.txt").refuses(&["parts.txt", "{\"a\", \"b\"}, {\"c\", \"d\"}"]);
    scratch.dcs("graph absent.gml").refuses(&["absent.gml: cannot open"]);
    scratch.dcs("graph rign:4").refuses(&["\"rign\" is not a kind of graph", "ring:16"]);
    scratch.dcs("graph ring").refuses(&["give its size"]);
    scratch.dcs("graph complete:900000").refuses(&["limit"]);
    scratch.dcs("graph ring:4 --svg absent/ring.svg").refuses(&["cannot write"]);
}
