//! One test for each rule on a single file.

use dcs_core::Stream;

use super::{load, read, records, refused};
use crate::data::{DecimalMark, Reader, Recipe, Schema};

/// A clean row: a district, an area, the rooms and a rent.
fn flat(k: usize) -> (&'static str, [f64; 3]) {
    let (area, rooms) = (30 + k * 37 % 110, 1 + k * k % 5);
    (["east", "north", "south"][k % 3], [area, rooms, 11 * area + k * 53 % 190].map(|v| v as f64))
}

fn line((name, [area, rooms, rent]): (&str, [f64; 3])) -> String {
    format!("{name},{area},{rooms},{rent}\n")
}

fn flats(rows: std::ops::Range<usize>) -> String {
    rows.map(flat).map(line).collect()
}

fn sums(rows: std::ops::Range<usize>) -> [f64; 3] {
    [0, 1, 2].map(|column| rows.clone().map(|k| flat(k).1[column]).sum())
}

const HEADER: &str = "district,area,rooms,rent\n";

#[track_caller]
fn notes(text: &str, recipe: &Recipe) -> String {
    records(text, recipe).unwrap().notes().join("\n")
}

#[track_caller]
fn noted(text: &str, recipe: &Recipe, parts: &[&str]) {
    let notes = notes(text, recipe);
    parts.iter().for_each(|part| assert!(notes.contains(part), "no {part:?} in: {notes}"));
}

/// Checks that `text` gives the rows of the clean table, and a note with each part.
#[track_caller]
fn reads_clean(text: &str, parts: &[&str]) {
    let recipe = Recipe::new();
    assert_eq!(read(&[text], &recipe), read(&[&(HEADER.to_owned() + &flats(0..30))], &recipe));
    noted(text, &recipe, parts);
}

#[test]
fn totals_and_means_are_found_anywhere_and_under_any_name() {
    let (all, first, second) = (flats(0..30), flats(0..12), flats(12..30));
    let total = |name, rows| line((name, sums(rows)));
    let means = line(("Schnitt", sums(0..30).map(|sum| (sum / 0.3).round() / 100.0)));
    let cases = [
        (format!("{all}{}", total("Alle", 0..30)), "line 32: skipped a row of totals"),
        (format!("{}{all}", total("", 0..30)), "line 2: skipped a row of totals"),
        (format!("{first}{}{second}", total("east", 0..30)), "line 14"),
        (format!("{all}{means}"), "line 32: skipped a row of means"),
        (format!("{all}{}{means}SD,33.1,1.2,380\n", total("Σ", 0..30)), "line 34"),
        (
            format!(
                "{first}{}{second}{}{}",
                total("A", 0..12),
                total("B", 12..30),
                total("C", 0..30)
            ),
            "line 34",
        ),
        (format!("{}{first}{}{second}", total("A", 0..12), total("B", 12..30)), "line 15"),
        (format!("{all}Total,,,{}\n", sums(0..30)[2]), "line 32"),
        (format!("{all},Total,{},{}\n", sums(0..30)[1], sums(0..30)[2]), "line 32"),
    ];
    for (body, note) in cases {
        reads_clean(&format!("{HEADER}{body}"), &[note, "--totals keep"]);
    }
}

#[test]
fn the_user_decides_on_a_row_that_may_be_a_total() {
    let rows = |reader: Reader, text: &str| {
        reader.parse("", text.as_bytes(), &Recipe::new()).unwrap().rows()
    };
    let sure = format!("{HEADER}{}{}", flats(0..30), line(("all", sums(0..30))));
    assert_eq!(rows(Reader::new().skip_totals(false), &sure), 31);

    let named = format!("{HEADER}{}Total,5,5,5\n", flats(0..30));
    refused(&[&named], &Recipe::new(), &["line 32", "--totals skip or --totals keep"]);
    noted(&(named.clone() + &flats(30..32)), &Recipe::new(), &["line 32", "does not add up"]);
    assert_eq!(rows(Reader::new().skip_totals(true), &named), 30);
    noted(&named.replace("Total", "east total"), &Recipe::new(), &["line 32", "does not add up"]);
}

#[test]
fn clean_tables_of_any_shape_get_no_note() {
    let mut stream = Stream::for_purpose(1, "clean tables");
    for case in 0..400 {
        let (rows, columns) = (3 + stream.index(60), 1 + stream.index(5));
        let mut cell = |row: usize, column: usize| match (case / 5 + column * (case % 5)) % 6 {
            0 => stream.index(2) as f64,
            1 => (1 + stream.index(5)) as f64,
            2 => (stream.uniform() * 400.0).round() / 10.0,
            3 => (2 * row * (column + 1)) as f64,
            4 => (10.0 / (0.01 + stream.uniform())).round(),
            _ => 2.0 * stream.uniform() - 1.0,
        };
        let mut text = (0..=columns).map(|k| format!("x{k}")).collect::<Vec<_>>().join(",");
        for row in 0..rows {
            let cells: Vec<_> = (0..=columns).map(|column| cell(row, column).to_string()).collect();
            text += &format!("\n{}", cells.join(","));
        }
        assert_eq!(notes(&text, &Recipe::new()), "", "{text}");
    }
}

