//! Time and peak memory of `dcs solve` at ten times the rows, and at ten times the agents.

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

    let census = bench.census()?;
    let [mut many, mut few] = [160, 16].map(|agents| Size::of(&census, Loss::Logistic, agents));
    compare(
        bench,
        section,
        &format!("160 ÷ 16 agents on {}, logistic", census.name),
        [&mut many, &mut few],
    )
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
    let write = |name, count| Sample::write(name, bench.scratch(name), generate(count)?);
    let samples = [write("large", 10 * count)?, write("small", count)?];
    let [mut large, mut small] = samples.each_ref().map(|sample| Size::of(sample, loss, 16));
    let [many, few] = [10 * count, count].map(|count| show::count(count as f64));
    compare(
        bench,
        section,
        &format!("{many} ÷ {few} {name} rows, {loss}"),
        [&mut large, &mut small],
    )?;
    let measure = format!("peak memory ÷ the rows' storage: {many} {name} rows, {loss}");
    section.ratio(Ratio::new(measure, (large.peak, large.storage()), show::bytes));

    let row = |(rows, size): (String, Size)| {
        let [storage, peak] = [size.storage(), size.peak].map(show::bytes);
        vec![name.to_owned(), rows, storage, peak, show::count(size.rounds)]
    };
    Ok([(few, small), (many, large)].map(row).into())
}

fn compare(
    bench: &Bench,
    section: &mut Section,
    sizes: &str,
    [large, small]: [&mut Size; 2],
) -> Result {
    let time = interleave(bench.size(3, 1), || large.solve(bench), || small.solve(bench))?;
    section.ratio(Ratio::of(format!("time: {sizes}"), &time, show::seconds));
    section.ratio(Ratio::new(
        format!("peak memory: {sizes}"),
        (large.peak, small.peak),
        show::bytes,
    ));
    Ok(())
}

/// One file on one ring, and what its runs took.
struct Size<'a> {
    sample: &'a Sample,
    objective: Objective,
    agents: usize,
    peak: f64,
    rounds: f64,
}

impl<'a> Size<'a> {
    fn of(sample: &'a Sample, loss: Loss, agents: usize) -> Self {
        Self { sample, objective: Objective::usual(loss), agents, peak: 0.0, rounds: 0.0 }
    }

    fn solve(&mut self, bench: &Bench) -> Result<f64> {
        let command = self.objective.command(bench, self.sample, self.agents, 2)?;
        let (run, peak) = process::run_with_peak_memory(&command)?;
        self.rounds = self.objective.solved(self.sample, &run)?.rounds;
        self.peak = self.peak.max(peak);
        Ok(run.seconds)
    }

    fn storage(&self) -> f64 {
        self.sample.data.rows().storage_bytes() as f64
    }
}
