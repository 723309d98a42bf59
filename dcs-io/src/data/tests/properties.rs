use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::select;
use proptest::test_runner::RngSeed;

use super::{agree, load, matrix, records};
use crate::data::{Reader, Recipe, Split, Task};
use crate::model::SavedModel;

/// Pieces that the readers give a meaning to, so that random files get past the first line.
const PIECES: [&str; 36] = [
    "\n",
    "\n",
    "\n",
    "\r",
    ",",
    ",",
    ",",
    ";",
    "\t",
    " ",
    " ",
    "\"",
    "#",
    "# ",
    ":",
    "1:",
    "0:",
    "0",
    "1",
    "2",
    "1.5",
    "1,234",
    "-",
    "e",
    "1e308",
    "nan",
    "?",
    "a",
    "y",
    "qid:",
    "é",
    "\u{feff}",
    "%",
    "sep=",
    "4000000000",
    "|",
];

fn config() -> ProptestConfig {
    ProptestConfig {
        cases: 3000,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..Default::default()
    }
}

fn any_file() -> impl Strategy<Value = Vec<u8>> {
    let starts: &[&[u8]] = &[b"", b"\x1f\x8b\x08", b"BZh91AY&SY", b"\xff\xfe", b"\xfe\xff", b"{"];
    let headers: &[&str] = &["", "", "a,y\n1,0\n2,1\n", "1 1:1\n-1 2:1\n", "a;y\nu;0\nv;1\n"];
    let bytes =
        (select(starts), vec(any::<u8>(), 0..80)).prop_map(|(start, rest)| [start, &rest].concat());
    let pieces = (select(headers), vec(select(&PIECES[..]), 0..24));
    prop_oneof![1 => bytes, 5 => pieces.prop_map(|(start, rest)| (start.to_owned() + &rest.concat()).into())]
}

proptest! {
    #![proptest_config(config())]

    #[test]
    fn no_bytes_make_a_reader_panic(first in any_file(), second in any_file(), fill: bool, ignore: bool) {
        let recipe = Recipe::new().fill_with_mean(fill).standardize(fill);
        let recipe = if ignore { recipe.ignore("1") } else { recipe };
        let _ = SavedModel::parse(&first[..]);
        let _ = load(&[&first, &second], &recipe);
        let _ = records(&first, &recipe).and_then(|whole| whole.deal(Split::Sorted, 2, &[1], &recipe));
        if let Ok((schema, data)) = load(&[&first], &recipe) {
            prop_assert_eq!(data[0].rows().columns(), schema.width());
            for reader in [Reader::new(), Reader::new().header(true), Reader::new().header(false).delimiter(' ')] {
                let _ = schema.parse_examples(&reader, "", &second[..]);
            }
        }
    }
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 200, ..config() })]

    #[test]
    fn any_finite_numbers_are_read_back_exactly(
        rows in vec(vec(prop_oneof![Just(0.0), prop::num::f64::NORMAL, -9.0..9.0], 4), 1..6),
        delimiter in select(&[",", ";", "\t", " "][..]),
    ) {
        let line = |row: &Vec<f64>| row.iter().map(|v| format!("{v:?}")).collect::<Vec<_>>().join(delimiter) + "\n";
        let pairs = |row: &Vec<f64>| format!("{:?} 3:{:?} 1:{:?} 2:{:e}\n", row[3], row[2], row[0], row[1]);
        for text in [rows.iter().map(line).collect::<String>(), rows.iter().map(pairs).collect()] {
            let (_, data) = load(&[text], &Recipe::new().task(Task::Regression)).unwrap();
            prop_assert_eq!(&matrix(&data), &rows);
        }
    }

    #[test]
    fn pooled_scales_give_mean_0_and_variance_1_however_the_rows_are_dealt(
        values in vec(-1e3..1e3, 5..40),
        agents in 1..5_usize,
    ) {
        let recipe = Recipe::new().task(Task::Regression).standardize(true);
        let text: String = values.iter().map(|value: &f64| format!("{},0\n", value + 1e6)).collect();
        let kept: Vec<_> = (0..agents).collect();
        let shares = records(text, &recipe).unwrap().deal(Split::Shuffled(0), agents, &kept, &recipe).unwrap();
        let rows = matrix(&agree(&shares, &recipe).unwrap().encode(shares).unwrap());
        let moment = |power| rows.iter().map(|row| row[0].powi(power)).sum::<f64>() / values.len() as f64;
        prop_assert!(moment(1).abs() < 1e-9 && (moment(2) - 1.0).abs() < 1e-9);
    }
}
