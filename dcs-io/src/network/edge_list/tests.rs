use dcs_graph::Graph;

use crate::Network;
use crate::network::tests::path;

fn notes(text: &str) -> String {
    Network::parse(text).unwrap_or_else(|error| panic!("{text:?}: {error}")).notes().join("\n")
}

fn check_paths(cases: &[(&str, &str)]) {
    for (text, names) in cases {
        assert_eq!(path(text), *names, "{text:?}");
    }
}

#[test]
fn networkx_writes_tuples_and_attributes_on_some_edges() {
    let grid = "(0, 0)|(0, 1)|(0, 2)";
    check_paths(&[
        ("(0, 0) (0, 1) {}\n(0, 1) (0, 2) {'a': (1, 2), 'b': '5\" pipe'}", grid),
        ("(0, 0),(0, 1),{'weight': 1, 'x': 2}\n(0, 1),(0, 2),{}", grid),
        ("(0, 0) (0, 1) 2.5 fibre\n(0, 1) (0, 2)", grid),
        ("(0, 0)\t(0, 1)\n(0, 1)\t(0, 2)", grid),
        ("frozenset({0, 1}) ('a', (1, 2)) {}", "frozenset({0, 1})|('a', (1, 2))"),
        ("(0, 1)\n(1, 2)", "0|1|2"),
        ("0|1|{}\n1|2|{}", "0|1|2"),
        ("0 1 2.5 fibre\n1 2 2.5 copper wire", "0|1|2"),
        ("0 1 2.5\n1 2\n2 3 1", "0|1|2|3"),
        ("0 1 9\n1 2", "0|1|2"),
        ("1 0 2\n1 2", "0|1|2"),
        ("#x.py\n# GMT Mon\n# \n(0, 0) (0, 1)\n(0, 1) (0, 2)\n(0, 2)", grid),
        ("a b fibre\nb c", "a|b|c"),
        ("#x.py\n# GMT Mon\n# \n1 0 2\n0\n2", "0|1|2"),
    ]);
}

#[test]
fn row_names_and_any_header_are_no_nodes() {
    check_paths(&[
        ("\"\",\"V1\",\"V2\"\n\"1\",2,3\n\"2\",1,2", "1|2|3"),
        ("\"V1\" \"V2\"\n\"1\" 2 3\n\"5\" 1 2", "1|2|3"),
        ("\"from\" \"to\"\n\"1\" \"a\" \"b\"\n\"2\" \"b\" \"c\"", "a|b|c"),
        ("from to\n1 2 3\n2 1 2", "1|2|3"),
        ("\"1\" 2 3\n\"2\" 1 2", "1|2|3"),
        ("     [,1] [,2]\n[1,]    2    3\n[2,]    1    2", "1|2|3"),
        (",0,1\n0,1,2\n1,0,1", "0|1|2"),
        ("\t0\t1\n0\ta\tb\n1\tb\tc", "a|b|c"),
        ("\tsource\ttarget\n0\t1\t2\n1\t0\t1", "0|1|2"),
        (",Unnamed: 0,x,y\n0,0,a,b\n0,1,b,c", "a|b|c"),
        (",0,1,2\n0,0,1,3\n1,1,2,2\n2,2,3,4", "0|1|2|3"),
        ("0,a,b\n1,b,c", "a|b|c"),
        ("0,0,1\n1,1,2\n2,2,3", "0|1|2|3"),
        ("0,1\na,b\nb,c", "a|b|c"),
        ("id,x,y\n7,a,b\n9,b,c", "a|b|c"),
        ("hospital,partner\nash,birch\nbirch,cedar", "ash|birch|cedar"),
        ("Klinik 1;Klinik 2\nUlm;Bonn\nBonn;Kiel", "Ulm|Bonn|Kiel"),
        ("site_a,site_b\nash,birch\nbirch,cedar", "ash|birch|cedar"),
        ("von nach\nUlm Bonn\nBonn Kiel", "Ulm|Bonn|Kiel"),
        ("x,km,y\na,3,b\nb,4,c", "a|b|c"),
        ("from,to\na,b\nfrom,to\nb,c", "a|b|c"),
        ("from to\n1 2 7\n2 3 9", "1|2|3"),
    ]);
    assert_eq!(notes("\"\",\"V1\",\"V2\"\n\"1\",2,3\n\"2\",1,2"), "");
    assert!(notes("\"a\",\"b\"\n\"b\",NA").contains("line 2"));
    assert!(notes("von nach\nUlm Bonn").contains("line 1 for a header"));
    assert!(notes("0,1,2\n1,2,3").contains("row,source,target"));
    let error = Network::parse("Oslo,Bergen\nRome,Milan\nMilan,Turin").unwrap_err();
    assert!(error.to_string().contains("disconnected"));
    assert!(error.help().unwrap().contains("line 1 is a header"));
}

