//! A geometry of your own, for coordinates of very different scales: V(x, u) = ½ Σ sⱼ(uⱼ − xⱼ)².

use dcs_graph::Graph;
use dcs_oracle::Exact;
use dcs_prox::{Euclidean, Geometry, Norm};
use dcs_solvers::paper::{self, Node};
use dcs_solvers::schedule::{Constants, Schedule, Theorem};

/// With every sⱼ at least 1, V is at least ½‖x − u‖₂², as the theorems need.
#[derive(Clone)]
struct Stretched([f64; 2]);

impl Geometry for Stretched {
    fn norm(&self) -> Norm {
        Norm::L2
    }

    fn distance(&self, from: &[f64], to: &[f64]) -> f64 {
        (0..2).map(|j| self.0[j] * (to[j] - from[j]).powi(2) / 2.0).sum()
    }

    fn centre(&self, point: &mut [f64]) {
        point.fill(0.0);
    }

    fn check(&self, point: &[f64]) -> Result<(), dcs_prox::Error> {
        Euclidean::new(dcs_prox::sets::Bounds::cube(2, f64::MIN, f64::MAX)?).check(point)
    }

    fn step(&self, point: &mut [f64], own: f64, anchor: &[f64], other: f64, linear: &[f64]) {
        for j in 0..2 {
            point[j] = (own * point[j] + other * anchor[j] - linear[j] / self.0[j]) / (own + other);
        }
    }
}

/// How far DCS ends from the minimizer (2, 2) of Σᵢ |x₀ − cᵢ| + 100·|x₁ − cᵢ|, at agent 1.
fn miss(geometry: impl Geometry + Clone) -> Result<f64, Box<dyn std::error::Error>> {
    let nodes = [1.0, 2.0, 3.0].map(|c: f64| {
        let slope = move |x: &[f64]| [(x[0] - c).signum(), 100.0 * (x[1] - c).signum()];
        Node::sliding(Exact::new(2, move |x, g| g.copy_from_slice(&slope(x))), geometry.clone())
    });
    let ring = Graph::ring(3)?;
    let builder = Schedule::builder(Theorem::DcsConvex, 2000).inner_steps(2);
    let schedule = builder.build(&Constants::new(3, ring.laplacian_norm()))?;
    let found = &paper::solve(&ring, &schedule, nodes, 0)?.agents[1].average;
    Ok((found[0] - 2.0).hypot(found[1] - 2.0))
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let (round, stretched) = (miss(Euclidean::free())?, miss(Stretched([1.0, 100.0]))?);
    println!("miss: {round:.4} with the Euclidean geometry, {stretched:.4} with the stretched one");
    assert!(stretched < 0.02 && stretched < round / 5.0);
    Ok(())
}
