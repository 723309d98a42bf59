//! The new families' objectives and bounds, against Clarabel on their definitions.

use dcs_core::Dataset;
use dcs_solvers::{Model, Status};
use dcs_tests::conic::{Affine, Program};

use crate::draw::{classes, runtime, study};

/// A new variable that is at least ln Σ exp(`powers`).
fn log_sum(program: &mut Program, powers: impl Iterator<Item = Affine>) -> Affine {
    let top = program.variable(0.0);
    let parts: Vec<_> = powers.map(|power| program.exponential(power - top.clone())).collect();
    program.not_negative(Affine::from(1.0) - Affine::sum(&parts));
    top
}

/// The loss of row `j`, where `scores[i]` has the predictions of row i.
fn loss(
    program: &mut Program,
    family: &str,
    data: &Dataset,
    scores: &[Vec<Affine>],
    j: usize,
) -> Affine {
    let (y, z, w) = (data.labels()[j], &scores[j][0], data.weight(j));
    match family {
        "poisson" => &(program.exponential(z.clone()) - z * y + (y * y.max(1.0).ln() - y)) * w,
        "gamma" => &(&program.exponential(z * -1.0) * y + z.clone() - (1.0 + y.ln())) * w,
        "multinomial" => {
            &(log_sum(program, scores[j].iter().cloned()) - scores[j][y as usize].clone()) * w
        }
        _ if y < 0.0 => 0.0.into(),
        _ => {
            let (times, rows) = (data.times().unwrap(), 0..scores.len());
            let tied: Vec<_> =
                rows.clone().filter(|&i| times[i] == times[j] && data.labels()[i] > 0.0).collect();
            let kept = 1.0 - tied.iter().position(|&i| i == j).unwrap() as f64 / tied.len() as f64;
            let mean = tied.iter().map(|&i| data.weight(i)).sum::<f64>() / tied.len() as f64;
            let share =
                |i: usize| data.weight(i) / mean * if tied.contains(&i) { kept } else { 1.0 };
            let at_risk = rows.filter(|&i| times[i] >= times[j]);
            &log_sum(program, at_risk.map(|i| scores[i][0].clone() + share(i).ln())) * mean - z * w
        }
    }
}

fn optimum(family: &str, data: &[Dataset], (l2, l1, bound): (f64, f64, f64)) -> f64 {
    let mut program = Program::default();
    let mut models = Vec::new();
    for class in 0..classes(family) {
        let weights = [(); 2].map(|()| program.variable(l2));
        for weight in &weights {
            program.between(-bound, weight, bound);
            if l1 > 0.0 {
                let size = program.magnitude(weight);
                program.add_cost(&size * l1);
            }
        }
        let is_free = family != "cox" && (family != "multinomial" || class > 0);
        models.push((weights, if is_free { program.variable(0.0) } else { 0.0.into() }));
    }
    let total: f64 = data.iter().map(Dataset::total_weight).sum();
    for data in data {
        let scores = |j: usize| {
            let score = |(weights, intercept): &([Affine; 2], Affine)| {
                Affine::dot(data.rows().row(j).values().to_vec(), weights)
                    + intercept.clone()
                    + data.offset(j)
            };
            models.iter().map(score).collect()
        };
        let scores: Vec<_> = (0..data.rows().len()).map(scores).collect();
        for j in 0..scores.len() {
            let loss = loss(&mut program, family, data, &scores, j);
            program.add_cost(&loss * (1.0 / total));
        }
    }
    program.solve().objective
}

#[test]
fn each_family_is_certified_with_weights_offsets_penalties_and_a_set() {
    const FREE: f64 = f64::INFINITY;
    let cases = [(0.0, 0.0, FREE), (0.05, 0.0, FREE), (0.0, 0.03, FREE), (0.01, 0.01, 0.3)];
    for family in ["poisson", "gamma", "multinomial", "cox"] {
        for (seed, case @ (l2, l1, bound)) in (0..).zip(cases) {
            let mut data = study(family, 14, seed);
            for site in data.iter_mut().filter(|_| seed % 2 == 1) {
                let cycle = |values: [f64; 3]| values.into_iter().cycle().take(14).collect();
                *site = site.clone().with_weights(cycle([0.5, 2.0, 1.0])).unwrap();
                if family != "multinomial" {
                    *site = site.clone().with_offsets(cycle([0.3, 0.0, -0.4])).unwrap();
                }
            }
            let mut model = Model::named(family).unwrap().l2(l2).l1(l1).tolerance(1e-6);
            if bound < FREE {
                model = model.constraint(dcs_solvers::Constraint::Box(-bound, bound));
            }
            let fit = &model.fit_classes_on(&mut runtime(3), &data, classes(family)).unwrap()[0];
            let (best, about) =
                (optimum(family, &data, case), format!("{family}, {case:?}: {fit:?}"));
            assert_eq!(fit.status, Status::Certified, "{about}");
            assert!((-1e-7..1.1e-6).contains(&(fit.objective / best - 1.0)), "{best}, {about}");
            let bounds = fit.trace.iter().filter_map(|step| step.lower_bound);
            assert!(
                bounds.chain(fit.lower_bound).all(|bound| bound < best + 1e-7),
                "{best}, {about}"
            );
        }
    }
}