#[test]
fn a_hash_is_part_of_a_name_or_opens_a_comment() {
    for (text, names, note) in [
        ("#1,Lab\nLab,Annex", "#1|Lab|Annex", "line 1"),
        ("Lab #a\n#a Annex", "Lab|#a|Annex", ""),
        ("u,v\n#1,#2\n#2,#3", "#1|#2|#3", ""),
        ("#2024 links\na b", "a|b", ""),
        ("\"#a\",Lab\nLab,Annex", "#a|Lab|Annex", ""),
        ("Lab,Ward #A\nWard #A,Ward # 2", "Lab|Ward #A|Ward # 2", ""),
        ("a,b\nb,Ward #A", "a|b|Ward #A", "line 2"),
        ("#from to\n1 2 #main\n#1 3\n#3 4\n2 3 # 2 km", "1|2|3", ""),
        ("#from,to\na,b #main\n#a,c\nb,c #the old one, in use", "a|b|c", ""),
        ("a,b\n#x,a\nb,c", "a|b|c", "line 2"),
    ] {
        assert_eq!(path(text), names, "{text:?}");
        let told = notes(text);
        assert!(told.contains(note) && told.is_empty() == note.is_empty(), "{text:?}: {told}");
    }
}

#[test]
fn floats_are_whole_ids_only_among_whole_numbers() {
    check_paths(&[
        ("1.1 1.10\n1.10 2.0\n2.0 2", "1.1|1.10|2.0|2"),
        ("1 1e+05\n100000 100001", "1|100000|100001"),
    ]);
    assert!(notes("1.1 2.0\n2.0 2").contains("\"2\" and \"2.0\" for two nodes"));
    assert!(notes("1 2\n3 2.0").contains("for one node"));
    assert_eq!(notes("0,1.0\n1,2.0"), "");
}

#[test]
fn adjacency_matrices_are_told_from_square_edge_lists() {
    check_paths(&[
        ("0 3 0\n3 0 5\n0 5 0", "0|1|2"),
        ("0.0e+00,1.0e+00,0.0e+00\n0,0,1\n0,0,0", "0|1|2"),
        ("0.5 0.5 0 0\n0.3 0.4 0.3 0\n0 0.3 0.4 0.3\n0 0 0.5 0.5", "0|1|2|3"),
        ("1 -1 0\n-1 2 -1\n0 -1 1", "0|1|2"),
        (",a,b,c\na,,2.5,\nb,2.5,,1\nc,,1,", "a|b|c"),
        (",c,a,b\na,0,0,1\nb,1,1,0\nc,0,0,1", "a|b|c"),
        (",0,1,2\n0,0,2,0\n1,2,0,7\n2,0,7,0", "0|1|2"),
        ("\"a\" \"b\"\n\"a\" FALSE TRUE\n\"b\" TRUE FALSE", "a|b"),
        ("\"\";\"V1\";\"V2\";\"V3\"\n\"1\";0;0,5;0\n\"2\";0,5;0;1\n\"3\";0;1;0", "1|2|3"),
        ("a,b,c\n0,4,0\n4,0,1\n0,1,0", "a|b|c"),
        ("0,1,2\n0,4,0\n4,0,1\n0,1,0", "0|1|2"),
        (",a,b,c,\na,0,1,0,\nb,1,0,1,\nc,0,1,0,", "a|b|c"),
        ("a 0 4 0\nb 4 0 1\nc 0 1 0", "a|b|c"),
        ("0 1 2\n1 2 3\n2 3 4", "0|1|2|3"),
        ("0 1 1.0\n2 1 1.0\n3 2 1.0", "0|1|2|3"),
        ("from,to,km\n0,1,5\n2,1,5\n3,2,5", "0|1|2|3"),
    ]);
    assert_eq!(Network::parse("0 1 2 3\n1 0 1 2\n2 1 0 1\n3 2 1 0").unwrap().graph().nodes(), 4);
    let row = |a: usize| (0..150).map(move |b| ["0 ", "2 "][usize::from(a.abs_diff(b) == 1)]);
    let wide: String = (0..150).flat_map(|a| row(a).chain(["\n"])).collect();
    assert_eq!(Network::parse(&wide).unwrap().graph(), &Graph::path(150).unwrap());
}

#[test]
fn doubtful_shapes_are_refused_and_all_faulty_lines_are_listed() {
    for (text, message) in [
        ("0 1 5\n2 0 7\n3 1 0", "ambiguous"),
        ("0 0 1 2\n1 2 2 3", "one edge in each column"),
        ("1 0 0 1\n1 1 0 0\n0 0 1 1", "not square"),
        (",a,b,c\na,0,1,1\nb,1,0,x\nc,2,1,0", "not a square of numbers"),
        ("a,b,c\nb,c", "another number of values"),
        ("a1 a2\nb1 b2\nb2 b3", "disconnected"),
        ("Boston New York", "more than two names"),
        ("#x.py\n# GMT Mon\n# \n0 2\n1 {}\n2 {}", "adjacency list"),
    ] {
        let error = Network::parse(text).unwrap_err();
        assert!(error.to_string().contains(message), "{text:?}: {error}");
    }
    let error = Network::parse("a,b\nb,\nb,c\n,d\nc,\"d").unwrap_err();
    let lines: Vec<_> = error.further().iter().flat_map(|fault| fault.line()).collect();
    assert_eq!((error.line(), lines), (Some(2), vec![4, 5]));
}
