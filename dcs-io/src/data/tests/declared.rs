//! Declared columns give, from sums alone, what merged summaries give.

use std::sync::{Barrier, Mutex};

use crate::Error;
use crate::data::{
    Aliases, Census, Coding, Declaration, Reader, Recipe, Records, Schema, Summary, Task, Values,
};

fn declaration() -> Declaration {
    let values = |all: &str| Values::Categories(all.split(' ').map(String::from).collect());
    let columns = [
        ("x", Values::Numbers),
        ("kind", values("b unheld a true")),
        ("w", Values::Numbers),
        ("y", values("2 0 1 3")),
    ];
    let add = |all: Declaration, (name, values)| all.column(name, values).unwrap();
    columns.into_iter().fold(Declaration::table(), add)
}

fn read(text: &str, recipe: &Recipe) -> Result<Records, Error> {
    Reader::new().parse("file", text.as_bytes(), recipe)
}

/// The schema that agents with `files`, and one with none, agree on. Each is a thread.
fn by_sums(files: &[&str], recipe: &Recipe) -> Schema {
    let recipe = &recipe.clone().declared(&declaration()).unwrap();
    let records = files.iter().map(|file| Some(read(file, recipe).unwrap()));
    let records: Vec<_> = records.chain([None]).collect();
    let (parts, barrier) =
        (&Mutex::new(vec![Vec::new(); records.len()]), &Barrier::new(records.len()));
    let agent = |place: usize, records: Option<&Records>| {
        let sum = |terms: Vec<f64>| {
            let length = terms.len();
            parts.lock().unwrap()[place] = terms;
            barrier.wait();
            let all = parts.lock().unwrap().clone();
            barrier.wait();
            Ok::<_, Error>((0..length).map(|k| all.iter().map(|part| part[k]).sum()).collect())
        };
        let own = Census::of(records, recipe).unwrap();
        let totals = sum(own.counts().to_vec()).unwrap();
        own.pooled(totals).unwrap().schema(records, sum).unwrap()
    };
    let mut schemas: Vec<_> = std::thread::scope(|scope| {
        let start = |(place, records)| scope.spawn(move || agent(place, Option::as_ref(records)));
        let running: Vec<_> = records.iter().enumerate().map(start).collect();
        running.into_iter().map(|agent| agent.join().unwrap()).collect()
    });
    schemas.dedup();
    assert_eq!(schemas.len(), 1);
    schemas.remove(0)
}

fn by_summaries(files: &[&str], recipe: &Recipe) -> Schema {
    let records: Vec<_> = files.iter().map(|file| read(file, recipe).unwrap()).collect();
    let summaries = Summary::of_each(&records, &[0, 1], recipe).unwrap().into_iter();
    let merge =
        |mut all: Summary, more| all.merge(more, recipe, |_| String::new()).map(|()| all).unwrap();
    summaries.reduce(merge).unwrap().decide(recipe).unwrap()
}

#[test]
fn sums_give_the_schema_of_summaries() {
    // The means and spreads of these numbers are exact, so the schemas are equal to the bit.
    let files = [
        "x,kind,w,y\n1,a,1,0\n3,b,2,1\n,a,1,1\n1,,4,2\n3,a,2,0",
        "Y,W,Kind,X\n1,1,true,4\n2,3,b,8\n0,2,a,4\n0,2,b,8\n2,2,b,",
    ];
    let (filled, dropped) =
        (Recipe::new().fill_with_mean(true), Recipe::new().drop_incomplete(true));
    let recipes = [
        filled.clone(),
        filled.clone().standardize(true).weights("w"),
        filled.clone().negative("0").coding(Coding::Treatment),
        filled.task(Task::Regression).offset("w"),
        dropped.reference("kind", "b").time("w"),
    ];
    for recipe in recipes {
        let classes = recipe.task == Task::Detect;
        let recipe = if classes { recipe.task(Task::Classification) } else { recipe };
        let recipe = recipe.label("y");
        assert_eq!(by_sums(&files, &recipe), by_summaries(&files, &recipe));
    }
}

