use super::{load, read, records, refused};
use crate::data::{DecimalMark, Reader, Recipe};

const ROWS: [[f64; 3]; 3] = [[1.5, 1200.0, 1.0], [-0.25, 30.0, -1.0], [2.0, 4.0, -1.0]];

#[test]
fn every_way_to_save_a_table_gives_the_same_rows_and_names() {
    let forms = [
        "dose,größe,y\n1.5,1200,yes\n-0.25,30,no\n2,4,no\n",
        "dose;größe;y\r\n1,5;1200;yes\r\n-0,25;30;no\r\n2;4;no",
        "dose;größe;y\n1,5;1.200;yes\n−0,25;30;no\n2;4;no",
        "dose\tgröße\ty\n1.5\t1,200\tyes\n-.25\t3e1\tno\n+2\t4.\tno\n",
        "  dose  größe   y\n   1.5   1200 yes\n -0.25     30  no\n     2      4  no\n",
        "dose größe y\n1,5 1200 yes\n-0,25 30 no\n2 4 no\n",
        "dose|größe|y\n1.5|1200|yes\n-0.25|30|no\n2|4|no\n",
        "\"dose\", \"größe\", \"y\"\n\"1,5\", 1200, \"yes\"\n\"-0,25\", 30, no\n2, 4, no\n",
        "dose,gro\u{308}ße,y,,\n1.5,1200,yes,,\n,,,,\n\n-0.25,30,no,,\n2,4,no,,\n,,,,\n",
        "dose,größe,y\n1.5,1200,yes,\n-0.25,30,no,\n2,4,no,\n",
        "Trial of May, second arm\nExported:,2024\n\ndose,größe,y\n1.5,1200,yes\n-0.25,30,no\n2,4,no\n",
        ";Trial;;\n;;;\n;dose;größe;y\n;1.5;1200;yes\n;-0.25;30;no\n;2;4;no\n",
        "sep=;\ndose;größe;y\n1.5;1200;yes\n-0.25;30;no\n2;4;no\n",
        "# by a script\n# dose,größe,y\n1.5,1200,yes\n# checked\n-0.25,30,no\n2,4,no\n",
        "# dose größe y\n1.5 1200 yes\n-0.25 30 no\n2 4 no\n",
        ",dose,größe,y\n7,1.5,1200,yes\n0,-0.25,30,no\n3,2,4,no\n",
        "\"dose\" \"größe\" \"y\"\n\"1\" 1.5 1200 yes\n\"2\" -0.25 30 no\n\"3\" 2 4 no\n",
    ];
    for form in forms {
        assert_eq!(read(&[form], &Recipe::new()), ROWS, "{form:?}");
        let (schema, _) = load(&[form], &Recipe::new()).unwrap();
        assert!(schema.feature_names().eq(["dose", "größe"]), "{form:?}");
    }
}

#[test]
fn a_time_of_day_is_no_pair_of_a_libsvm_file() {
    let forms = [(",", "03/09/2024 02:00 PM"), ("\t", "9:30"), (";", "9 May 14:05 CET")];
    for (delimiter, time) in forms {
        let rows = format!("a,seen,y\n7,{time},1\n8,{time},0\n9,{time},0\n");
        let read = read(&[&rows.replace(',', delimiter)], &Recipe::new().ignore("seen"));
        assert_eq!(read, [[7.0, 1.0], [8.0, -1.0], [9.0, -1.0]], "{time}");
    }
    assert_eq!(read(&["1 2:30\n-1 1:45\n"], &Recipe::new())[0], [0.0, 30.0, 1.0]);
}

#[test]
fn spellings_that_differ_in_the_width_of_their_letters_get_a_note() {
    let schema = load(&["x,y\n1,sick\n2,ｓｉｃｋ\n4,well\n"], &Recipe::new()).unwrap().0;
    assert!(schema.notes()[0].contains("has both"));
}

#[test]
fn a_table_with_no_header_keeps_its_first_row() {
    let forms = [
        "1.5,1200,yes\n-0.25,30,no\n2,4,no\n",
        "1,5;1200;1\n-0,25;30;0\n2;4;0\n",
        "1, 1.5, 1200, 1\n2, -0.25, 30, 0\n3, 2, 4, 0\n",
        "#a1,1.5,1200,1\n#a2,-0.25,30,0\n#a3,2,4,0\n",
        "2024-05-01 12:30,1.5,1200,1\n2024-05-02 12:30,-0.25,30,0\n2024-05-03 12:30,2,4,0\n",
        "A title\n1.5,1200,1,\n-0.25,30,0,\n2,4,0,\n",
    ];
    for (form, has_id) in forms.into_iter().zip([false, false, true, true, true, false]) {
        let recipe = if has_id { Recipe::new().ignore("1") } else { Recipe::new() };
        assert_eq!(read(&[form], &recipe), ROWS, "{form:?}");
    }
    let words = "red,yes\nblue,no\nred,no\n";
    assert_eq!(read(&[words], &Recipe::new()).len(), 3);
    assert_eq!(read(&[&format!("colour,y\n{words}")], &Recipe::new()).len(), 3);
}

