//! One harness for every geometry, set, penalty and exact step. A new one is a line in `items`.

mod edges;
mod harness;
mod items;

use dcs_core::Stream;
use dcs_prox::sets::{Ball, NonNegative};
use dcs_prox::{Euclidean, Set};

use harness::Item;

#[test]
fn every_item_obeys_the_laws() {
    let stream = &mut Stream::for_agent(0, 0);
    for dimension in [1, 2, 3, 3, 7, 41] {
        for mut item in items::all(dimension, stream) {
            assert_eq!(item.check(dimension, stream), Ok(()), "{}, d = {dimension}", item.name);
        }
    }
}

#[test]
fn the_harness_rejects_broken_items() {
    /// Lands in the simplex, but not at the nearest point.
    struct Rescaled;

    impl Set for Rescaled {
        fn project(&self, point: &mut [f64]) {
            point.iter_mut().for_each(|x| *x = x.max(1e-9));
            let total: f64 = point.iter().sum();
            point.iter_mut().for_each(|x| *x /= total);
        }
    }

    let stream = &mut Stream::for_agent(0, 0);
    let small = Euclidean::new(Ball::new(0.1).unwrap());
    let cases = [
        (Item::geometry("", Euclidean::new(Rescaled), items::off_simplex), 7, "three-point"),
        (Item::geometry("", Euclidean::new(NonNegative), items::off_simplex), 7, "feasibility"),
        (Item::geometry("", small, |_| 0.0), 2, "naive twin"),
    ];
    for (mut item, dimension, law) in cases {
        assert_eq!(item.check(dimension, stream), Err(law));
    }
}
