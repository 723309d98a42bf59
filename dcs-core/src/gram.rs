//! Weighted sums of the rows' outer products: Gram matrices and Hessians.
//!
//! A matrix is held as its lower triangle, row after row. Dense rows go through faer's product in
//! blocks, and sparse ones by their non-zeros. All runs on the calling thread.

use faer::linalg::matmul::triangular::{BlockStructure, matmul};
use faer::{Accum, MatMut, MatRef, Par};

use crate::{Row, Rows, kernels};

/// The rows in one product. Fewer would spend the time on the result, and more leave the cache.
const BLOCK: usize = 192;

/// A product of two scattered non-zeros costs about this many of those in a dense block.
const SCATTER_COST: usize = 12;

/// The entries in the lower triangle of a matrix with `size` rows.
pub const fn triangle(size: usize) -> usize {
    size * (size + 1) / 2
}

/// Adds Σ w·ã·ãᵀ to `lower`, over the pairs (j, w) in `weighted` whose w is positive.
///
/// ã is row j of `rows` as it is if `centre` is empty. Otherwise it is the row minus `centre`,
/// followed by a 1, so that the matrix has one more row.
pub fn add(rows: &Rows, centre: &[f64], weighted: &[(usize, f64)], lower: &mut [f64]) {
    let size = rows.columns() + usize::from(!centre.is_empty());
    assert_eq!(lower.len(), triangle(size));
    let weighted = weighted.iter().filter(|pair| pair.1 > 0.0).map(|&(j, w)| (rows.row(j), w));
    let saving = |(row, _): (Row<'_>, f64)| {
        triangle(size) as f64 - (SCATTER_COST * triangle(row.values().len())) as f64
    };
    if rows.is_sparse() && weighted.clone().map(saving).sum::<f64>() >= 0.0 {
        add_by_non_zeros(weighted, centre, rows.columns(), lower);
    } else {
        add_in_blocks(weighted, centre, size, lower);
    }
}

fn add_in_blocks<'a>(
    weighted: impl Iterator<Item = (Row<'a>, f64)>,
    centre: &[f64],
    size: usize,
    lower: &mut [f64],
) {
    let (mut block, mut square) = (vec![0.0; BLOCK * size], vec![0.0; size * size]);
    let mut weighted = weighted.peekable();
    while weighted.peek().is_some() {
        let lines = block.chunks_exact_mut(size).zip(weighted.by_ref());
        let count = lines.map(|(line, (row, w))| scale_into(line, row, centre, w.sqrt())).count();
        // Each scaled row is a column here, and the upper triangle by columns is ours by rows.
        let factor = MatRef::from_column_major_slice(&block[..count * size], size, count);
        matmul(
            MatMut::from_column_major_slice_mut(&mut square, size, size),
            BlockStructure::TriangularUpper,
            Accum::Add,
            factor,
            BlockStructure::Rectangular,
            factor.transpose(),
            BlockStructure::Rectangular,
            1.0,
            Par::Seq,
        );
    }
    for (k, line) in square.chunks_exact(size).enumerate() {
        kernels::add_scaled(&mut lower[triangle(k)..triangle(k + 1)], 1.0, &line[..=k]);
    }
}

/// Sets `line` to `factor`·ã.
#[inline]
fn scale_into(line: &mut [f64], row: Row<'_>, centre: &[f64], factor: f64) {
    line[centre.len()..].fill(if centre.is_empty() { 0.0 } else { factor });
    match row {
        Row::Dense(values) if !centre.is_empty() => {
            let pairs = values.iter().zip(centre);
            line.iter_mut().zip(pairs).for_each(|(entry, (a, c))| *entry = factor * (a - c));
        }
        _ => {
            line.iter_mut().zip(centre).for_each(|(entry, c)| *entry = -factor * c);
            for (k, a) in row.entries() {
                line[k] = factor * (a - centre.get(k).unwrap_or(&0.0));
            }
        }
    }
}

