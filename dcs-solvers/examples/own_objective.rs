//! A smooth objective of your own, minimized by Newton's method with a proof.
//!
//! Five depots each know where their own customers are. Together they place one warehouse so that
//! the sum of the distances to all customers is least, and no depot shows another its customers.

use dcs_solvers::oracle::SecondOrder;
use dcs_solvers::{Constraint, Graph, Newton, Status};

/// Every trip also has this many kilometres of loading, which rounds the distance's kink.
const LOADING: f64 = 0.5;

struct Depot {
    customers: Vec<[f64; 2]>,
}

impl SecondOrder for Depot {
    fn dimension(&self) -> usize {
        2
    }

    fn value(&self, place: &[f64]) -> f64 {
        self.expand(place, &mut [0.0; 2], &mut [0.0; 3])
    }

    fn expand(&self, place: &[f64], gradient: &mut [f64], hessian: &mut [f64]) -> f64 {
        let mut total = 0.0;
        for customer in &self.customers {
            let (east, north) = (place[0] - customer[0], place[1] - customer[1]);
            let length = east.hypot(north).hypot(LOADING);
            let (east, north) = (east / length, north / length);
            total += length;
            gradient[0] += east;
            gradient[1] += north;
            // The lower triangle of (I − u·uᵀ)/length, row after row.
            hessian[0] += (1.0 - east * east) / length;
            hessian[1] -= east * north / length;
            hessian[2] += (1.0 - north * north) / length;
        }
        total
    }
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let towns = [[3.0, 40.0], [25.0, 12.0], [31.0, 35.0], [48.0, 20.0], [90.0, 85.0]];
    let depots = towns.map(|[east, north]| {
        let around = |k: u32| [east + 4.0 * f64::from(k).cos(), north + 4.0 * f64::from(k).sin()];
        Depot { customers: (0..20).map(around).collect() }
    });

    // The map's edges are a bounded set, and with one the tangents alone prove the optimum.
    let newton = Newton::new().constraint(Constraint::Box(0.0, 100.0)).tolerance(1e-9);
    let fit = newton.minimize(&Graph::ring(5)?, &depots)?;

    assert_eq!(fit.status, Status::Certified);
    println!(
        "build at {:.2?}: {:.1} km in all, after {} trips",
        fit.weights,
        fit.objective,
        fit.trace.len()
    );
    Ok(())
}
