//! Finds the rows whose numbers are the sums or the means of other rows, in linear time.
//!
//! One pass down the table and one up keep running sums of a few columns. Each row is compared with
//! the rows since the last match, with all rows before it, and with all other rows. Small whole
//! numbers often match by accident, so a match comes with the chance that clean data would show it.

use crate::data::draft::{Draft, View};

/// A match is reported if clean data would show it with at most this probability.
const SUSPECT: f64 = 1e-3;

/// The most varied columns, which are compared.
const PROBES: usize = 6;

/// A row is examined only if it matches in one of the first few of those.
const GATES: usize = 2;

/// The rows that show how varied a column is, and how often a value recurs in it.
const SAMPLED: usize = 128;

/// A row with no caption must stand for at least this many.
const FEWEST_ROWS: usize = 3;

/// Sums of rounded values differ from the rounded sum by up to this share.
const SUM_TOLERANCE: f64 = 1e-3;

/// The relative error of a running sum.
const ROUNDING: f64 = 1e-12;

/// A mean of values with many decimals is still written with this step or a finer one.
const COARSEST_MEAN: f64 = 0.01;

/// How much rarer a row is in clean data if it has a caption such as "Total".
const CAPTIONED: f64 = 1e-4;

/// The same for a cell unlike all others of its column: the only empty one, or a new word.
const MARKED: f64 = 0.02;

/// The same for a value far outside its column, which heavy tails do produce.
const OUTLYING: f64 = 0.02;

/// How much less a match counts for each column that does not match.
const MISMATCH: f64 = 30.0;

/// Totals mostly stand within this many rows of an end, so few rows compete for those places.
const END_ROWS: usize = 2;

#[derive(Debug, Clone, Copy)]
pub(super) struct Match {
    pub row: usize,
    /// About the probability that a clean table has a row that matches as well.
    pub chance: f64,
    are_means: bool,
}

impl Match {
    pub fn noun(&self) -> &'static str {
        if self.are_means { "means" } else { "totals" }
    }
}

#[derive(Debug, Clone, Copy, Default)]
struct Sums {
    count: f64,
    sum: f64,
    squares: f64,
}

impl Sums {
    #[inline]
    fn with(self, value: f64, sign: f64) -> Self {
        if value.is_nan() {
            return self;
        }
        let Self { count, sum, squares } = self;
        Self {
            count: count + sign,
            sum: sum + sign * value,
            squares: squares + sign * value * value,
        }
    }

    fn deviation(self) -> f64 {
        (self.squares / self.count - (self.sum / self.count).powi(2)).max(0.0).sqrt()
    }
}

/// The sums of some rows in each probed column.
#[derive(Debug, Clone, Copy, Default)]
struct Block {
    rows: usize,
    columns: [Sums; PROBES],
}

struct Probe {
    place: usize,
    /// The different sampled values, ascending, with their counts; and the sum of those, or 1.
    counts: Vec<(f64, usize)>,
    sampled: usize,
    /// The coarsest power of ten, up to 1, that the sampled values are multiples of.
    step: f64,
    /// The least distance between two sampled values. On a regular grid it is the grid's step.
    gap: f64,
    /// Whether its values are so few that one of them equals any rounded mean.
    is_coarse: bool,
}

struct Search<'a> {
    draft: &'a Draft,
    probes: Vec<Probe>,
    captioned: &'a [usize],
    whole: Block,
}

/// The rows that match, ascending. `captioned` ascends, and the rows `apart` are in no sum.
pub(super) fn matches(draft: &Draft, captioned: &[usize], apart: &[usize]) -> Vec<Match> {
    let mut probes: Vec<_> = draft.views().filter(|c| c.is_numeric()).map(Probe::of).collect();
    probes.sort_by_key(|&(variety, _)| std::cmp::Reverse(variety));
    let probes = probes.into_iter().take(PROBES).map(|(_, probe)| probe).collect();
    let mut search = Search { draft, probes, captioned, whole: Block::default() };
    let mut is_out = vec![false; draft.rows()];
    apart.iter().for_each(|&row| is_out[row] = true);

    let mut whole = Block::default();
    (0..draft.rows()).filter(|&row| !is_out[row]).for_each(|row| search.add(&mut whole, row));
    search.whole = whole;
    let mut found = search.pass(0..draft.rows(), &mut is_out);
    found.extend(search.pass((0..draft.rows()).rev(), &mut is_out));
    found.sort_by_key(|found| found.row);
    found
}

