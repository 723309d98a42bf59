use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::*;
use crate::text::decode_text;

const GML: &str = "Creator \"x\"\n# a comment\ngraph [ directed 0\n edge [ source 7 target 3 ]\n \
    node [ id 3 label \"A &amp; B\" graphics [ id 9 ] ]\n node [ id 7 label \"Troms&#248;\" ]\n \
    node [ id 5 ] edge [ id \"e\" source 7 target 5 ]\n]";
const GRAPHML: &str = "<?xml version='1.0' encoding='UTF-16'?>\n<graphml>\n\
    <key id='k' for='node' attr.name='label'/><graph edgedefault='undirected'>\n\
    <edge source='n1' target='n0'/><node id='n0'><data key='k'>A &amp; <![CDATA[B]]></data></node>\n\
    <node id='n1'><data key='y'><y:Shape><y:NodeLabel>Troms&#248;</y:NodeLabel></y:Shape></data></node>\n\
    <node id='5'/><edge source='n1' target='5'></edge></graph></graphml>";
const MATRIX: &str =
    "%%MatrixMarket matrix coordinate real symmetric\n% c\n3 3 3\n2 1 1\n3 2 1\n3 1 0";

/// The names along a network that must be a path through its nodes in order.
pub(super) fn path(text: &str) -> String {
    let network = Network::parse(text).unwrap_or_else(|error| panic!("{text:?}: {error}"));
    let nodes = network.graph().nodes();
    assert_eq!(network.graph(), &Graph::path(nodes).unwrap(), "{text:?}");
    (0..nodes).map(|node| network.name(node)).collect::<Vec<_>>().join("|")
}

#[test]
fn edge_lists_are_read_as_people_write_them() {
    for (text, names) in [
        ("a b\nb c", "a|b|c"),
        ("# map\n\n a\t b # fibre\n% x\nb  c\r\n", "a|b|c"),
        ("a -- b\nb -> c", "a|b|c"),
        ("a b {'weight': 3, 'x': 1}\nb c {}", "a|b|c"),
        ("a b 0,5\nb c 1,5", "a|b|c"),
        ("a b 2\nb c", "a|b|c"),
        ("10 9\n9 2", "2|9|10"),
        ("0.0e+00 1.0e+00\n1.0 2", "0|1|2"),
        ("left,right\n1,2\n2,3", "1|2|3"),
        ("Our links\n,,\nid,Source,Target\n1,a,b\n2,b,c\n,,", "a|b|c"),
        ("sep=;\nfrom;to;km\na;b;1,5\nb;c;2,5", "a|b|c"),
        ("start end\nend w", "start|end|w"),
        ("New York, Site #2\nSite #2,\"Washington, DC\"", "New York|Site #2|Washington, DC"),
        ("\"New York\" Boston\nBoston \"a \"\"b\"\"\"", "New York|Boston|a \"b\""),
        ("alone", "alone"),
    ] {
        assert_eq!(path(text), names, "{text:?}");
    }
}

#[test]
fn structured_formats_keep_their_labels_and_order() {
    assert_eq!(path(GML), "A & B|Tromsø|5");
    assert_eq!(path(GRAPHML), "A & B|Tromsø|5");
    assert_eq!(path(MATRIX), "1|2|3");
    assert_eq!(path("%%MatrixMarket matrix array real symmetric\n3 3\n0\n1\n0\n0\n1\n0"), "1|2|3");
    assert_eq!(path("%%MatrixMarket matrix array real skew-symmetric\n3 3\n1\n0\n1"), "1|2|3");
    assert_eq!(
        path("graph[node[id 1 label \"x\"]node[id 2 label \"x\"]edge[source 1 target 2]]"),
        "x (1)|x (2)"
    );
}

#[test]
fn gml_takes_named_entities_beside_a_bare_ampersand() {
    let gml =
        GML.replace("A &amp; B", "AT&T Z&uuml;rich&ndash;S&#xe8;te").replace("#248", "oslash");
    assert_eq!(path(&gml), "AT&T Zürich–Sète|Tromsø|5");
}

