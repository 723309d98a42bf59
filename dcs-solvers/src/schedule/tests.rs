use approx::assert_relative_eq;

use super::*;

const ALL: [Theorem; 5] = [
    Theorem::Dpd,
    Theorem::DcsConvex,
    Theorem::DcsStronglyConvex,
    Theorem::SdcsConvex,
    Theorem::SdcsStronglyConvex,
];

fn constants() -> Constants {
    Constants::new(5, 4.0).nonsmoothness(6.0).noise(8.0).strong_convexity(2.0).distance(2.7)
}

fn inner_steps(theorem: Theorem, constants: Constants) -> u64 {
    Schedule::builder(theorem, 12).build(&constants).unwrap().step(1).inner_steps()
}

fn refusal(builder: ScheduleBuilder, constants: Constants) -> String {
    let error = builder.build(&constants).unwrap_err();
    assert!(error.is_bad_input());
    error.to_string()
}

#[test]
fn each_theorem_has_its_printed_inner_steps() {
    // Theorems 2 and 4 give exactly 50 and 1600 here, which rounding must not push up.
    assert_eq!(ALL.map(|theorem| inner_steps(theorem, constants())), [1, 50, 1600, 139, 8889]);
    // With a large μ the other side of the maximum counts.
    let stiff = constants().strong_convexity(120.0);
    assert_eq!(inner_steps(Theorem::DcsStronglyConvex, stiff), 2);
    assert_eq!(inner_steps(Theorem::SdcsStronglyConvex, stiff), 3);
    assert_eq!(inner_steps(Theorem::DcsConvex, constants().nonsmoothness(0.0)), 1);
}

#[test]
fn the_strongly_convex_steps_are_as_printed() {
    let builder = Schedule::builder(Theorem::DcsStronglyConvex, 12).inner_steps(4);
    let step = builder.build(&constants().growth(Some(4.0))).unwrap().step(3);
    assert_eq!((step.extrapolation(), step.weight()), (0.75, 4.0));
    assert_eq!((step.primal_stiffness(), step.dual_stiffness()), (0.75, 32.0));
    assert_eq!(step.inner(2).weight, 2.0);
    assert_relative_eq!(step.inner(2).stiffness, 1.5);
}

#[test]
fn the_total_inner_weight_is_the_sum() {
    for theorem in ALL {
        let step = Schedule::builder(theorem, 3).build(&constants()).unwrap().step(2);
        let sum: f64 = (1..=step.inner_steps()).map(|t| step.inner(t).weight).sum();
        assert_eq!(step.total_inner_weight(), sum);
    }
}

#[test]
fn a_scale_is_the_theorem_applied_to_the_scaled_objective() {
    let scaled = constants().nonsmoothness(48.0).noise(64.0).strong_convexity(16.0);
    for theorem in ALL {
        let ours = Schedule::builder(theorem, 5).scale(8.0).build(&constants()).unwrap();
        let printed = Schedule::builder(theorem, 5).build(&scaled).unwrap();
        for (ours, printed) in ours.steps().zip(printed.steps()) {
            assert_eq!(ours.primal_stiffness() * 8.0, printed.primal_stiffness());
            assert_eq!(ours.dual_stiffness() / 8.0, printed.dual_stiffness());
            assert_eq!(ours.inner_steps(), printed.inner_steps());
            assert_eq!(ours.inner(3), printed.inner(3));
        }
    }
}

#[test]
fn one_agent_has_usable_steps() {
    let alone = Constants::new(1, 0.0).nonsmoothness(1.0).strong_convexity(1.0);
    for theorem in ALL {
        let schedule = Schedule::builder(theorem, 4).build(&alone).unwrap();
        assert!(schedule.steps().all(|step| step.check().is_ok()));
    }
}

#[test]
fn own_inner_steps_need_no_nonsmoothness() {
    let builder = Schedule::builder(Theorem::SdcsConvex, 3);
    let unknown = Constants::new(5, 4.0);
    assert!(refusal(builder.clone(), unknown).contains("finite constants"));
    let schedule = builder.inner_steps_each([2, 3, 5]).build(&unknown).unwrap();
    assert_eq!((schedule.step(2).inner_steps(), schedule.total_inner_steps()), (3, 10));
}

#[test]
fn a_geometry_without_growth_is_refused_with_the_reason() {
    let builder = Schedule::builder(Theorem::SdcsStronglyConvex, 3).inner_steps(2);
    assert!(refusal(builder.clone(), constants().growth(None)).contains("entropy"));
    assert!(builder.build(&constants()).unwrap().check_growth(None).is_err());
    let convex = Schedule::builder(Theorem::DcsConvex, 3).build(&constants().growth(None));
    assert!(convex.unwrap().check_growth(None).is_ok());
}

#[test]
fn bad_settings_are_named() {
    let (good, dcs) = (constants(), || Schedule::builder(Theorem::DcsStronglyConvex, 3));
    for (builder, constants, cause) in [
        (dcs().scale(f64::NAN), good, "the scale is NaN"),
        (dcs().inner_steps(0), good, "inner steps is 0"),
        (dcs().inner_steps_each([1, 0, 1]), good, "iteration 2"),
        (dcs().inner_steps_each([1]), good, "expected 3"),
        (dcs(), good.nonsmoothness(f64::NAN), "M is NaN"),
        (dcs(), good.noise(-1.0), "σ is -1"),
        (dcs(), good.distance(0.0), "D̃ is 0"),
        (dcs(), good.growth(Some(0.5)), "C is 0.5"),
        (dcs(), good.strong_convexity(0.0), "μ above 0"),
        (dcs(), good.strong_convexity(1e-12), "cannot be run"),
        (Schedule::builder(Theorem::Dpd, 0), good, "iterations is 0"),
        (Schedule::builder(Theorem::Dpd, 3).inner_steps(2), good, "exactly"),
    ] {
        let message = refusal(builder, constants);
        assert!(message.contains(cause), "{message}");
    }
    assert!(Schedule::custom(LocalSolve::Exact, []).is_err());
}
