//! Robust sensor fusion by DPD. Nine sensors on a grid locate a beacon, and two of them are faulty.
//!
//! Each minimizes its ℓ1 distance to its own reading, inside a box that it alone knows.

use dcs_graph::Graph;
use dcs_prox::exact::L1Distance;
use dcs_prox::sets::Bounds;
use dcs_solvers::paper::{self, Node};
use dcs_solvers::schedule::{Constants, Schedule, Theorem};

const EAST: [f64; 9] = [3.1, 2.9, 3.0, 40.0, 3.2, 2.8, 3.05, -25.0, 2.95];
const NORTH: [f64; 9] = [7.0, 7.2, 6.9, -30.0, 7.1, 6.8, 7.05, 55.0, 6.95];

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let mut nodes = Vec::new();
    for sensor in 0..9 {
        // Sensor 4 knows of a wall: the beacon cannot be north of 6.5.
        let wall = if sensor == 4 { 6.5 } else { 10.0 + sensor as f64 };
        let area = Bounds::new([0.0, 0.0], [10.0, wall])?;
        nodes.push(Node::exact(L1Distance::new([EAST[sensor], NORTH[sensor]], 1.0, area)?));
    }

    let grid = Graph::grid(3, 3)?;
    let constants = Constants::new(grid.nodes(), grid.laplacian_norm());
    let schedule = Schedule::builder(Theorem::Dpd, 5000).scale(5.0).build(&constants)?;
    let solution = paper::solve(&grid, &schedule, nodes, 0)?;
    println!("beacon at {:.3?} after {} rounds", solution.mean, solution.rounds);

    // Every sensor ends near the median reading, held back by the wall.
    for sensor in &solution.agents {
        assert!((sensor.average[0] - 3.0).abs() < 0.02 && (sensor.average[1] - 6.5).abs() < 0.02);
    }
    Ok(())
}
