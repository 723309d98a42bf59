use std::f64::consts::LN_2;

use dcs_core::{Rows, Stream};

use super::*;
use crate::data::tests::load;
use crate::data::{Reader, Recipe};

/// Made-up models as the first release writes them. All later releases must read them.
const TABLE_MODEL: &str = include_str!("version-1.json");
const LIBSVM_MODEL: &str = include_str!("version-1-libsvm.json");
/// The same for version 2.
const RATE_MODEL: &str = include_str!("version-2.json");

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
fn a_version_2_model_keeps_its_rules_its_roles_and_its_table() {
    let rates = model(RATE_MODEL);
    assert_eq!(model(&text(|bytes| rates.write(bytes))), rates);
    assert_eq!(rates.coefficients().unwrap().coefficients[0].std_error, Some(0.25));
    assert!(rates.check_liblinear().is_err());

    let rows = "dose,ward,years,patients,falls\n2,038,2,3,0\n-999,38,1,1,9\n,,,,\n0,38,4,1,4\n";
    let look = |all: &Predictions| ([0, 1, 2, 3].map(|row| all.value(row)), all.metrics().unwrap());
    let (means, metrics) = predict(&rates, rows, look).unwrap();
    assert_near(means[0], 2.0);
    assert_near(means[3], 4.0);
    assert_eq!((means[1], means[2], metrics.rows), (None, None, 2));
    assert_near(metrics.deviance, 3.0 * 4.0);
    assert_near(metrics.mae, 3.0 * 2.0 / 4.0);
    assert!(predict(&rates, "dose,ward,years\n2,38,1\n", first_scores).is_ok());
    let error = predict(&rates, "dose,ward\n2,38\n", first_scores).unwrap_err();
    assert!(error.to_string().contains("years"));
}

#[test]
fn a_cox_model_is_judged_by_the_order_of_its_events() {
    let roles = r#""exposure": null, "time": "years""#;
    let json = RATE_MODEL.replace(r#""exposure": "years", "time": null"#, roles);
    let cox = model(&json.replace("poisson", "cox"));
    // The first event outranks the weight 2 of 3, and the second none of 1.
    let rows = "dose,ward,years,patients,falls\n2,38,1,1,1\n1,38,2,2,1\n3,38,2,1,0\n";
    let metrics = predict(&cox, rows, |all| all.metrics()).unwrap().unwrap();
    assert_eq!(metrics.to_string(), "concordance 0.4000 on 3 rows");
    assert_eq!(predict(&cox, "dose,ward,falls\n2,38,1\n", |all| all.metrics()).unwrap(), None);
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
        "accuracy 80.00%, balanced accuracy 75.00%, log loss 0.4181, AUC 0.9167 on 5 rows"
    );
}

/// The stored LIBSVM model as one of version 2, with another loss, other classes and fewer fits.
fn variant(loss: &str, classes: &[&str], fits: usize) -> SavedModel {
    let mut json: serde_json::Value = serde_json::from_str(LIBSVM_MODEL).unwrap();
    (json["version"], json["loss"]) = (2.into(), loss.into());
    json["schema"]["classes"] = classes.into();
    json["fits"].as_array_mut().unwrap().truncate(fits);
    model(&json.to_string())
}

fn assert_near(found: Option<f64>, expected: f64) {
    assert!((found.unwrap() - expected).abs() < 1e-12, "{found:?} is not {expected}");
}

#[test]
fn regressions_predict_means_and_report_their_errors() {
    let metrics = |loss, rows: &str| {
        predict(&variant(loss, &[], 1), rows, |all| all.metrics()).unwrap().unwrap()
    };
    let squared = metrics("squared", "0 1:1\n4 1:2\n");
    assert_eq!(
        (squared.rmse, squared.mae, squared.r_squared, squared.deviance),
        (Some(2.5_f64.sqrt()), Some(1.5), Some(0.375), None)
    );
    // Both means are 2.
    let rows = |a, b| format!("{a} 1:{0}\n{b} 1:{0}\n", LN_2);
    let poisson = metrics("poisson", &rows(0, 4));
    assert_near(poisson.mae, 2.0);
    assert_near(poisson.deviance, 8.0 * LN_2);
    assert_near(poisson.mean_deviance, 4.0 * LN_2);
    assert_near(metrics("gamma", &rows(1, 4)).deviance, 1.0);
    assert_eq!(metrics("gamma", &rows(0, 4)).deviance, None);
    assert!(predict(&variant("poisson", &[], 1), "1 1:800\n", first_scores).is_err());
    assert!(variant("gamma", &[], 1).write_liblinear(io::sink()).is_err());
}

#[test]
fn a_multinomial_model_gives_the_softmax_of_its_scores() {
    let rows = format!("2 1:{}\n5 1:2000\n", 3.0_f64.ln());
    let look = |all: &Predictions| (all.probabilities(0).unwrap(), all.metrics().unwrap());
    let three = variant("multinomial", &["2", "5", "7"], 3);
    let (chances, metrics) = predict(&three, &rows, look).unwrap();
    let first = 3.0 / (3.0 + 1.0 + 0.5_f64.exp() / 3.0);
    assert_near(Some(chances[0]), first);
    assert_near(metrics.log_loss, (2000.0 - first.ln()) / 2.0);
    assert!(text(|bytes| three.write_liblinear(bytes)).starts_with("solver_type MCSVM_CS"));

    let two = variant("multinomial", &["2", "5"], 2);
    let (chances, metrics) = predict(&two, &rows, look).unwrap();
    assert_near(Some(chances[1]), 0.25);
    assert_eq!((metrics.accuracy, metrics.auc), (Some(0.5), Some(0.0)));
    assert!(text(|bytes| two.write_liblinear(bytes)).ends_with("w\n-1e0 \n1e0 \n0e0 \n"));
}

#[test]
fn rows_in_memory_are_in_their_own_units_and_take_offsets() {
    let rows = Rows::from_slices(&[[14.0, 1.0, 0.0], [10.0, 0.0, 1.0]]).unwrap();
    let scaled = model(TABLE_MODEL);
    assert_eq!(first_scores(&scaled.predict_rows(&rows, None).unwrap()), [2.5, -1.5]);
    assert!(scaled.predict_rows(&rows, Some(&[0.0])).is_err());

    let cox = variant("cox", &["0", "1"], 1);
    assert!(cox.predict_rows(&rows, None).is_err());
    let risks = cox.predict_rows(&Rows::from_slices(&[[1.0, 9.0]]).unwrap(), Some(&[2.0])).unwrap();
    assert_eq!(
        (risks.value(0), risks.class(0), risks.metrics()),
        (Some(3.0_f64.exp()), None, None)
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
    assert!(cause(&TABLE_MODEL.replace("\"version\": 1", "\"version\": 3")).contains("version 3"));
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
