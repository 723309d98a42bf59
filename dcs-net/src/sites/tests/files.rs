//! Keys and job files.

use std::collections::BTreeMap;
use std::fs;

use super::*;

#[test]
fn a_job_file_of_version_1_opens() {
    let job =
        Job::read(concat!(env!("CARGO_MANIFEST_DIR"), "/tests/fixtures/job-v1/job.toml")).unwrap();
    assert_eq!(Vec::from_iter(job.names()), ["north", "centre", "south"]);
    assert_eq!(*job.graph(), Graph::path(3).unwrap());
    assert_eq!(job.problem::<toml::Table>().unwrap()["l2"].as_float(), Some(0.01));
    assert_eq!(
        job.fingerprint("north").unwrap(),
        "666ac02f394f23fdc0e94105d8dcf85f5bed0985b02d3c71e2e95b416c57b5f7"
    );
    let dials = [(1, 0), (0, 1), (2, 1), (1, 2)].map(|(from, to)| job.dials(from, to));
    assert_eq!(dials, [true, false, true, false]);
}

#[test]
fn mistakes_in_a_job_file_are_named_with_their_line() {
    let setup = Setup::new("ring", 3);
    let (graph, address) = ("graph = \"ring\"", setup.address(1));
    let cases = [
        (
            "version = 1",
            "version = 3\nnew = 1",
            "line 1: this release reads versions 1 to 2, not 3",
        ),
        ("version = 1", "", "begin the file with version = 2"),
        (graph, "", "the sites have no links"),
        (graph, "graph = \"ring:4\"", "line 2: the graph ring:4 does not have one node for each"),
        (graph, "graph = \"rign\"", "line 2: \"rign\" is not a kind of graph"),
        (graph, "graph = “ring”", "write straight quotes"),
        (graph, "grph = \"ring\"", "line 2: unknown field `grph`"),
        (graph, "graph = \"ring\"\nedges = []", "line 2: give graph or edges, not both"),
        (
            graph,
            "edges = [[\"a\", \"x\"]]",
            "line 2: there is no site \"x\"; the sites are a, b, c",
        ),
        (graph, "edges = [[\"a\", \"b\", \"c\"]]", "line 2: an edge is the names of two"),
        (graph, "edges = [[\"a\", \"b\"]]", "no edges lead from a to c"),
        ("name = \"b\"", "name = \"a\"", "line 9: this site has the name of a"),
        ("name = \"b\"", "name = \"=1+1\"", "line 10: \"=1+1\" cannot name a site"),
        ("b.crt", "a.crt", "line 9: this site has the certificate of a"),
        ("b.crt", "b.key", "it holds a private key"),
        ("b.crt", "job.toml", "it holds no whole certificate"),
        ("b.crt", "gone.crt", "gone.crt"),
        ("b.crt", "certs\\c.crt", "write / in paths"),
        (&address, &setup.address(0), "line 9: this site has the address of a"),
        (&address, "localhost", "line 12: write the address as HOST:PORT"),
        (&address, "https://localhost:1", "line 12: write the address as HOST:PORT"),
        ("address", "#", "line 9: a and b are neighbours, so one needs an address"),
    ];
    for (right, wrong, message) in cases {
        let error = setup.read(&setup.text.replace(right, wrong)).unwrap_err();
        assert_says(&error, message);
        assert!(error.is_bad_input());
    }
    let typed = setup.job().problem::<BTreeMap<String, String>>();
    assert_says(&typed.unwrap_err(), "job.toml, line 4: invalid type");
}

#[test]
fn files_as_windows_and_mail_leave_them_read_the_same() {
    let setup = Setup::new("ring", 3);
    let clean = super::super::terms::of(&setup.job());
    let certificate = fs::read_to_string(setup.path("a.crt")).unwrap();
    let mailed = format!("\u{feff}Here it is:\r\n  {}", certificate.replace('\n', " \r\n  "));
    fs::write(setup.path("a.crt"), mailed).unwrap();
    let text = format!("\u{feff}{}", setup.text.replace('\n', "\r\n"));
    let utf16: Vec<_> = text.encode_utf16().flat_map(u16::to_le_bytes).collect();
    fs::write(setup.path("job.toml"), utf16).unwrap();
    assert_eq!(super::super::terms::of(&Job::read(setup.path("job.toml")).unwrap()), clean);
}

#[test]
fn settings_that_look_alike_are_told_apart() {
    let [joined, loose] =
        ["\u{f6}", "o\u{308}"].map(|value| [("label".into(), value.into())].into());
    let told = super::super::terms::differences(&joined, &loose).unwrap();
    assert_eq!(told, "label is o\\u{308} there and \u{f6} here");
}

#[test]
fn no_damage_to_a_job_file_causes_a_panic() {
    let setup = Setup::new("ring", 3);
    let mut refused = 0;
    for (at, stray) in (0..setup.text.len()).zip(["é", "\"", "[", "\n", "="].iter().cycle()) {
        let mut text = setup.text.clone();
        text.replace_range(at..=at, stray);
        refused += usize::from(setup.read(&text).is_err());
        refused += usize::from(setup.read(&text[..at]).is_err());
    }
    assert!(refused > setup.text.len());
}

#[test]
fn keygen_never_overwrites_and_keeps_the_key_private() {
    let setup = Setup::new("path", 2);
    let before = fs::read(setup.path("a.crt")).unwrap();
    assert_says(&keygen(setup.folder.path(), "a").unwrap_err(), "a.key: the file exists");
    fs::remove_file(setup.path("a.key")).unwrap();
    assert_says(&keygen(setup.folder.path(), "a").unwrap_err(), "a.crt: the file exists");
    assert!(!setup.path("a.key").exists());
    assert_eq!(fs::read(setup.path("a.crt")).unwrap(), before);
    assert_says(&keygen(setup.folder.path(), "../a").unwrap_err(), "cannot name a site");
    #[cfg(unix)]
    {
        use std::os::unix::fs::PermissionsExt;
        assert_eq!(fs::metadata(setup.path("b.key")).unwrap().permissions().mode() & 0o777, 0o600);
    }
}

#[test]
fn a_site_needs_its_own_key() {
    let setup = Setup::new("path", 2);
    let refusal = |name, key| Site::new(&setup.job(), name, setup.path(key)).err().unwrap();
    assert_says(&refusal("a", "b.key"), "it is not the key of the job's certificate for a");
    assert_says(&refusal("a", "a.crt"), "it holds no key");
    assert_says(&refusal("x", "a.key"), "there is no site \"x\"");
}
