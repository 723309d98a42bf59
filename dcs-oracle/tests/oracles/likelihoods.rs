//! The multinomial and Cox oracles, against plain formulas and their own differences.

use dcs_core::gram::triangle;
use dcs_core::kernels::{dot, squared_distance};
use dcs_oracle::{Cox, Dataset, Multinomial, RowsBuilder, SecondOrder, Stream};

const ROWS: usize = 40;

/// Rows with three columns, ties in time, and weights of which some are 0.
fn study(classes: usize, sparse: bool) -> Dataset {
    let stream = &mut Stream::for_agent(1, classes);
    let mut rows = RowsBuilder::new();
    for _ in 0..ROWS {
        rows.push([(0, 5.0 + stream.uniform()), (1 + stream.index(2) as u32, 1.0)]).unwrap();
    }
    let rows = rows.finish(3).unwrap();
    let mut draw = |count| (0..ROWS).map(|_| stream.index(count) as f64).collect::<Vec<_>>();
    let data = Dataset::new(if sparse { rows } else { rows.compact() }, draw(classes)).unwrap();
    let weights = draw(5).iter().map(|weight| 0.3 * weight).collect();
    data.with_weights(weights).unwrap().with_times(draw(12)).unwrap()
}

fn oracles() -> Vec<Box<dyn SecondOrder>> {
    let softmax = |sparse| Multinomial::new(study(3, sparse), 3).unwrap().row_weight(0.1).unwrap();
    let offsets = || (0..ROWS).map(|j| (j % 3) as f64).collect();
    let cox = |sparse| Cox::new(study(2, sparse).with_offsets(offsets()).unwrap()).unwrap();
    vec![
        Box::new(softmax(false)),
        Box::new(softmax(true).intercepts_at(&[5.5, 0.0, 0.4]).unwrap()),
        Box::new(softmax(false).against_first().intercepts_at(&[5.0, 1.0, 0.0]).unwrap()),
        Box::new(cox(false)),
        Box::new(cox(true).row_weight(0.1).unwrap()),
    ]
}

fn expansion(oracle: &dyn SecondOrder, point: &[f64]) -> (f64, Vec<f64>, Vec<f64>) {
    let (mut gradient, mut hessian) = (vec![0.0; point.len()], vec![0.0; triangle(point.len())]);
    (oracle.expand(point, &mut gradient, &mut hessian), gradient, hessian)
}

fn times(lower: &[f64], x: &[f64]) -> Vec<f64> {
    let line = |i: usize| (0..x.len()).map(|j| lower[triangle(i.max(j)) + i.min(j)] * x[j]).sum();
    (0..x.len()).map(line).collect()
}

fn along(point: &[f64], length: f64, step: &[f64]) -> Vec<f64> {
    point.iter().zip(step).map(|(x, s)| x + length * s).collect()
}

#[test]
fn derivatives_match_differences_and_minorants_are_tight_and_below() {
    let stream = &mut Stream::for_agent(2, 0);
    for oracle in oracles() {
        let mut draw = |size: f64| -> Vec<f64> {
            (0..oracle.dimension()).map(|_| size * (stream.uniform() - 0.5)).collect()
        };
        let (point, step) = (draw(1.0), draw(0.05));
        let (value, gradient, hessian) = expansion(&*oracle, &point);
        let mut alone = vec![0.0; point.len()];
        assert_eq!((oracle.gradient(&point, &mut alone), &alone), (value, &gradient));
        assert_eq!(oracle.value(&point), value);

        let [ahead, behind] = [1e-3, -1e-3].map(|h| expansion(&*oracle, &along(&point, h, &step)));
        assert!(((ahead.0 - behind.0) / 2e-3 - dot(&gradient, &step)).abs() < 1e-8);
        let bend = times(&hessian, &step);
        assert!(squared_distance(&along(&behind.1, 2e-3, &bend), &ahead.1) < 1e-22);

        let mut slope = vec![0.0; point.len()];
        let level = oracle.minorant(&point, &step, &mut slope).unwrap();
        assert!(squared_distance(&slope, &along(&gradient, 1.0, &bend)) < 1e-22);
        let room = |at: &[f64]| oracle.value(at) - level - dot(&slope, at);
        assert!((0.0..dot(&step, &bend)).contains(&room(&along(&point, 1.0, &step))));
        assert!((0..200).all(|k| room(&along(&point, 1.0, &draw(0.02 * k as f64))) >= 0.0));
        assert_eq!(oracle.minorant(&point, &draw(100.0), &mut slope), None);
    }
}