#[test]
fn a_graphml_key_with_no_domain_is_for_all_elements() {
    for key in ["id='k' attr.name='label'", "id='k' for='all' attr.name='Name'"] {
        let keys = format!("id='g' attr.name='name'/><key {key}");
        let graphml = GRAPHML.replace("id='k' for='node' attr.name='label'", &keys);
        assert_eq!(path(&graphml), "A & B|Tromsø|5", "{key}");
    }
    let weighted = GRAPHML.replace("<graph ", "<key id='w' attr.name='weight'/><graph ");
    let weighted = weighted.replace("</edge>", "<data key='w'>2</data></edge>");
    assert!(Network::parse(&weighted).unwrap().notes()[0].contains("weights"));
}

#[test]
fn changes_are_noted() {
    let network = Network::parse("a b 1\nb a 1\na b 1\nb b 1").unwrap();
    assert!(network.notes()[0].contains("weights"));
    assert_eq!(network.notes()[1..], ["merged 2 parallel edges", "dropped 1 self-loop"]);
    for twin in ["ZÜRICH", "Zu\u{308}rich", "Zurich."] {
        let network = Network::parse(&format!("Zürich Bern\nBern {twin}")).unwrap();
        assert!(network.notes()[0].contains("for two nodes"), "{twin}");
    }
    let directed = Network::parse(&GML.replace("directed 0", "directed 1")).unwrap();
    assert!(directed.notes()[0].contains("directions"));
}

#[test]
fn faults_are_refused_with_their_place_and_cause() {
    for (text, message) in [
        ("# nothing", "no nodes"),
        (&"1 2\n".repeat(Graph::MAX_EDGES + 1000), "10000000 edges"),
        ("source,target", "no nodes"),
        ("a b\nb c\nd d", "the node \"d\" is isolated"),
        ("a b\nc d\nd e", "2 parts: {\"c\", \"d\", \"e\"}, {\"a\", \"b\"}"),
        ("a b\nNew York b", "line 2: \"New York b\" has more than two names"),
        ("a,b\nb,\nb,c", "line 2: \"b,\" does not name two"),
        ("a,b\nb,c\nc d", "line 3: \"c d\" does not name two"),
        ("0 1 2 3\n1 2", "line 2: \"1 2\" has another number"),
        ("graph {\na -- b\n}", "Graphviz"),
        (&GML[..GML.len() - 1], "line 8: the file ends"),
        (&GML.replace("id 5", "id 3"), "line 7: a second node has the id \"3\""),
        (&GML.replace("target 5", "target 6"), "\"6\", which is not declared"),
        (&format!("graph [ {}", "a [ ".repeat(100_000)), "nests deeper"),
        (&GRAPHML.replace("</graphml>", ""), "the file ends"),
        (&GRAPHML.replace(" target='5'", ""), "line 6: this <edge> has no target"),
        (&format!("<graphml>{}", "<a>".repeat(100_000)), "nests deeper"),
        ("<gexf></gexf>", "not GraphML"),
        (&MATRIX.replace("3 3 3", "3 3 4"), "1 of its entries"),
        (&MATRIX.replace("3 3 3", "3 4 3"), "line 3: the matrix is 3 by 4"),
        (&MATRIX.replace("3 3 3", "4000000000 4000000000 3"), "1000000 nodes"),
        (&MATRIX.replace("2 1 1", "2 0 1"), "line 4: \"0\" is not a row"),
        (&MATRIX.replace("2 1 1", "2 1 nan"), "line 4: \"nan\" is not a finite"),
    ] {
        let error = Network::parse(text).unwrap_err();
        assert!(
            error.to_string().contains(message) && error.help().is_some(),
            "{message}: {error}"
        );
    }
}