impl Probe {
    /// The number of different sampled values, and the probe.
    fn of(column: View) -> (usize, Self) {
        let (draft, place) = (column.draft, column.place);
        let rows = (0..draft.rows()).step_by(draft.rows().div_ceil(SAMPLED).max(1));
        let mut sample: Vec<_> =
            rows.map(|row| draft.row(row)[place]).filter(|v| !v.is_nan()).collect();
        sample.sort_by(f64::total_cmp);
        let counts: Vec<_> =
            sample.chunk_by(|a, b| a == b).map(|run| (run[0], run.len())).collect();
        let gaps = counts.windows(2).map(|pair| pair[1].0 - pair[0].0);
        let (variety, gap) = (counts.len(), gaps.reduce(f64::min).unwrap_or(0.0));
        // The median, since a row of means among them has more decimals than the data.
        let mut steps: Vec<_> = sample.iter().map(|&value| step(value)).collect();
        steps.sort_by(f64::total_cmp);
        let step = steps.get(steps.len() / 2).copied().unwrap_or(1.0);
        (
            variety,
            Self {
                place,
                counts,
                sampled: sample.len().max(1),
                step,
                gap,
                is_coarse: variety <= 4 && step == 1.0,
            },
        )
    }

    /// A quick test that every telling match passes.
    #[inline]
    fn is_near(&self, value: f64, sums: Sums) -> bool {
        let reach = 0.5 * self.step.max(COARSEST_MEAN);
        let is_near_sum = (value - sums.sum).abs() <= reach + SUM_TOLERANCE * sums.sum.abs();
        let is_near_mean = (value * sums.count - sums.sum).abs() <= reach * sums.count;
        is_near_sum || (is_near_mean && !(self.is_coarse && value == (value as i64) as f64))
    }

    /// The share of the other sampled rows that hold `value`.
    #[inline]
    fn recurrence(&self, value: f64) -> f64 {
        let place = self.counts.partition_point(|&(other, _)| other < value);
        let count =
            self.counts.get(place).filter(|found| found.0 == value).map_or(0, |found| found.1 - 1);
        count as f64 / self.sampled as f64
    }

    /// The chance that a value of this column matches `sums` as `value` does, and whether it is
    /// their mean. `spread` is how far such values scatter.
    fn chance(&self, value: f64, sums: Sums, spread: f64) -> Option<(f64, bool)> {
        let (mean, step) = (sums.sum / sums.count, step(value).min(self.step.max(COARSEST_MEAN)));
        let rounds_to = |exact: f64| (value - exact).abs() <= 0.5 * step + ROUNDING * exact.abs();
        let distance = (value - mean).abs().max(spread);
        let outlying = (spread / distance).max(OUTLYING);
        // A value between those that the column can hold is no accident of its grid.
        let width = if step < self.step { step } else { step.max(self.gap) };
        let loose = 2.0 * SUM_TOLERANCE * value.abs();
        let (chance, is_mean) = if rounds_to(sums.sum) {
            (width / distance * outlying, false)
        } else if rounds_to(mean) {
            (width / spread, true)
        } else if (value - sums.sum).abs() <= 0.5 * loose {
            (loose.max(width) / distance * outlying, false)
        } else {
            return None;
        };
        let is_telling = value != 0.0 && spread > 0.0;
        Some((if is_telling { chance.max(self.recurrence(value)).min(1.0) } else { 1.0 }, is_mean))
    }
}

/// The coarsest power of ten, from 1 down, that `value` is a multiple of.
fn step(value: f64) -> f64 {
    let is_whole = |scaled: f64| (scaled - scaled.round()).abs() <= 1e-13 * scaled.abs();
    let scales = std::iter::successors(Some(1.0), |scale| Some(scale * 10.0));
    scales.take(12).find(|scale| is_whole(value * scale)).map_or(1e-12, f64::recip)
}

