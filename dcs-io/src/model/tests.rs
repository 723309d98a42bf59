use dcs_core::Stream;

use super::*;
use crate::data::tests::load;
use crate::data::{Reader, Recipe};

/// Made-up models as the first release writes them. All later releases must read them.
const TABLE_MODEL: &str = include_str!("version-1.json");
const LIBSVM_MODEL: &str = include_str!("version-1-libsvm.json");

fn model(json: &str) -> SavedModel {
    SavedModel::parse(json.as_bytes()).unwrap()
}

fn predict<T>(
    model: &SavedModel,
    text: &str,
    look: impl Fn(&Predictions) -> T,
) -> Result<T, Error> {
    let examples = model.schema().parse_examples(&Reader::new(), "new", text.as_bytes())?;
    Ok(look(&model.predict(&examples)?))
}

fn first_scores(predictions: &Predictions) -> Vec<f64> {
    (0..predictions.rows()).map(|row| predictions.scores(row)[0]).collect()
}

fn text(write: impl FnOnce(&mut Vec<u8>) -> io::Result<()>) -> String {
    let mut bytes = Vec::new();
    write(&mut bytes).unwrap();
    String::from_utf8(bytes).unwrap()
}

#[test]
fn a_version_1_model_predicts_on_any_layout_of_its_columns() {
    let model = model(TABLE_MODEL);
    assert_eq!(text(|bytes| model.write(bytes)), TABLE_MODEL.replace('\r', ""));
    let forms = [
        "id,dose,sex,cured\na,14,f,yes\nb,?,m,no\nc,6,,no\nd,10,x,\n",
        "Sex;remark;DOSE\nf;1;14\nm;two;\n;3;6\nx;nan;10\n",
        "a,14,f,yes\nb,?,m,no\nc,6,?,no\nd,10,x,no\n",
        "a,14,f\nb,?,m\nc,6,?\nd,10,x\n",
        "14,f\n?,m\n6,?\n10,x\n",
    ];
    for form in forms {
        assert_eq!(
            predict(&model, form, first_scores).unwrap(),
            [2.5, -1.5, -2.0, -0.5],
            "{form:?}"
        );
    }
    assert_eq!(predict(&model, "14,f", first_scores).unwrap(), [2.5]);
    let chances = predict(&model, "14,f", |all| all.probabilities(0)).unwrap().unwrap();
    assert!(
        (chances[1] - 0.924_141_819_978_756_6).abs() < 1e-15
            && (chances[0] + chances[1] - 1.0).abs() < 1e-15
    );

    let refusal = |text| predict(&model, text, first_scores).unwrap_err().to_string();
    assert_eq!(refusal("dose,cured\n1,no\n"), "new: there is no column \"sex\"");
    assert!(refusal("dose,sex\nhigh,f\n").contains("line 2, column \"dose\""));
    assert!(refusal("1,2,3,4,5\n").contains("5 columns"));
    assert!(refusal("1 1:2\n").contains("fitted on tables"));
}

#[test]
fn a_libsvm_model_takes_wider_narrower_and_unlabelled_rows() {
    let model = model(LIBSVM_MODEL);
    let classes =
        |all: &Predictions| (0..all.rows()).flat_map(|row| all.class(row)).collect::<Vec<_>>();
    assert_eq!(predict(&model, "2 1:3 900:5\n5 2:1\n7\n", classes).unwrap(), [0, 1, 2]);
    assert_eq!(predict(&model, "1:3\n1:-3\n", classes).unwrap(), [0, 2]);
    assert_eq!(predict(&model, "1:3\n", |all| all.metrics()).unwrap(), None);
    assert_eq!(predict(&model, "0 1:3\n", |all| all.metrics()).unwrap(), None);
    assert_eq!(predict(&model, "2 1:1\n2 0:1\n", classes).unwrap_err().line(), Some(2));
    assert!(predict(&model, "2 1:1e308 2:1e308\n", classes).is_err());
}

