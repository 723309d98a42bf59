//! Job files of version 2, and their masked sums.

use dcs_io::data::Values;

use super::super::terms;
use super::*;

const COLUMNS: &str = "[columns]\nage = \"number\"\nsmoker = [\"never\", \"former\"]\n";

/// A job of version 2. The first site is a hub if there are four.
fn private(graph: &str, sites: usize) -> Setup {
    let mut setup = Setup::new(graph, sites);
    let text = setup.text.replace("version = 1", "version = 2") + COLUMNS;
    let hub = if sites == 4 { "name = \"a\"\ndata = false" } else { "name = \"a\"" };
    setup.text = text.replace("name = \"a\"", hub);
    setup
}

/// What `work` gives at each site.
fn at_all<T: Send>(
    setup: &Setup,
    work: impl Fn(Runtime) -> Result<T, dcs_solvers::Error> + Sync,
) -> Vec<Result<T, Error>> {
    let sites: Vec<_> = (0..setup.sockets.len()).map(|site| setup.site(site)).collect();
    thread::scope(|scope| {
        let running = sites.into_iter().map(|site| scope.spawn(|| site.run(&work)));
        Vec::from_iter(running).into_iter().map(|site| site.join().unwrap()).collect()
    })
}

#[test]
fn job_files_of_version_2_open() {
    let folder = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/fixtures/job-v2");
    let values = |all: &[&str]| Values::Categories(all.iter().map(|&value| value.into()).collect());
    let job = Job::read(format!("{folder}/job.toml")).unwrap();
    assert_eq!((job.version(), job.is_masked()), (2, true));
    assert_eq!([0, 1, 2, 3].map(|site| job.has_data(site)), [false, true, true, true]);
    let columns = [
        ("smoker", &values(&["never", "former", "current"])),
        ("age", &Values::Numbers),
        ("tumour stage", &values(&["1", "2", "3"])),
        ("outcome", &values(&["healthy", "sick"])),
    ];
    assert_eq!(Vec::from_iter(job.declaration().unwrap().columns()), columns);

    let job = Job::read(format!("{folder}/libsvm.toml")).unwrap();
    let declaration = job.declaration().unwrap();
    assert_eq!((job.is_masked(), declaration.indices()), (false, Some(0..=122)));
    assert_eq!(Vec::from_iter(declaration.columns()), [("label", &values(&["-1", "1"]))]);
}

#[test]
fn mistakes_in_what_version_2_adds_are_named() {
    let setup = private("ring", 3);
    let (age, libsvm) = ("age = \"number\"", "[libsvm]\nlabels = \"number\"\nwidth = ");
    let cases = [
        ("version = 2", "version = 1", "line 17: [columns] needs version = 2"),
        ("l2 = 1.0", "masked = false", "move it above all tables"),
        (
            "name = \"b\"",
            "name = \"b\"\ndata = false",
            "masks need 3 sites with data, but the job has 2",
        ),
        (age, "age = \"text\"", "line 18: write \"number\", or a list of values"),
        (age, "body.mass = \"number\"", "line 18: write \"number\", or a list of values such as"),
        (age, "age = []", "line 18: column \"age\": it needs from 1 to"),
        (age, "age = [\"\", 1]", "an empty cell is missing"),
        (age, "age = [1, 2, \"1\"]", "\"1\" is listed twice"),
        (age, "Smoker = \"number\"", "line 19: column \"smoker\": it is declared twice"),
        (COLUMNS, &format!("{libsvm}0"), "line 17: the width must be from 1"),
        (COLUMNS, &format!("{libsvm}3\nfirst-index = 2"), "the first index must be 0 or 1"),
        ("[columns]", &format!("{libsvm}3\n[columns]"), "give [columns] or [libsvm], not both"),
    ];
    for (right, wrong, message) in cases {
        let error = setup.read(&setup.text.replace(right, wrong)).unwrap_err();
        assert_says(&error, message);
        assert!(error.is_bad_input());
    }
}

#[test]
fn terms_tell_what_differs_but_spell_no_value_of_a_cell() {
    let setup = private("star", 4);
    let text =
        setup.text.replace("l2 = 1.0", "negative = \"never\"\nreference = \"smoker=former\"");
    let ours = terms::of(&setup.read(&text).unwrap());
    assert!(ours.values().all(|term| !term.contains("never") && !term.contains("former")));
    let changes = [
        ("\"former\"]", "\"once\"]", "the column \"smoker\" is 2 values with the digest"),
        ("negative = \"never\"", "negative = \"former\"", "negative is the digest"),
        ("data = false", "", "the list of sites with no data is [] there and [a] here"),
        ("version = 2", "version = 2\nmasked = false", "the masking of sums is off there"),
    ];
    for (old, new, message) in changes {
        let theirs = terms::of(&setup.read(&text.replace(old, new)).unwrap());
        let told = terms::differences(&ours, &theirs).unwrap();
        assert!(told.contains(message), "{told}");
    }
}

#[test]
fn sums_of_any_size_come_out_right_in_as_many_trips_as_they_need() {
    // Each site with data adds its number, from 1, times these.
    let cases =
        [([1.5, -0.25], 1), ([1e30, 1.0], 2), ([1.0, 2f64.powi(-150)], 2), ([-1e300, 0.0], 3)];
    for (graph, sites) in [("star", 4), ("path", 4), ("path", 3)] {
        let setup = private(graph, sites);
        let trip = 2 * setup.job().graph().spanning_tree().height() as u64;
        let outcomes = at_all(&setup, |mut runtime| {
            let number = [0.0, 1.0, 2.0, 4.0][runtime.hosted()[0] + 4 - sites];
            let mut sum = |(terms, _): ([f64; 2], u64)| {
                let before = runtime.rounds();
                let own = |_: &mut (), own: &mut [f64]| {
                    own.copy_from_slice(&terms.map(|term| number * term));
                    Ok(())
                };
                Ok((runtime.sum(&mut [()], 2, own, Ok)?, (runtime.rounds() - before) / trip))
            };
            cases.into_iter().map(&mut sum).collect::<Result<Vec<_>, _>>()
        });
        let expected = cases.map(|(terms, trips)| (terms.map(|term| 7.0 * term).to_vec(), trips));
        outcomes.into_iter().for_each(|outcome| assert_eq!(outcome.unwrap(), expected));
    }
}

#[test]
fn a_masked_runtime_sends_nothing_but_sums() {
    let ways: [fn(Runtime) -> Result<(), dcs_solvers::Error>; 4] = [
        |runtime| mix(runtime, 3).map(drop),
        |mut runtime| runtime.agree(|_| (), |(), ()| Ok(()), Ok),
        |mut runtime| runtime.watch().sum(|_| vec![1.0]).map(drop),
        |mut runtime| runtime.watch().consensus_residual(&[[1.0]]).map(drop),
    ];
    for way in ways {
        for outcome in at_all(&private("ring", 3), way) {
            assert_says(&outcome.unwrap_err(), "the job allows only masked sums");
        }
    }
}