impl Search<'_> {
    #[inline]
    fn add(&self, block: &mut Block, row: usize) {
        let cells = self.draft.row(row);
        block.rows += 1;
        for (sums, probe) in block.columns.iter_mut().zip(&self.probes) {
            *sums = sums.with(cells[probe.place], 1.0);
        }
    }

    /// Compares each row with those before it in this order. Matches are marked as out.
    fn pass(&self, rows: impl Iterator<Item = usize>, is_out: &mut [bool]) -> Vec<Match> {
        // Until the first match, the group is all rows before.
        let (mut group, mut before) = (Block::default(), None::<Block>);
        let (mut found, mut is_closed) = (Vec::new(), false);
        for row in rows {
            if is_out[row] {
                continue;
            }
            let cells = self.draft.row(row);
            let is_near = |(k, probe): (usize, &Probe)| {
                let value = cells[probe.place];
                value != 0.0
                    && (probe.is_near(value, group.columns[k])
                        || probe.is_near(value, self.whole.columns[k].with(value, -1.0))
                        || before.as_ref().is_some_and(|all| probe.is_near(value, all.columns[k])))
            };
            let filled = self.probes.iter().enumerate().filter(|(_, p)| !cells[p.place].is_nan());
            let may_match = filled.take(GATES).any(is_near) && !self.is_commonplace(row);
            if let Some(best) =
                may_match.then(|| self.examine(row, &group, before.as_ref())).flatten()
            {
                // The group stays as it is, since a row of means may follow the totals.
                (is_out[row], is_closed) = (true, true);
                found.push(best);
                continue;
            }
            if std::mem::take(&mut is_closed) {
                before.get_or_insert(std::mem::take(&mut group));
            }
            self.add(&mut group, row);
            before.iter_mut().for_each(|all| self.add(all, row));
        }
        found
    }

    /// Whether the row is too ordinary for any match to tell. Far from the ends, that takes values
    /// that are rare in their columns, as those of a survey never are, or else a mark or a caption.
    #[inline]
    fn is_commonplace(&self, row: usize) -> bool {
        let (cells, rows) = (self.draft.row(row), self.draft.rows());
        let least = |probe: &Probe| match cells[probe.place] {
            value if value.is_nan() => 1.0,
            value => probe.recurrence(value),
        };
        row.min(rows - 1 - row) >= END_ROWS
            && self.captioned.binary_search(&row).is_err()
            && self.probes.iter().map(least).product::<f64>() * self.places() * MARKED > SUSPECT
    }

    /// The ways in which a row far from the ends could match: two directions, for sums and means.
    fn places(&self) -> f64 {
        4.0 * self.draft.rows() as f64
    }

    fn examine(&self, row: usize, group: &Block, before: Option<&Block>) -> Option<Match> {
        let cells = self.draft.row(row);
        let mut others = Block { rows: self.whole.rows - 1, ..self.whole };
        for (sums, probe) in others.columns.iter_mut().zip(&self.probes) {
            *sums = sums.with(cells[probe.place], -1.0);
        }
        let is_captioned = self.captioned.binary_search(&row).is_ok();
        let blocks = [(Some(group), false), (before, false), (Some(&others), true)];
        let compared = blocks.into_iter().filter_map(|(block, surrounds)| {
            Some((self.compare(row, block?, is_captioned)?, surrounds))
        });
        let judged = compared.filter_map(|(found, surrounds)| {
            let is_marked = self.is_marked(row);
            let is_at_end = row.min(self.draft.rows() - 1 - row) < END_ROWS;
            let prior = match () {
                () if is_captioned => CAPTIONED * self.captioned.len() as f64,
                // The middle row of a regular grid is the mean of the others.
                () if surrounds && found.are_means && !is_marked => return None,
                () if is_at_end => (4 * END_ROWS) as f64,
                () => self.places(),
            };
            Some(Match {
                chance: found.chance * prior * if is_marked { MARKED } else { 1.0 },
                ..found
            })
        });
        judged.filter(|found| found.chance <= SUSPECT).min_by(|a, b| a.chance.total_cmp(&b.chance))
    }

    /// The match of a row with a block, if at least half of its numbers match.
    fn compare(&self, row: usize, block: &Block, is_captioned: bool) -> Option<Match> {
        if block.rows < if is_captioned { 1 } else { FEWEST_ROWS } {
            return None;
        }
        let (mut chance, mut means, mut hits, mut misses) = (1.0, 0, 0, 0);
        for (k, probe) in self.probes.iter().enumerate() {
            let (value, sums) = (self.draft.row(row)[probe.place], block.columns[k]);
            let scatter = if block.rows < FEWEST_ROWS { self.whole.columns[k] } else { sums };
            match probe.chance(value, sums, scatter.deviation()) {
                _ if value.is_nan() => {}
                Some((own, is_mean)) => {
                    (chance, means, hits) = (chance * own, means + usize::from(is_mean), hits + 1);
                }
                None => (chance, misses) = (chance * MISMATCH, misses + 1),
            }
        }
        (hits >= misses.max(1)).then_some(Match { row, chance, are_means: means == hits })
    }

    /// Whether a cell of the row is a text, or empty, as hardly any other of its column is.
    fn is_marked(&self, row: usize) -> bool {
        let (cells, rows) = (self.draft.row(row), self.draft.rows() as u64);
        self.draft.views().any(|column| {
            let repeats = 3 * column.texts.len() as u64 <= rows;
            repeats && column.text(cells[column.place]).is_some_and(|text| text.count == 1)
        })
    }
}