#[test]
fn a_column_far_from_0_keeps_its_spread_and_a_constant_one_has_none() {
    let files = [
        "x,kind,w,y\n1700000000.5,a,0.1,0\n1700000001.5,b,0.1,1\n1700000000.5,a,0.1,1",
        "x,kind,w,y\n1700000001.5,a,0.1,0\n1700000000.5,b,0.1,1\n1700000001.5,b,0.1,1",
    ];
    let scales = by_sums(&files, &Recipe::new().standardize(true)).scales();
    let (mean, deviation) = scales[0].unwrap();
    // Numbers of this size are 2.4e-7 apart, and their squares 512.
    assert!(mean == 1_700_000_001.0 && (deviation - 0.5).abs() < 2.4e-7, "{mean} {deviation}");
    assert_eq!(scales[3], Some((0.1, 1.0)));
}

#[test]
fn every_undeclared_value_is_refused_at_its_first_line_and_other_columns_are_not_read() {
    let recipe = Recipe::new().declared(&declaration()).unwrap();
    let text = "x,note,kind,w,y\n1,7,a,1,0\n2,seen,A,1,1\n5,?,A,1,4";
    let error = read(text, &recipe).unwrap_err();
    let places = [&error, &error.further()[0]].map(|fault| (fault.line(), fault.column()));
    assert_eq!(places, [(Some(3), Some("kind")), (Some(4), Some("y"))]);
    assert!(error.quotes_data() && error.help().unwrap().contains("--recode \"kind:A=a\""));
    assert_eq!(error.further().len(), 1);
}

#[test]
fn aliases_change_how_a_file_is_read_but_not_the_saved_schema() {
    let aliases = Aliases::new().column("1", "y").column("Art", "kind").missing_codes(["-9"]);
    let aliases = aliases.value("Art", "a", "b").value("kind", "b", "a").value("x", "99", "2.5");
    let plain = Recipe::new().fill_with_mean(true).declared(&declaration()).unwrap();
    let own = plain.clone().aliases(aliases.value("kind", "9", ""));
    let encode = |text: &str, recipe: &Recipe| {
        let records = read(text, recipe).unwrap();
        let schema =
            Census::of(Some(&records), recipe).unwrap().schema(Some(&records), Ok::<_, Error>);
        let schema = schema.unwrap();
        (serde_json::to_string(&schema).unwrap(), schema.encode(vec![records]).unwrap())
    };
    assert_eq!(
        encode("Ziel;Art;kind;x;w\n0;a;old;99;1,5\n1;b;old;-9;2\n1;9;new;1,5;3\n0;a;new;7;1", &own),
        encode("x,kind,w,y\n2.5,b,1.5,0\n,a,2,1\n1.5,,3,1\n7,b,1,0", &plain)
    );
}

#[test]
fn a_draft_lists_categories_and_classes_but_no_names() {
    let row = |k: usize| {
        format!("p{},{},{},{}\n", k / 2, k * k % 11, ["\"a \"\"b\"\"\"", "c"][k.min(1)], k % 2)
    };
    let text = format!("name,body mass,kind,y\n{}", String::from_iter((0..24).map(row)));
    let records = read(&text, &Recipe::new()).unwrap();
    let expected = [
        "[columns]",
        "# name is left out: its 12 different texts may be names or ids",
        "\"body mass\" = \"number\"",
        r#"kind = ["a \"b\"", "c"]  # under 3 rows here hold 1 of these; every site will read them"#,
        "y = [\"0\", \"1\"]",
    ];
    assert_eq!(Declaration::draft(&[records], &Recipe::new()), expected.join("\n"));

    let records = read("+1 2:1\n-1 1:3 7:1", &Recipe::new()).unwrap();
    let expected = "[libsvm]\nwidth = 7\nfirst-index = 1\nlabels = [\"-1\", \"1\"]";
    assert_eq!(Declaration::draft(&[records], &Recipe::new()), expected);
}
