//! Cross-validation against fits that are made one by one.

use approx::assert_relative_eq;
use dcs_core::Stream;
use dcs_solvers::loss::{Logistic, Loss, Squared};
use dcs_solvers::validation::{Folds, Tuned};
use dcs_solvers::{Dataset, Method, Model};

use crate::draw::{FAMILIES, classes, runtime, study};

#[test]
fn holding_out_each_site_scores_the_models_of_the_others() {
    let (data, model) = (study("logistic", 100, 1), Model::new(Logistic).l2(0.01).tolerance(1e-10));
    let mut scored = Vec::new();
    for site in 0..3 {
        let others: Vec<_> = (1..3).map(|k| data[(site + k) % 3].clone()).collect();
        let scores = model.fit_on(&mut runtime(2), &others).unwrap().predict(data[site].rows());
        scored.extend(scores.unwrap().into_iter().zip(data[site].labels().iter().copied()));
    }
    let loss = |rows: &[(f64, f64)]| {
        rows.iter().map(|&(z, y)| Logistic.value(z, y)).sum::<f64>() / rows.len() as f64
    };
    let (positive, negative): (Vec<&(f64, f64)>, Vec<_>) =
        scored.iter().partition(|row| row.1 > 0.0);
    let wins = |&&(z, _): &&(f64, f64)| negative.iter().filter(|row| row.0 < z).count();
    let auc =
        positive.iter().map(wins).sum::<usize>() as f64 / (positive.len() * negative.len()) as f64;
    let right = scored.iter().filter(|(z, y)| z * y > 0.0).count() as f64;

    for method in [Method::Newton, Method::Gossip] {
        let model = model.clone().method(method);
        let found = model.validate_on(&mut runtime(3), &data, 1, Folds::Sites, None).unwrap();
        let (metrics, error) = (found.metrics, found.metrics.auc_error.unwrap());
        assert_relative_eq!(metrics.log_loss.unwrap(), loss(&scored), max_relative = 1e-4);
        assert_relative_eq!(
            found.fold_losses[1].unwrap(),
            loss(&scored[100..200]),
            max_relative = 1e-4
        );
        assert_eq!(metrics.accuracy, Some(right / 300.0));
        assert!((metrics.auc.unwrap() - auc).abs() <= error && error < 0.02, "{auc}, {metrics:?}");
    }
}

#[test]
fn the_chosen_l1_keeps_the_true_columns_and_drops_most_of_the_others() {
    let site = |agent| {
        let stream = &mut Stream::for_agent(7, agent);
        let mut draw = || stream.uniform() - 0.5;
        let rows: Vec<[f64; 30]> = (0..20).map(|_| std::array::from_fn(|_| draw())).collect();
        let labels: Vec<_> = rows.iter().map(|a| 3.0 * a[0] - 2.0 * a[1] + draw()).collect();
        Dataset::from_slices(&rows, &labels).unwrap()
    };
    let (data, model) = ([0, 1, 2].map(site), Model::new(Squared));
    let found =
        model.validate_on(&mut runtime(3), &data, 1, Folds::default(), Some(Tuned::L1)).unwrap();
    let weights =
        |model: Model| model.tolerance(1e-9).fit_on(&mut runtime(3), &data).unwrap().weights;
    let used = |weights: &[f64]| weights.iter().filter(|&&x| x != 0.0).count();

    let chosen = weights(model.clone().tuned(&found));
    assert!(chosen[0] > 2.0 && chosen[1] < -1.0 && used(&chosen) < 15, "{chosen:?}");
    assert!(found.hints().is_empty() && found.path[found.best].loss < found.path[19].loss);
    // The path starts where the first weight is about to leave 0.
    let top = found.path[0].penalty;
    assert_eq!([1.01, 0.99].map(|near| used(&weights(model.clone().l1(near * top)))), [0, 1]);
}

#[test]
fn every_family_tunes_either_penalty_and_has_its_own_metric() {
    for family in FAMILIES {
        for tuned in [Tuned::L1, Tuned::L2] {
            let (model, data) = (Model::named(family).unwrap(), study(family, 80, 6));
            let found = model.validate_on(
                &mut runtime(3),
                &data,
                classes(family),
                Folds::Count(3),
                Some(tuned),
            );
            let found = found.unwrap();
            let (metrics, about) = (found.metrics, format!("{family}, {tuned:?}: {found:?}"));
            assert!(
                found.stopped.is_none() && metrics.loss < 0.995 * found.path[0].loss,
                "{about}"
            );
            let is_sound = match family {
                "squared" => metrics.rmse.is_some_and(|rmse| (0.85..1.15).contains(&rmse)),
                "logistic" => metrics.auc > Some(0.55),
                "multinomial" => metrics.accuracy > Some(0.4) && metrics.log_loss < Some(3f64.ln()),
                "cox" => metrics.concordance > Some(0.58),
                _ => metrics.mean_deviance == Some(2.0 * metrics.loss),
            };
            assert!(is_sound, "{about}");
        }
    }
}