#[test]
fn quoted_cells_keep_their_delimiters_quotes_and_line_ends() {
    let text = "kind,y\n\"a, \"\"b\"\"\",1\n\"c\n\nd\",0\n5\" disk,0\n";
    let (schema, _) = load(&[text], &Recipe::new()).unwrap();
    assert_eq!(schema.one_hot().next().unwrap().1, ["5\" disk", "a, \"b\"", "c\n\nd"]);
    refused(&[&format!("{text}e,oops,1\n")], &Recipe::new(), &["line 7", "this row has 3"]);
}

#[test]
fn a_bad_cell_is_refused_with_its_place() {
    let cases = [
        ("abc,1,0", "line 4, column \"a\": \"abc\" is not a number"),
        ("1,NaN,0", "line 4, column \"b\": the value is missing (\"NaN\")"),
        ("1,-inf,0", "line 4, column \"b\": \"-inf\" is not a finite"),
        ("1,,0", "line 4, column \"b\": the cell is empty\npass --missing mean"),
        ("NA,1,0", "line 4, column \"a\": the value is missing"),
        ("1,1,?", "line 4, column \"y\": the row has no label"),
        ("\"1,5\",1,0", "line 4, column \"a\": \"1,5\" has a decimal comma"),
        ("1,0", "line 4: the table has 3 cells in a row, but this row has 2"),
        ("1,5,1,0", "line 4: the table has 3 cells in a row, but this row has 4"),
        ("\"1,1,0", "line 4: a quote opens"),
    ];
    for (row, message) in cases {
        let text = format!("a,b,y\r\n1.5,2,1\r\n\r\n{row}\r\n3.5,4,0\r\n5,6,0\r\n");
        refused(&[&text], &Recipe::new(), &[&format!("file 0, {message}")]);
    }
    refused(&["a,A ,y\n1,2,3\n"], &Recipe::new(), &["columns 1 and 2"]);
    refused(&["a,y\n5%,1\n7.5%,0\n"], &Recipe::new(), &["line 2", "plain numbers"]);
    refused(&["a,b,y\n"], &Recipe::new(), &["no rows"]);
    refused(&["a,y\n\"x,1\nz,0\n\"w\",0\n"], &Recipe::new(), &["line 2: a quote opens"]);
}

#[test]
fn what_is_in_doubt_is_refused_until_the_user_says() {
    let first = |reader: Reader, text: &str| {
        reader.parse("", text.as_bytes(), &Recipe::new()).unwrap().cells[0]
    };
    let commas = "a\ty\n1,200\t1\n3,400\t0\n";
    refused(&[commas], &Recipe::new(), &["line 2", "--decimal"]);
    assert_eq!(first(Reader::new().decimal_mark(DecimalMark::Comma), commas), 1.2);
    assert_eq!(first(Reader::new().decimal_mark(DecimalMark::Point), commas), 1200.0);

    for (text, flag) in
        [("a;y\n1,200;1\n", "--decimal point"), ("a;y\n1.200;1\n", "--decimal comma")]
    {
        let guessed = records(text, &Recipe::new()).unwrap();
        assert!(guessed.cells[0] == 1.2 && guessed.notes()[0].ends_with(flag));
    }

    let years = "2023,2024,y\n5,6,1\n7,8,0\n";
    refused(&[years], &Recipe::new(), &["line 1", "--header"]);
    assert_eq!(first(Reader::new().header(true), years), 5.0);
    assert_eq!(read(&[years], &Recipe::new().label("Y")).len(), 2);
}

#[test]
fn a_row_of_totals_is_not_taken_for_data() {
    let recipe = Recipe::new().ignore("name");
    assert_eq!(read(&["name,x,y\na,1,2.5\nb,2,3.5\nTOTAL:,3,6\n"], &recipe).len(), 2);
    assert_eq!(read(&["name,x,y\ntotal,1,2.5\npartial,2,3.5\ntotal,3,6\n"], &recipe).len(), 3);
}

#[test]
fn an_id_gets_the_hint_and_is_never_summarized() {
    let rows = |id: fn(u32) -> String| -> String {
        (0..30)
            .fold("who,x,y\n".into(), |text, k| text + &format!("{},{},{}\n", id(k), k % 7, k % 2))
    };
    let named = rows(|k| format!("P{k}"));
    assert!(
        records(&named, &Recipe::new()).unwrap_err().help().unwrap().contains("--ignore \"who\"")
    );
    assert_eq!(read(&[&named], &Recipe::new().ignore("WHO"))[1], [1.0, 1.0]);
    assert_eq!(read(&[&named], &Recipe::new().categorical("who"))[0].len(), 32);

    let notes = |text: &str| records(text, &Recipe::new()).unwrap().notes().join("\n");
    assert!(notes(&rows(|k| k.to_string())).contains("--ignore \"who\""));
    assert!(notes("PatientId,paid,y\n5,1,0\n").ends_with("--ignore \"PatientId\" to drop it"));
    assert_eq!(notes(&rows(|k| (k * k).to_string())), "");
}
