//! The LIBSVM reader against LIBLINEAR's, and against itself on a tenth of the file.

use std::ffi::OsString;
use std::path::Path;
use std::process::Command;

use dcs_core::Dataset;
use dcs_io::data::{Reader, Recipe, Summary};

use crate::harness::data::{self, Sample};
use crate::harness::{Bench, Ratio, Result, Section, ensure, interleave, process, show, timed};

pub fn run(bench: &Bench, section: &mut Section) -> Result {
    let sparse =
        |name, count| Sample::write(name, bench.scratch(name), data::sparse(count, 2000, 20)?);
    let count = bench.size(30_000, 1000);
    let (small, large) = (sparse("small", count)?, sparse("sparse rows", 10 * count)?);
    let (census, repeats) = (bench.census()?, bench.size(9, 1));
    for sample in [&census, &small, &large] {
        let (data, expected) = (read(&sample.path)?, &sample.data);
        let mut rows = data.rows().iter().zip(expected.rows().iter());
        let is_same = data.labels() == expected.labels()
            && rows.all(|(row, expected)| {
                row.entries().filter(|at| at.1 != 0.0).eq(expected.entries())
            });
        ensure(is_same, format!("the reader got other rows from {}", sample.name))?;
    }

    if process::is_installed("liblinear-train") {
        for sample in [&census, &large] {
            let pair = interleave(repeats, || load_with_liblinear(sample), || load(sample))?;
            let measure = format!("time to load {}, LIBLINEAR ÷ DCS", sample.name);
            section.ratio(Ratio::of(measure, &pair, show::seconds));
        }
    } else {
        section.skip("LIBLINEAR", "`liblinear-train` is not installed");
    }
    let pair = interleave(repeats, || load(&large), || load(&small))?;
    let ratio = Ratio::of("time to load ten times the file ÷ the file", &pair, show::seconds);
    section.ratio(ratio);
    Ok(())
}

/// From the file to rows that a solver can use.
fn read(path: &Path) -> Result<Dataset> {
    let recipe = Recipe::new();
    let records = vec![Reader::new().read(path, &recipe)?];
    let summary = Summary::of_each(&records, &[0], &recipe)?.remove(0);
    Ok(summary.decide(&recipe)?.encode(records)?.remove(0))
}

/// The child process that [`load`] times.
pub fn read_and_count(files: &[OsString]) -> Result {
    for file in files {
        println!("{}", read(Path::new(file))?.rows().len());
    }
    Ok(())
}

fn load(sample: &Sample) -> Result<f64> {
    let run = process::run(process::child("read")?.arg(&sample.path))?;
    ensure(run.json::<usize>()? == sample.data.rows().len(), "the reader lost rows")?;
    Ok(run.seconds)
}

/// LIBLINEAR checks its settings after it has loaded the file, so a cost of 0 stops it just there.
fn load_with_liblinear(sample: &Sample) -> Result<f64> {
    let mut command = Command::new("liblinear-train");
    let (output, seconds) = timed(|| command.args(["-c", "0"]).arg(&sample.path).output());
    let complaint = String::from_utf8(output?.stderr)?;
    ensure(complaint.contains("C <= 0"), format!("LIBLINEAR did not load the file: {complaint}"))?;
    Ok(seconds)
}
