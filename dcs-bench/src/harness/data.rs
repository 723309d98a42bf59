//! Data sets for classifiers, real and generated, as files and in memory.

use std::fs::{self, File};
use std::io::{BufWriter, Write};
use std::path::PathBuf;

use dcs_core::{Dataset, Rows, RowsBuilder, Stream};

use super::Result;

/// A LIBSVM file and its rows.
pub struct Sample {
    /// What the tables call it.
    pub name: String,
    pub path: PathBuf,
    /// The labels are −1 and +1, or the places of more than two classes.
    pub data: Dataset,
    pub classes: usize,
}

impl Sample {
    /// Reads a plain file without the reader that is measured. Of two labels the larger is +1.
    pub fn read(name: &str, path: PathBuf) -> Result<Self> {
        let (mut rows, mut labels, mut columns) = (RowsBuilder::new(), Vec::new(), 0);
        for line in fs::read_to_string(&path)?.lines() {
            let mut words = line.split_whitespace();
            let Some(label) = words.next() else { continue };
            labels.push(label.parse::<f64>()?);
            let entry = |word: &str| {
                let (index, value) = word.split_once(':')?;
                Some((index.parse::<u32>().ok()?.checked_sub(1)?, value.parse().ok()?))
            };
            let entries: Vec<_> = (words.map(entry).collect::<Option<_>>())
                .ok_or_else(|| format!("{name}, row {}: not plain LIBSVM", labels.len()))?;
            columns = entries.iter().fold(columns, |most, entry| most.max(entry.0 as usize + 1));
            rows.push(entries)?;
        }
        let mut classes = labels.clone();
        classes.sort_by(f64::total_cmp);
        classes.dedup();
        let place = |label: &f64| classes.partition_point(|class| class < label) as f64;
        let data = Dataset::new(rows.finish(columns)?, labels.iter().map(place).collect())?;
        let data = if classes.len() == 2 { data.against_rest(1) } else { data };
        Ok(Self { name: name.into(), path, data, classes: classes.len() })
    }

    /// The rows with labels of ±1: as they are, or once for each of more than two classes.
    pub fn problems(&self) -> Vec<Dataset> {
        match self.classes {
            2 => vec![self.data.clone()],
            classes => (0..classes).map(|class| self.data.against_rest(class)).collect(),
        }
    }

    pub fn write(name: &str, path: PathBuf, data: Dataset) -> Result<Self> {
        let mut out = BufWriter::new(File::create(&path)?);
        for (row, label) in data.rows().iter().zip(data.labels()) {
            write!(out, "{label}")?;
            row.entries().try_for_each(|(column, value)| write!(out, " {}:{value}", column + 1))?;
            writeln!(out)?;
        }
        out.flush()?;
        Ok(Self { name: name.into(), path, data, classes: 2 })
    }
}

/// Rows of the shape of a9a: 14 attributes with skewed, related categories, one-hot in 123 columns.
pub fn census_like(count: usize) -> Result<Dataset> {
    const CATEGORIES: [u32; 14] = [5, 8, 5, 16, 5, 7, 14, 6, 5, 2, 2, 2, 5, 41];
    generate(count, 123, |stream| {
        let (person, mut first) = (stream.uniform(), 0);
        let entries = CATEGORIES.map(|categories| {
            let draw = if stream.uniform() < 0.3 { person } else { stream.uniform() };
            first += categories;
            (first - 1 - (draw.powi(3) * f64::from(categories)) as u32, 1.0)
        });
        entries.into()
    })
}

/// Rows with one value in each of `non_zeros` equal bands of the columns, of length about 1.
pub fn sparse(count: usize, columns: usize, non_zeros: usize) -> Result<Dataset> {
    let (band, size) = (columns / non_zeros, 2.0 / (non_zeros as f64).sqrt());
    generate(count, columns, |stream| {
        let entry = |k| ((k * band + stream.index(band)) as u32, short(size * stream.uniform()));
        (0..non_zeros).map(entry).collect()
    })
}

/// Rows of independent values between −1 and 1, which make a well-conditioned problem.
pub fn dense(count: usize, columns: usize) -> Result<Dataset> {
    let mut stream = Stream::for_purpose(0, "dense rows");
    let values = (0..count * columns).map(|_| short(2.0 * stream.uniform() - 1.0)).collect();
    label(Rows::dense(count, columns, values)?)
}

/// A value near `value` that is not 0, and has four decimals as in real files.
fn short(value: f64) -> f64 {
    (1e4 * value.abs()).ceil().max(1.0).copysign(value) / 1e4
}

/// How rows are dealt to agents.
#[derive(Clone, Copy)]
pub enum Order {
    /// By label, so that most agents hold one class.
    Sorted,
    Shuffled,
}

pub fn deal(data: &Dataset, agents: usize, order: Order) -> Vec<Dataset> {
    let (labels, count) = (data.labels(), data.labels().len());
    let mut rows: Vec<_> = (0..count).collect();
    match order {
        Order::Sorted => rows.sort_by(|&a, &b| labels[a].total_cmp(&labels[b])),
        Order::Shuffled => Stream::for_purpose(0, "deal").shuffle(&mut rows),
    }
    (0..agents).map(|i| data.select(&rows[i * count / agents..(i + 1) * count / agents])).collect()
}

fn generate(
    count: usize,
    columns: usize,
    mut draw: impl FnMut(&mut Stream) -> Vec<(u32, f64)>,
) -> Result<Dataset> {
    let (mut stream, mut rows) = (Stream::for_purpose(0, "rows"), RowsBuilder::new());
    (0..count).try_for_each(|_| rows.push(draw(&mut stream)))?;
    label(rows.finish(columns)?)
}

/// Labels from a hidden logistic model, so that no weights fit them perfectly.
fn label(rows: Rows) -> Result<Dataset> {
    let (mut stream, count) = (Stream::for_purpose(0, "labels"), rows.len());
    let hidden: Vec<_> = (0..rows.columns()).map(|_| stream.uniform() - 0.5).collect();
    let scores: Vec<_> = rows.iter().map(|row| row.dot(&hidden)).collect();
    let mean = scores.iter().sum::<f64>() / count as f64;
    let spread = (scores.iter().map(|z| (z - mean).powi(2)).sum::<f64>() / count as f64).sqrt();
    let label = |score: &f64| {
        let chance = 1.0 / (1.0 + (2.0 - 2.5 * (score - mean) / spread).exp());
        if stream.uniform() < chance { 1.0 } else { -1.0 }
    };
    Ok(Dataset::new(rows, scores.iter().map(label).collect())?)
}