#[test]
fn a_header_of_numbers_is_taken_or_asked_about() {
    let body = flats(0..30);
    reads_clean(&format!("district,2019,2020,2021\n{body}"), &[]);
    refused(&[&format!("district,400,410,420\n{body}")], &Recipe::new(), &["line 1", "--header"]);
    assert_eq!(read(&[&body], &Recipe::new()).len(), 30);
    let born: String =
        (0..30).map(|k| format!("{},{},{}\n", 1950 + k * 7 % 23, 2001 + k % 9, k % 2)).collect();
    assert_eq!(read(&[&born], &Recipe::new()).len(), 30);
}

#[test]
fn a_header_of_words_may_share_one_with_its_column() {
    let body = "young,smoker,sick\nold,non-smoker,healthy\n".repeat(8);
    assert_eq!(read(&[&format!("age,smoker,outcome\n{body}")], &Recipe::new()).len(), 16);
    refused(&[&format!("age,smoker,sick\n{body}")], &Recipe::new(), &["--header"]);
    assert_eq!(read(&[&body], &Recipe::new()).len(), 16);
}

#[test]
fn repeated_headers_and_units_are_skipped() {
    let (first, second) = (flats(0..12), flats(12..30));
    reads_clean(
        &format!("{HEADER}{first}\u{feff}District,Area,Rooms,Rent\n{second}"),
        &["line 14", "header"],
    );
    reads_clean(&format!("{HEADER},m²,,EUR\n{first}{second}"), &["line 2", "units"]);
    reads_clean(
        &format!("{HEADER}Where?,How big?,Rooms,Rent?\nq1,q2,q3,q4\n{first}{second}"),
        &["line 3"],
    );
    let reordered = format!("{HEADER}{first}district,rent,rooms,area\n{second}");
    refused(&[&reordered], &Recipe::new(), &["line 14", "like a header"]);
    let words = "a,y\n".to_owned() + &"u,yes\nv,no\n".repeat(3);
    assert_eq!(read(&[&words.repeat(2)], &Recipe::new()).len(), 12);
}

#[test]
fn a_row_that_is_commented_out_is_skipped() {
    let around = |row: &str| format!("{HEADER}{}{row}\n{}", flats(0..4), flats(4..30));
    reads_clean(&around("# north,44,3,694"), &["line 6", "commented out"]);
    reads_clean(&around("#north,44,3,694"), &["line 6", "commented out"]);
    reads_clean(&around("// north,44,3,694"), &["line 6", "commented out"]);
    noted(&around("#7,44,3,694"), &Recipe::new(), &["line 6", "as data"]);
    assert_eq!(records(around("\"# 7\",44,3,694"), &Recipe::new()).unwrap().rows(), 31);
}

#[test]
fn missing_cells_are_counted_and_their_codes_can_be_replaced() {
    let text = "x,region,y\nNaN,EU,0\n.,NA,1\n#NULL!,EU,0\n4,EU,1\n-999.0,,0\n";
    let fill = Recipe::new().fill_with_mean(true);
    noted(text, &fill, &["filled 5 cells", "3 in \"x\", 2 in \"region\"", "--missing-codes"]);
    let drop = Recipe::new().drop_incomplete(true);
    noted(text, &drop, &["dropped 4 of 5 rows", "3 in \"x\""]);
    let codes = drop.missing_codes(["-999", "NaN", "#NULL!"]);
    assert_eq!(
        read(&[&text.replace(".,", "2,").replace("1\n-", "0\n-")], &codes),
        [[2.0, 0.0, 1.0, 1.0], [4.0, 1.0, 0.0, -1.0]]
    );
    assert_eq!(
        read(&["1 1:2\nNA 1:3\n0 2:4\n"], &Recipe::new().drop_incomplete(true))[1],
        [0.0, 4.0, -1.0]
    );
}

#[test]
fn a_lone_extreme_code_is_noted_with_the_codes_in_use() {
    let with = |area: &str| format!("{HEADER}{}east,{area},2,700\neast,50,NA,700\n", flats(0..30));
    let fill = Recipe::new().fill_with_mean(true);
    for code in ["-999", "9999", "-9", "999.9", "-1", "-32768"] {
        noted(
            &with(code),
            &fill,
            &["line 32, column \"area\"", &format!("--missing-codes \"{code},NA\"")],
        );
    }
    for value in ["99", "1234"] {
        assert!(!notes(&with(value), &fill).contains("far from"));
    }
}

#[test]
fn codes_differ_by_their_zeros_and_truth_values_not_by_case() {
    let categories = |cells: &str, recipe: &Recipe| {
        let rows: String =
            cells.split(' ').zip(0..).map(|(c, k)| format!("{c},{}\n", k % 2)).collect();
        let (schema, _) = load(&[format!("c,y\n{rows}")], recipe).unwrap();
        schema.one_hot().next().unwrap().1.join(" ")
    };
    let as_text = Recipe::new().categorical("c");
    assert_eq!(categories("250.1 250.10 038 38", &as_text), "038 38 250.1 250.10");
    assert_eq!(categories("true FALSE TRUE False", &Recipe::new()), "FALSE true");
    noted("c,y\n250,0\n250.0,1\n", &as_text, &["\"250\" and \"250.0\" count as one"]);
    noted("c,y\n038,0\n41,1\n", &Recipe::new(), &["\"038\"", "--categorical \"c\""]);
    noted(&format!("c,y\n{}", "250.1,0\n250.10,1\n".repeat(2)), &Recipe::new(), &["\"250.10\""]);
}

