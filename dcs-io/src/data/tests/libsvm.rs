use super::{load, matrix, read, records, refused};
use crate::data::{Recipe, Split, Task};

#[test]
fn files_from_the_wild_read_as_the_clean_one() {
    let expected = [[1.5, 0.0, -2.0, 1.0], [0.0, 0.0, 0.0, -1.0], [0.0, 7.0, 0.0, -1.0]];
    let forms = [
        "1 1:1.5 3:-2\n-1\n-1 2:7\n",
        "# about: it\n+1.0 qid:4 3:-2e0\t1:+1.5 2:0 # a:b\r\n\r\n-1 # none\r\n  -1.0 2:7",
        "2 0:1.5 2:-2\n1\n1 1:7 \n",
        "spam 1:1.5 3:-2\nham\nham 2:7\n",
        "\u{feff}1 1:1.5 3:-2\n\u{feff}0 3:0\n-0 2:7#\n",
    ];
    for form in forms {
        assert_eq!(read(&[form], &Recipe::new()), expected, "{form:?}");
    }
}

#[test]
fn the_index_base_and_the_width_are_decided_for_all_files() {
    let rows = read(&["1 1:5\n", "-1 0:0 2:6\n", "1\n"], &Recipe::new());
    assert_eq!(rows, [[0.0, 5.0, 0.0, 1.0], [0.0, 0.0, 6.0, -1.0], [0.0, 0.0, 0.0, 1.0]]);
}

#[test]
fn a_bad_row_is_refused_with_its_line_and_cause() {
    let cases = [
        ("1 2:1 2:0", "index 2 appears twice"),
        ("1 2:nan", "\"2:nan\" is not a finite number"),
        ("1 2:1e999", "not a finite number"),
        ("inf 2:1", "not a finite number"),
        ("1 2:1,5", "decimal point"),
        ("1 2:", "not a number"),
        ("1 2:1x", "not a number"),
        ("1 -2:1", "not a whole number"),
        ("1 :1", "not a whole number"),
        ("1 2:1 oops", "INDEX:VALUE"),
        ("1 4000000000:1", "past the limit"),
        ("1 99999999999999999999999:1", "past the limit"),
        ("1,0 2:1", "several labels"),
        ("word 2:1", "\"word\" is not a number"),
        ("2:1 3:1", "no label"),
    ];
    for (row, cause) in cases {
        let text = format!("1 1:1\r\n\r\n{row}\r\n-1 1:2\r\n");
        refused(&[&text], &Recipe::new(), &["file 0, line 3", cause]);
    }
    refused(&["# nothing\n"], &Recipe::new(), &["no rows"]);
    refused(&["1\n-1\n"], &Recipe::new(), &["no features"]);
}

#[test]
fn sizes_past_the_limits_are_refused_before_they_are_allocated() {
    let wide = "1 30000000:1\n-1 1:1\n";
    refused(&[wide, wide], &Recipe::new(), &["agents × features is 2 × 30000000"]);
    refused(
        &[&wide.repeat(10)],
        &Recipe::new().standardize(true),
        &["20 × 30000000", "--standardize"],
    );
    let three = "1 30000000:1\n2 1:1\n3 1:1\n";
    refused(&[three], &Recipe::new().task(Task::Classification), &["classes × features is 3 ×"]);
}

#[test]
fn standardizing_counts_the_absent_zeros() {
    let (_, data) = load(&["1 1:4 2:3\n", "-1 2:3\n"], &Recipe::new().standardize(true)).unwrap();
    assert_eq!(matrix(&data), [[1.0, 0.0, 1.0], [-1.0, 0.0, -1.0]]);
}

/// The first feature of each agent's rows, when `text` is dealt to three agents.
fn dealt(text: &str, split: Split, kept: &[usize]) -> Vec<Vec<f64>> {
    let recipe = Recipe::new();
    let whole = records(text, &recipe).unwrap();
    let schema = super::agree(std::slice::from_ref(&whole), &recipe).unwrap();
    let data = schema.encode(whole.deal(split, 3, kept, &recipe).unwrap()).unwrap();
    data.chunks(1).map(|data| matrix(data).iter().map(|row| row[0]).collect()).collect()
}

#[test]
fn dealing_gives_each_row_to_one_agent_whichever_agents_are_kept() {
    let labels = ["yes", "no", "yes", "no", "no", "yes", "no"];
    let sparse: String =
        labels.iter().zip(1..).map(|(y, k)| format!("{y} 1:{k} {}:1\n", k + 1)).collect();
    let table: String = labels.iter().zip(1..).map(|(y, k)| format!("{k},{y}\n")).collect();
    for text in [sparse, table] {
        let all = |split| dealt(&text, split, &[0, 1, 2]);
        assert_eq!(all(Split::Contiguous), [&[1.0, 2.0][..], &[3.0, 4.0], &[5.0, 6.0, 7.0]]);
        assert_eq!(all(Split::Sorted), [&[2.0, 4.0][..], &[5.0, 7.0], &[1.0, 3.0, 6.0]]);

        let shuffled = all(Split::Shuffled(1));
        assert_ne!(shuffled, all(Split::Shuffled(2)));
        assert_eq!(dealt(&text, Split::Shuffled(1), &[0, 2]), [&shuffled[0][..], &shuffled[2]]);
        let mut rows = shuffled.concat();
        rows.sort_by(f64::total_cmp);
        assert_eq!(rows, [1.0, 2.0, 3.0, 4.0, 5.0, 6.0, 7.0]);
    }
}

#[test]
fn a_file_that_is_freed_while_it_is_dealt_keeps_every_row() {
    let text: String = (1..=90_000).map(|k| format!("{} 1:{k} 2:1 9:1\n", k % 2)).collect();
    let shares = dealt(&text, Split::Contiguous, &[0, 1, 2]);
    assert!(shares.concat().into_iter().eq((1..=90_000).map(f64::from)));
}

#[test]
fn threads_change_neither_the_rows_nor_the_faults() {
    let line = |row: usize| format!("{} {}:{row}.5 {}:1\r\n", row % 3, row % 50 + 1, row % 7 + 60);
    let text: String = (0..30_000).map(line).collect();
    let damaged = text.replace(":29000.5", ":x").replace(":4000.5", ":y");
    let read = |text: &str, threads| {
        let reader = crate::data::Reader::new().threads(threads);
        let records = reader.parse("a", text.as_bytes(), &crate::data::Recipe::new())?;
        Ok::<_, crate::Error>((records.cells, records.pairs.starts, records.pairs.values))
    };
    let alone = read(&text, 1).unwrap();
    assert_eq!((alone.0[29_999], alone.1[29_999], alone.2[59_998]), (2.0, 59_998, 29_999.5));
    for threads in [2, 5] {
        assert_eq!(read(&text, threads).unwrap(), alone);
        let error = read(&damaged, threads).unwrap_err();
        assert_eq!((error.line(), error.further()[0].line()), (Some(4001), Some(29_001)));
    }
}
