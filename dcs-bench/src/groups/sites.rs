//! Four `dcs agent` processes on a ring, with a proxy on every link.

use std::fs;
use std::time::Duration;

use dcs_core::Stream;

use crate::harness::consortium::{Answer, Consortium};
use crate::harness::{Bench, Ratio, Result, Section, ensure, interleave, show};

const SITES: usize = 4;
const HEAD: &str = "version = 1\ngraph = 'ring'";

pub fn run(bench: &Bench, section: &mut Section) -> Result {
    let census = bench.census()?;
    let rows = fs::read_to_string(&census.path)?;
    let delay = Duration::from_millis(bench.size(50, 2));
    // The first job is so short that its start and its end weigh most.
    let cases = [("logistic", "1e-4"), ("hinge", "1e-6")];
    for (loss, tol) in cases.into_iter().take(bench.size(2, 1)) {
        let job = Consortium::new(
            bench,
            loss,
            (&rows, SITES),
            HEAD,
            &[("loss", &format!("'{loss}'")), ("l2", "1e-4"), ("tol", tol)],
        )?;
        let (expected, _) = job.solve()?;
        let waiting = expected.rounds as f64 * delay.as_secs_f64();
        let sites = || Ok(run_as_solve(&job, delay, &expected)?.0);
        let pair = interleave(bench.size(2, 1), sites, || Ok(waiting + job.solve()?.1))?;
        let (name, rounds) = (&census.name, expected.rounds);
        let measure = format!(
            "sites with {delay:?} on each link ÷ (rounds × delay + compute): {name}, {loss} to {tol}, \
             {rounds} rounds"
        );
        section.ratio(Ratio::of(measure, &pair, show::seconds));
    }

    let rows = wide_rows(bench.size(4000, 400));
    let job =
        Consortium::new(bench, "wide", (&rows, SITES), HEAD, &[("l2", bench.size("1e-3", "1"))])?;
    let (expected, _) = job.solve()?;
    let sides = (run_as_solve(&job, Duration::ZERO, &expected)?.1 as f64, expected.bytes as f64);
    let measure = "bytes between sites ÷ payload, 1,000 columns";
    section.ratio(Ratio::new(measure, sides, show::bytes));
    Ok(())
}

/// The seconds and the bytes of a run that must end with the answer of `dcs solve`.
fn run_as_solve(job: &Consortium, delay: Duration, expected: &Answer) -> Result<(f64, u64)> {
    let ran = job.run(delay, "")?;
    ensure(ran.answer == *expected, "the sites disagree with dcs solve")?;
    Ok((ran.seconds, ran.bytes))
}

/// LIBSVM rows with 20 of 1,000 columns set.
fn wide_rows(count: usize) -> String {
    let mut stream = Stream::for_purpose(0, "wide rows");
    let row = |_| {
        let columns = (0..20).map(|block| 50 * block + 1 + (50.0 * stream.uniform()) as usize);
        let columns: Vec<_> = columns.collect();
        let evens = columns.iter().filter(|&column| column % 2 == 0).count() as f64;
        let entries: String = columns.iter().map(|column| format!(" {column}:1")).collect();
        format!("{}{entries}\n", if evens + 4.0 * stream.uniform() > 12.0 { 1 } else { -1 })
    };
    (0..count).map(row).collect()
}
