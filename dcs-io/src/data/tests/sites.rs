//! Files that disagree, in one process and with each on a host of its own.

use super::agree;
use crate::data::{Reader, Recipe, Records, Split};

/// 30 rows whose weight is scaled by `unit`, with these two categories and labels.
fn file(unit: f64, categories: [&str; 2], labels: [&str; 2]) -> String {
    let row = |k: usize| {
        format!(
            "{},{},{}\n",
            unit * (55 + k * 17 % 40) as f64,
            categories[k % 2],
            labels[k / 2 % 2]
        )
    };
    (0..30).map(row).fold("weight,smoker,y\n".to_owned(), |text, row| text + &row)
}

fn usual() -> String {
    file(1.0, ["yes", "no"], ["healthy", "sick"])
}

fn read(files: &[&str], recipe: &Recipe) -> Vec<Records> {
    let parse =
        |(text, k): (&&str, u8)| Reader::new().parse(&format!("file {k}"), text.as_bytes(), recipe);
    files.iter().zip(0..).map(parse).collect::<Result<_, _>>().unwrap()
}

/// The notes of one process that holds all files, and those of a host that holds only the last.
fn notes(files: &[&str], recipe: &Recipe) -> [String; 2] {
    let records = read(files, recipe);
    let schema = agree(&records, recipe).unwrap();
    [&records[..], &records[files.len() - 1..]]
        .map(|held| schema.compare(held).iter().map(|note| format!("{note}\n")).collect())
}

#[track_caller]
fn both_note(files: &[&str], recipe: &Recipe, part: &str) {
    notes(files, recipe)
        .iter()
        .for_each(|notes| assert!(notes.contains(part), "no {part:?} in: {notes}"));
}

#[test]
fn files_that_agree_get_no_note() {
    let (usual, sick) = (usual(), file(1.2, ["yes", "yes"], ["sick", "sick"]));
    for recipe in
        [Recipe::new(), Recipe::new().standardize(true), Recipe::new().negative("healthy")]
    {
        assert_eq!(notes(&[&usual, &usual, &sick], &recipe), ["", ""]);
    }
    let (recipe, apart) =
        (Recipe::new().standardize(true), usual + &"900,no,sick\n901,no,sick\n".repeat(15));
    let shares =
        read(&[&apart], &recipe).remove(0).deal(Split::Contiguous, 2, &[0, 1], &recipe).unwrap();
    let schema = agree(&shares, &recipe).unwrap();
    assert_eq!((schema.compare(&shares), schema.compare(&shares[1..])), (vec![], vec![]));
}

#[test]
fn values_that_are_spelled_or_coded_differently_are_noted() {
    let labelled = |labels| file(1.0, ["yes", "no"], labels);
    for labels in [["Healthy", "Sick"], ["healthy.", "sick."], ["H", "S"], ["gesund", "krank"]] {
        for recipe in [Recipe::new(), Recipe::new().negative("healthy")] {
            both_note(&[&usual(), &labelled(labels)], &recipe, "file 1, column \"y\"");
        }
    }
    both_note(
        &[&labelled(["0", "1"]), &labelled(["1", "2"])],
        &Recipe::new(),
        "its labels are \"1\", \"2\"",
    );
    for categories in [["Y", "N"], ["Yes", "No"], ["ja", "nein"]] {
        let other = file(1.0, categories, ["healthy", "sick"]);
        both_note(&[&usual(), &usual(), &other], &Recipe::new(), "file 2, column \"smoker\"");
    }
    let coded = |codes| file(1.0, codes, ["0", "1"]);
    let fill = Recipe::new().fill_with_mean(true);
    both_note(
        &[&coded(["0", "1"]), &coded(["0", "1"]), &coded(["1", "2"])],
        &fill,
        "coded 1 and 2",
    );
}

#[test]
fn truth_values_are_one_class_in_any_case() {
    let [r, python] =
        [["FALSE", "TRUE"], ["False", "True"]].map(|truths| file(1.0, truths, truths));
    let records = read(&[&r, &python], &Recipe::new());
    let schema = agree(&records, &Recipe::new()).unwrap();
    assert_eq!((schema.classes().join(" "), schema.width()), ("FALSE TRUE".into(), 3));
    assert_eq!(schema.compare(&records), []);
    let data = schema.encode(records).unwrap();
    assert_eq!(data[0], data[1]);
}

#[test]
fn held_out_labels_that_only_look_negative_are_noted() {
    let recipe = Recipe::new().negative("healthy");
    let schema = agree(&read(&[&usual()], &recipe), &recipe).unwrap();
    let notes = |labels| {
        let text = file(1.0, ["yes", "no"], labels);
        schema.parse_examples(&Reader::new(), "test", text.as_bytes()).unwrap().notes().concat()
    };
    assert!(notes(["healthy.", "sick"]).contains("\"healthy.\" is not the negative label"));
    assert!(notes(["healthy", "unsure"]).contains("\"unsure\""));
    assert_eq!(notes(["healthy", "sick"]), "");
}

#[test]
fn a_column_in_another_unit_or_with_no_value_is_noted() {
    let (usual, pounds) = (usual(), file(2.2, ["yes", "no"], ["healthy", "sick"]));
    for recipe in [Recipe::new().standardize(true), Recipe::new().fill_with_mean(true)] {
        both_note(&[&usual, &usual, &pounds], &recipe, "file 2, column \"weight\": its mean is 16");
    }
    let [together, _] = notes(&[&usual, &usual, &pounds], &Recipe::new());
    assert!(together.starts_with("file 2, column \"weight\"") && together.lines().count() == 1);
    let empty = "weight,smoker,y\n,yes,sick\nNA,no,healthy\n";
    both_note(&[&usual, empty], &Recipe::new().fill_with_mean(true), "\"weight\": it is empty");
}

#[test]
fn a_file_that_counts_from_1_among_files_that_count_from_0_is_noted() {
    let from = |first: u32| format!("1 {first}:3 {0}:1\n0 {first}:2 {0}:4\n", first + 1).repeat(6);
    both_note(&[&from(0), &from(1)], &Recipe::new(), "file 1: it never uses index 0");
    assert_eq!(notes(&[&from(0), &from(0)], &Recipe::new()), ["", ""]);
}