#[test]
fn files_pair_by_name_and_otherwise_in_order() {
    let pair = |edges: &str, files: [&str; 3]| {
        let pairing = Network::parse(edges).unwrap().pair(&files).unwrap();
        (pairing.files().to_vec(), pairing.by_name())
    };
    let cities = "New York,Oslo\nOslo,York";
    assert_eq!(pair(cities, ["york.csv", "d/new_york.csv.gz", "OSLO"]), (vec![1, 2, 0], 3));
    assert_eq!(pair(cities, ["x.york.data", "x.new-york.data", "oslo/x.data"]), (vec![1, 2, 0], 3));
    assert_eq!(pair(cities, ["york.csv", "nyc.csv", "b.csv"]), (vec![1, 2, 0], 1));
    assert_eq!(pair(cities, ["c.csv", "b.csv", "a.csv"]), (vec![0, 1, 2], 0));
    assert_eq!(pair("1 2\n2 10", ["p-01.csv", "p-10.csv", "p-02.csv"]), (vec![0, 2, 1], 3));
    assert_eq!(pair("0 1\n1 2", ["1.csv", "2.csv", "3.csv"]), (vec![0, 1, 2], 0));
    assert_eq!(pair("Genève a\na b", ["b", "a", "Gene\u{300}ve.csv"]), (vec![2, 1, 0], 3));
    assert_eq!(pair(GRAPHML, ["5.csv", "n1.csv", "n0.csv"]), (vec![2, 1, 0], 3));

    let ring = Network::from(Graph::ring(2).unwrap());
    assert_eq!(ring.pair(&["1.csv", "0.csv"]).unwrap().files(), [0, 1]);
    assert!(
        ring.pair(&["a"; 3]).unwrap_err().to_string().contains("2 nodes, but there are 3 files")
    );
}

#[test]
#[ignore = "needs the public networks in DCS_DATA"]
fn real_networks_match_their_reference_spectra() {
    let data = std::path::PathBuf::from(std::env::var_os("DCS_DATA").unwrap());
    let cases = std::fs::read(data.join("../vectors/graphs.json")).unwrap();
    let cases: serde_json::Map<_, _> = serde_json::from_slice(&cases).unwrap();
    assert!(!cases.is_empty());
    for (name, expected) in &cases {
        for name in [name.clone(), name.replace(".graphml", ".gml")] {
            let network = Network::read(data.join("graphs").join(&name)).unwrap();
            let graph = network.graph();
            for (field, found) in [
                ("nodes", graph.nodes() as f64),
                ("edges", graph.edge_count() as f64),
                ("diameter", graph.diameter() as f64),
                ("laplacian_norm", graph.laplacian_norm()),
                ("algebraic_connectivity", graph.algebraic_connectivity()),
            ] {
                let error = (found - expected[field].as_f64().unwrap()).abs();
                assert!(error < 1e-6 * found.min(1.0), "{name}: {field} is {found}");
            }
        }
    }
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 3000, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Default::default() })]

    #[test]
    fn no_bytes_make_a_reader_panic(
        sample in prop::sample::select(vec![GML, GRAPHML, MATRIX, "from,to\n\"a b\",c,1\nc,d #", "1 2 3\n2 -- 3", ",a,b\na,0,1\nb,1,0", "(0, 1) (1, 1) {}\n#1 a", ""]),
        edits in prop::collection::vec((any::<usize>(), 0..6_usize, prop::collection::vec(
            prop_oneof![any::<u8>(), prop::sample::select(b"\"[]<>/&#;,\n\t 019%{()|".to_vec())], 0..6)), 1..5),
    ) {
        let mut bytes = sample.as_bytes().to_vec();
        for (place, removed, inserted) in edits {
            let start = place % (bytes.len() + 1);
            bytes.splice(start..bytes.len().min(start + removed), inserted);
        }
        match decode_text(bytes.as_slice(), NETWORK_BYTES).and_then(|text| Network::parse(&text)) {
            Ok(network) => prop_assert_eq!(network.nodes.len(), network.graph().nodes()),
            Err(error) => prop_assert!(error.help().is_some(), "{}", error),
        }
    }
}