#[test]
fn metrics_match_their_definitions() {
    // Scores: 2.5 and -1.5 for the cured; -1.5, -2.5 and -3.5 for the others.
    let rows = "dose,sex,cured\n14,f,yes\n10,m,yes\n10,m,no\n8,m,no\n6,m,no\n6,m,\n";
    let metrics = predict(&model(TABLE_MODEL), rows, |all| all.metrics()).unwrap().unwrap();
    assert_eq!(
        metrics.to_string(),
        "accuracy 80.00%, balanced accuracy 75.00%, AUC 0.9167 on 5 rows"
    );

    let metrics = Metrics::of_numbers(vec![(1.0, 0.0), (2.0, 4.0)]).unwrap();
    assert_eq!(
        (metrics.rmse, metrics.mae, metrics.r_squared),
        (Some(2.5_f64.sqrt()), Some(1.5), Some(0.375))
    );
}

#[test]
fn every_float_survives_the_file() {
    let mut stream = Stream::for_agent(0, 0);
    let random = std::iter::repeat_with(|| f64::from_bits(stream.index(usize::MAX) as u64))
        .filter(|x| x.is_finite());
    let weights: Vec<_> =
        [-0.0, 5e-324, f64::MAX, 0.1].into_iter().chain(random).take(5000).collect();
    let (schema, _) = load(&["1 5000:1\n0\n"], &Recipe::new()).unwrap();
    let saved =
        SavedModel::new(schema, "hinge", vec![SavedFit::new(weights.clone(), None)]).unwrap();

    let read = model(&text(|bytes| saved.write(bytes)));
    assert!(
        read.fits()[0]
            .weights()
            .iter()
            .map(|x| x.to_bits())
            .eq(weights.iter().map(|x| x.to_bits()))
    );
}

#[test]
fn a_damaged_or_foreign_file_is_refused_and_never_panics() {
    let cause = |json: &str| SavedModel::parse(json.as_bytes()).unwrap_err().to_string();
    assert!(cause(&TABLE_MODEL.replace("\"version\": 1", "\"version\": 2")).contains("version 2"));
    assert!(cause(&TABLE_MODEL.replace("2.0,", "")).contains("do not match"));
    assert!(cause(&TABLE_MODEL.replace("4.0", "0.0")).contains("damaged"));
    assert!(cause(&TABLE_MODEL[..300]).contains("damaged"));
    assert!(
        cause(&LIBSVM_MODEL.replace("\"width\": 2", "\"width\": 4000000000")).contains("damaged")
    );
    assert!(cause(&format!("{{\"a\":{}", "[".repeat(100_000))).contains("damaged"));
    assert!(cause("{}").contains("not a DCS model") && cause("1 1:1").contains("not a DCS model"));

    for (json, rows) in [(TABLE_MODEL, "dose,sex,cured\n1,?,no\n"), (LIBSVM_MODEL, "2 1:1 3:1\n")] {
        for (at, new) in (0..json.len()).flat_map(|at| ["", "0", "9", "\""].map(|new| (at, new))) {
            let changed = format!("{}{new}{}", &json[..at], &json[at + 1..]);
            if let Ok(model) = SavedModel::parse(changed.as_bytes()) {
                let _ = predict(&model, rows, |all| (all.metrics(), all.probabilities(0)));
                model.write_liblinear(io::sink()).unwrap();
            }
        }
    }
}

#[test]
fn the_liblinear_model_takes_unscaled_rows_and_lists_the_positive_label_first() {
    let model = model(TABLE_MODEL);
    let expected = "solver_type L2R_LR\nnr_class 2\nlabel 1 -1\nnr_feature 3\nbias 1\nw\n\
                    5e-1 \n1e0 \n-1e0 \n-5.5e0 \n";
    assert_eq!(text(|bytes| model.write_liblinear(bytes)), expected);
    let notes = model.liblinear_notes().join("\n");
    assert!(notes.contains("1 is \"yes\"") && notes.contains("3 is \"sex=m\""), "{notes}");
}