#[test]
fn dates_and_amounts_are_not_categories_in_silence() {
    let table = |cell: fn(usize) -> String, kinds: usize| {
        (0..30)
            .fold("c,y\n".to_owned(), |text, k| text + &format!("{},{}\n", cell(k % kinds), k % 2))
    };
    let (date, amount): (fn(_) -> _, fn(_) -> _) =
        (|k| format!("2024-03-{:02}", k + 1), |k| format!("{k} kg"));
    noted(&table(date, 3), &Recipe::new(), &["column \"c\"", "date"]);
    noted(&table(|k| format!("202403{:02}", 2 * k + 1), 3), &Recipe::new(), &["date"]);
    noted(&table(amount, 3), &Recipe::new(), &["\"0 kg\""]);
    refused(&[&table(date, 30)], &Recipe::new(), &["dates"]);
    refused(&[&table(amount, 30)], &Recipe::new(), &["unit"]);
    assert_eq!(notes(&table(date, 3), &Recipe::new().categorical("c")), "");
}

#[test]
fn each_file_has_its_own_decimal_mark() {
    let first = |reader: Reader, text: &str| {
        let records = reader.parse("", text.as_bytes(), &Recipe::new()).unwrap();
        (records.cells[0], records.notes().concat().contains("--decimal"))
    };
    assert_eq!(first(Reader::new(), "a\ty\n1.708\t1\n876\t0\n598\t0\n"), (1708.0, true));
    assert_eq!(first(Reader::new(), "a,y\n\"1,708\",1\n876,0\n598,0\n"), (1708.0, true));
    assert_eq!(first(Reader::new(), "a\ty\n1.708\t1\n2.876\t0\n5\t0\n"), (1.708, false));
    let point = Reader::new().decimal_mark(DecimalMark::Point);
    assert_eq!(first(point, "a;y\n1,5;1\n"), (1.5, true));
    assert_eq!(first(point, "a;y\n3,125;1\n"), (3125.0, true));
}

#[test]
fn the_index_of_joined_frames_is_no_feature() {
    let body: String = (0..30).map(|k| format!("{},{}", k % 17, line(flat(k)))).collect();
    reads_clean(&format!(",{HEADER}{body}"), &["index"]);
    reads_clean(&format!("Unnamed: 0,{HEADER}{body}"), &["index"]);
    noted(&format!("index,{HEADER}{body}"), &Recipe::new(), &["--ignore \"index\""]);
    assert_eq!(read(&[&format!(",{HEADER}{body}")], &Recipe::new().ignore("1"))[0].len(), 6);
}

#[test]
fn one_run_reports_every_fault_with_help_that_fits_it() {
    let rows = flats(0..30) + "east,4O,2,700\neast,50,-,700\nshort\n,50,2,700\neast,60,2,\n";
    let error = records(HEADER.to_owned() + &rows, &Recipe::new()).unwrap_err();
    let faults: Vec<_> = [&error].into_iter().chain(error.further()).collect();
    assert!(faults.iter().map(|fault| fault.line().unwrap()).eq(32..=36));
    assert!(faults.iter().all(|fault| !fault.help().unwrap().contains("--categorical")));
    assert!(faults[1].help().unwrap().contains("--missing-codes \"-\""));
    let doors = "doors,y\n".to_owned() + &"2,0\n4,1\n5more,0\n".repeat(5);
    refused(&[&doors], &Recipe::new(), &["--categorical \"doors\""]);
}

#[test]
fn new_rows_keep_their_places_and_the_rules_of_their_model() {
    let new = |schema: &Schema, text: &str| {
        schema.parse_examples(&Reader::new(), "", text.as_bytes()).unwrap()
    };
    let (schema, _) =
        load(&["c,x,y\n38,1,0\nTRUE,2,1\n"], &Recipe::new().categorical("c")).unwrap();
    let text = "c,x\n038,5\n,\nTrue,5\n";
    let first_features = |schema| {
        let rows = new(schema, text).rows;
        [0, 2].map(|row| rows.row(row).dot(&[1.0, 2.0, 0.0]))
    };
    assert_eq!((first_features(&schema), new(&schema, text).incomplete), ([0.0, 2.0], vec![1]));

    let mut stored = serde_json::to_value(&schema).unwrap();
    stored.as_object_mut().unwrap().remove("rules");
    assert_eq!(first_features(&serde_json::from_value(stored).unwrap()), [1.0, 0.0]);

    let (single, _) = load(&["x,y\n1,0\n2,1\n"], &Recipe::new()).unwrap();
    assert_eq!(new(&single, "x\n1\n\n3\n\"\"\n\n").incomplete, [1, 3]);
}