fn add_by_non_zeros<'a>(
    weighted: impl Iterator<Item = (Row<'a>, f64)> + Clone,
    centre: &[f64],
    columns: usize,
    lower: &mut [f64],
) {
    let shifts = shifts(weighted.clone().map(|pair| pair.0), centre, columns);
    let (mut sums, mut total, mut shifted) = (vec![0.0; columns], 0.0, Vec::new());
    for (row, weight) in weighted {
        let Row::Sparse { indices, mut values } = row else { continue };
        if let Some(shifts) = &shifts {
            shifted.clear();
            shifted.extend(row.entries().map(|(k, value)| value - shifts[k]));
            values = &shifted;
        }
        for (at, (&k, value)) in indices.iter().zip(values).enumerate() {
            let (line, factor) = (&mut lower[triangle(k as usize)..], weight * value);
            kernels::sparse_add_scaled(line, factor, &indices[..=at], &values[..=at]);
            sums[k as usize] += factor;
        }
        total += weight;
    }
    if centre.is_empty() {
        return;
    }
    let mut rest = centre.to_vec();
    shifts.inspect(|shifts| kernels::add_scaled(&mut rest, -1.0, shifts));
    for k in 0..columns {
        let (line, centred_sum) = (&mut lower[triangle(k)..][..=k], sums[k] - total * rest[k]);
        kernels::add_scaled(line, -centred_sum, &rest[..=k]);
        kernels::add_scaled(line, -rest[k], &sums[..=k]);
        lower[triangle(columns) + k] += centred_sum;
    }
    lower[triangle(columns) + columns] += total;
}

/// The centres of the columns that every row stores, and 0 for the others, or `None` if there is
/// no such column. Subtracting these entry by entry keeps the spread of a column such as a
/// timestamp from cancelling away.
fn shifts<'a>(
    mut rows: impl Iterator<Item = Row<'a>>,
    centre: &[f64],
    columns: usize,
) -> Option<Vec<f64>> {
    let first = rows.next().filter(|_| !centre.is_empty())?;
    let mut common: Vec<u32> = first.entries().map(|(k, _)| k as u32).collect();
    for row in rows {
        let Row::Sparse { indices, .. } = row else { continue };
        common.retain(|k| indices.binary_search(k).is_ok());
        common.first()?;
    }
    let mut shifts = vec![0.0; columns];
    common.iter().for_each(|&k| shifts[k as usize] = centre[k as usize]);
    Some(shifts)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{RowsBuilder, Stream};

    #[test]
    fn both_ways_give_the_plain_sum_even_with_a_column_far_from_0() {
        let mut stream = Stream::for_agent(0, 0);
        for (columns, density) in [(1, 1.0), (7, 0.9), (40, 0.05)] {
            let mut builder = RowsBuilder::new();
            for _ in 0..2 * BLOCK + 5 {
                let mut cell = |k: u32| match (k, stream.uniform() < density) {
                    (0, _) => (k, 1e9 + stream.uniform()),
                    (_, stored) => (k, f64::from(stored) * stream.uniform()),
                };
                builder.push((0..columns as u32).map(&mut cell)).unwrap();
            }
            let sparse = builder.finish(columns).unwrap();
            let weighted: Vec<_> = (3..sparse.len()).map(|j| (j, (j % 4) as f64)).collect();
            let centre: Vec<_> = (0..columns).map(|k| if k == 0 { 1e9 } else { 0.3 }).collect();

            let mut plain = vec![0.0; triangle(columns + 1)];
            for &(j, weight) in &weighted {
                let mut line: Vec<f64> = centre.iter().map(|c| -c).chain([1.0]).collect();
                sparse.row(j).add_to(&mut line[..columns], 1.0);
                let pairs = (0..=columns).flat_map(|k| (0..=k).map(move |i| (k, i)));
                plain
                    .iter_mut()
                    .zip(pairs)
                    .for_each(|(x, (k, i))| *x += weight * line[k] * line[i]);
            }
            for rows in [sparse.clone(), sparse.compact()] {
                let mut lower = vec![0.0; plain.len()];
                add(&rows, &centre, &weighted, &mut lower);
                assert!(kernels::squared_distance(&lower, &plain) < 1e-18, "{columns} columns");
            }
        }
    }
}