#[test]
fn huge_scores_do_not_overflow() {
    for oracle in oracles() {
        let point: Vec<f64> = (0..oracle.dimension()).map(|k| 1e4 * (k as f64 - 1.3)).collect();
        let (value, gradient, hessian) = expansion(&*oracle, &point);
        assert!(value > 0.0 && gradient.iter().chain(&hessian).sum::<f64>().is_finite());
    }
}

/// Efron's partial log-likelihood, term by term.
fn efron(data: &Dataset, point: &[f64]) -> f64 {
    let (time, score) = (data.times().unwrap(), |j: usize| data.rows().row(j).dot(point));
    let risk = |j: usize| data.weight(j) * score(j).exp();
    let events = || (0..ROWS).filter(|&j| data.labels()[j] > 0.0 && data.weight(j) > 0.0);
    let term = |j: usize| {
        let tied: Vec<_> = events().filter(|&i| time[i] == time[j]).collect();
        let (count, k) = (tied.len() as f64, tied.iter().position(|&i| i == j).unwrap() as f64);
        let at_risk: f64 = (0..ROWS).filter(|&i| time[i] >= time[j]).map(risk).sum();
        let total = at_risk - k / count * tied.iter().copied().map(risk).sum::<f64>();
        let mean_weight = tied.iter().map(|&i| data.weight(i)).sum::<f64>() / count;
        data.weight(j) * score(j) - mean_weight * total.ln()
    };
    events().map(term).sum()
}

#[test]
fn cox_follows_efron() {
    let (data, point) = (study(2, false), [0.7, -0.4, 0.2]);
    let found = Cox::new(data.clone()).unwrap().log_likelihood(&point);
    assert!((found - efron(&data, &point)).abs() < 1e-12);
}

/// A row's score residual is its weight times the gradient's derivative in that weight. Tied events
/// share one mean weight, so that Cox's is compared on rows without ties.
#[test]
fn score_products_are_those_of_the_infinitesimal_jackknife() {
    type Both = fn(Dataset, &[f64], &mut [f64], &mut [f64]);
    let cox: Both = |data, point, gradient, meat| {
        let oracle = Cox::new(data).unwrap();
        oracle.gradient(point, gradient);
        oracle.add_score_products(point, meat);
    };
    let softmax: Both = |data, point, gradient, meat| {
        let oracle = Multinomial::new(data, 3).unwrap().against_first();
        oracle.gradient(point, gradient);
        oracle.add_score_products(point, meat);
    };
    for (both, classes, size) in [(cox, 2, 3), (softmax, 3, 6)] {
        let data = study(classes, false).with_times((0..ROWS).map(|j| j as f64).collect()).unwrap();
        let point = &[0.1, -0.4, 0.2, 0.0, 0.3, 0.5][..size];
        let with = |j: usize, factor: f64| {
            let mut weights = data.weights().unwrap().to_vec();
            weights[j] *= factor;
            let (mut gradient, mut meat) = (vec![0.0; size], vec![0.0; triangle(size)]);
            both(data.clone().with_weights(weights).unwrap(), point, &mut gradient, &mut meat);
            (gradient, meat)
        };
        let mut expected = vec![0.0; triangle(size)];
        for j in 0..ROWS {
            let change = along(&with(j, 1.0001).0, -1.0, &with(j, 0.9999).0);
            for (a, b) in (0..size).flat_map(|a| (0..=a).map(move |b| (a, b))) {
                expected[triangle(a) + b] += change[a] * change[b] / 4e-8;
            }
        }
        assert!(squared_distance(&with(0, 1.0).1, &expected) < 1e-12);
    }
}
