//! The inner loops: SIMD, threads, sparse steps and memory bandwidth.

mod scalar;

use std::hint::black_box;

use dcs_core::{Dataset, Stream, kernels};
use dcs_graph::Graph;
use dcs_oracle::loss::Logistic;
use dcs_oracle::{LinearModel, Oracle};
use dcs_prox::Euclidean;
use dcs_solvers::paper::{self, Node};
use dcs_solvers::schedule::{LocalSolve, Schedule, Step};

use crate::harness::{
    Bench, Loss, Objective, Ratio, Result, Section, data, ensure, ensure_close, interleave,
    process, show, timed,
};

const OBJECTIVE: Objective = Objective { loss: Loss::Logistic, l2: 1e-4 };
const DENSE_COLUMNS: usize = 512;

pub fn run(bench: &Bench, section: &mut Section) -> Result {
    section.ratio(simd(bench)?);
    section.ratio(threads(bench)?);
    for columns in bench.size([1000, 10_000], [100, 200]) {
        section.ratio(dimension(bench, columns)?);
    }
    section.ratio(bandwidth(bench)?);
    Ok(())
}

/// One outer iteration of SDCS from 0 on one agent: its average, and the seconds of an inner step.
fn slide(data: &Dataset, step: Step) -> Result<(Vec<f64>, f64)> {
    let oracle = LinearModel::new(data, Logistic)?.l2(OBJECTIVE.l2)?.batch(1)?;
    let (graph, schedule) = (Graph::ring(1)?, Schedule::custom(LocalSolve::Convex, [step])?);
    let nodes = [Node::sliding(oracle, Euclidean::free())];
    let (solution, seconds) = timed(|| paper::solve(&graph, &schedule, nodes, 0));
    Ok((solution?.mean, seconds / step.inner_steps() as f64))
}

/// Fails unless the library's steps end where their scalar twin's do.
fn confirm(data: &Dataset, step: Step) -> Result {
    let (ours, twin) = (slide(data, step)?.0, scalar::slide(data, OBJECTIVE.l2, step));
    let is_same = kernels::squared_distance(&ours, &twin).sqrt() < 1e-8 * kernels::norm(&twin);
    ensure(is_same, "the inner steps end elsewhere than their scalar twin")
}

fn simd(bench: &Bench) -> Result<Ratio> {
    let (data, steps) = (data::dense(128, DENSE_COLUMNS)?, bench.size(200_000, 2000));
    let step = Step::new(1.0, 1.0).with_inner_steps(steps);
    confirm(&data, step)?;
    let pair = interleave(
        bench.size(9, 1),
        || Ok(timed(|| scalar::slide(&data, OBJECTIVE.l2, step)).1 / steps as f64),
        || Ok(slide(&data, step)?.1),
    )?;
    Ok(Ratio::of("an inner step on 512 dense columns, scalar ÷ SIMD", &pair, show::seconds))
}

fn threads(bench: &Bench) -> Result<Ratio> {
    let (sample, objective) = (bench.census()?, Objective::usual(Loss::Hinge));
    let solve = |threads, weights: &mut Vec<f64>| {
        let mut command = objective.command(bench, &sample, 16, threads)?;
        command.args(["--method", "sdcs", "--scale", "300", "--inner-steps", "2000"]);
        let run = process::run(command.args(["--max-rounds", bench.size("2000", "20")]))?;
        *weights = objective.solved(&sample, &run)?.weights;
        Ok(run.seconds)
    };
    let (mut one, mut two) = (Vec::new(), Vec::new());
    let pair = interleave(bench.size(5, 1), || solve(1, &mut one), || solve(2, &mut two))?;
    ensure(one == two, "one thread and two gave different weights")?;
    Ok(Ratio::of(format!("SDCS on {}, one thread ÷ two", sample.name), &pair, show::seconds))
}

fn dimension(bench: &Bench, columns: usize) -> Result<Ratio> {
    let rows = |columns| data::sparse(bench.size(20_000, 200), columns, 20);
    let (narrow, wide) = (rows(columns)?, rows(100 * columns)?);
    let step = |steps| Step::new(1.0, 1.0).with_inner_steps(steps);
    confirm(&narrow, step(100))?;
    confirm(&wide, step(100))?;
    let time = |data| Ok(slide(data, step(bench.size(3_000_000, 20_000)))?.1);
    let pair = interleave(bench.size(5, 1), || time(&wide), || time(&narrow))?;
    let [wide, narrow] = [100 * columns, columns].map(|columns| show::count(columns as f64));
    let measure = format!("an SDCS step on 20 non-zeros, {wide} ÷ {narrow} columns");
    Ok(Ratio::of(measure, &pair, show::seconds))
}

fn bandwidth(bench: &Bench) -> Result<Ratio> {
    let data = data::dense(bench.size(131_072, 256), DENSE_COLUMNS)?;
    let copy: Vec<_> = data.rows().iter().flat_map(|row| row.values()).copied().collect();
    let bytes = size_of_val(&copy[..]) as f64;
    // A processor may read faster from two places at once, so the better way counts.
    let read = || {
        let (front, back) = black_box(&copy).split_at(copy.len() / 2);
        let ways = [timed(|| kernels::dot(&copy, &copy)).1, timed(|| kernels::dot(front, back)).1];
        Ok(bytes / ways[0].min(ways[1]))
    };
    let mut oracle = LinearModel::new(&data, Logistic)?.l2(OBJECTIVE.l2)?;
    let (point, mut slope) = ([0.01; DENSE_COLUMNS], [0.0; DENSE_COLUMNS]);
    let call = || {
        let stream = &mut Stream::for_agent(0, 0);
        let (result, seconds) = timed(|| oracle.subgradient(&point, stream, &mut slope));
        Ok(result.map(|()| bytes / seconds)?)
    };
    let pair = interleave(bench.size(11, 1), call, read)?;

    let along = |length: f64| {
        let moved: Vec<_> = point.iter().zip(slope).map(|(x, slope)| x + length * slope).collect();
        OBJECTIVE.score(&data, &moved)
    };
    let derivative = (along(1e-4) - along(-1e-4)) / 2e-4;
    ensure_close("the gradient", kernels::dot(&slope, &slope), derivative, 1e-5)?;
    let measure = "bytes a second, the dense exact oracle ÷ a bare read of memory";
    Ok(Ratio::of(measure, &pair, |speed| show::bytes(speed) + "/s"))
}
