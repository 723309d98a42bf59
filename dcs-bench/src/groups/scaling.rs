//! Time and peak memory of `dcs solve` at ten times the rows.

use dcs_core::Dataset;

use crate::harness::data::{self, Sample};
use crate::harness::{Bench, Loss, Objective, Ratio, Result, Section, interleave, process, show};

pub fn run(bench: &Bench, section: &mut Section) -> Result {
    let sparse = |count| data::sparse(count, bench.size(2000, 600), 20);
    let census = data::census_like;
    let rows = [
        grow(bench, section, "sparse", Loss::Logistic, bench.size(100_000, 400), sparse)?,
        grow(bench, section, "census-like", Loss::Hinge, bench.size(32_561, 400), census)?,
    ];
    section.table(&["data", "rows", "their storage", "peak memory", "rounds"], rows.concat());
    Ok(())
}

/// Compares ten times `count` rows with `count`, and gives a table row for each.
fn grow(
    bench: &Bench,
    section: &mut Section,
    name: &str,
    loss: Loss,
    count: usize,
    generate: impl Fn(usize) -> Result<Dataset>,
) -> Result<Vec<Vec<String>>> {
    let mut large = Size::new(bench, "large", loss, generate(10 * count)?)?;
    let mut small = Size::new(bench, "small", loss, generate(count)?)?;
    let time = interleave(bench.size(3, 1), || large.solve(bench), || small.solve(bench))?;

    let [many, few] = [10 * count, count].map(|count| show::count(count as f64));
    let sizes = format!("{many} ÷ {few} {name} rows, {loss}");
    section.ratio(Ratio::of(format!("time: {sizes}"), &time, show::seconds).at_most(12.0));
    let peaks = (large.peak, small.peak);
    section.ratio(Ratio::new(format!("peak memory: {sizes}"), peaks, show::bytes).at_most(12.0));
    let measure = format!("peak memory ÷ the rows' storage: {many} {name} rows, {loss}");
    section.ratio(Ratio::new(measure, (large.peak, large.storage()), show::bytes).at_most(2.0));

    let row = |(rows, size): (String, Size)| {
        let [storage, peak] = [size.storage(), size.peak].map(show::bytes);
        vec![name.to_owned(), rows, storage, peak, show::count(size.rounds)]
    };
    Ok([(few, small), (many, large)].map(row).into())
}

/// One file, and what its runs took.
struct Size {
    sample: Sample,
    objective: Objective,
    peak: f64,
    rounds: f64,
}

impl Size {
    fn new(bench: &Bench, name: &str, loss: Loss, data: Dataset) -> Result<Self> {
        let sample = Sample::write(name, bench.scratch(name), data)?;
        Ok(Self { sample, objective: Objective::usual(loss), peak: 0.0, rounds: 0.0 })
    }

    fn solve(&mut self, bench: &Bench) -> Result<f64> {
        let command = self.objective.command(bench, &self.sample, 2)?;
        let (run, peak) = process::run_with_peak_memory(&command)?;
        self.rounds = self.objective.solved(&self.sample, &run)?.rounds;
        self.peak = self.peak.max(peak);
        Ok(run.seconds)
    }

    fn storage(&self) -> f64 {
        self.sample.data.rows().storage_bytes() as f64
    }
}
