//! How well scores put rows in order. Each pair of rows counts by the product of their weights, and
//! a tie of scores counts half.

/// A row with a score.
#[derive(Debug, Clone, Copy)]
pub(super) struct Ranked {
    pub score: f64,
    pub weight: f64,
    /// Whether it is of the second class, or had its event.
    pub is_positive: bool,
}

/// The chance that a positive row scores above another.
pub(super) fn auc(mut rows: Vec<Ranked>) -> Option<f64> {
    rows.sort_unstable_by(|a, b| a.score.total_cmp(&b.score));
    let (mut negatives, mut positives, mut wins) = (0.0, 0.0, 0.0);
    for tied in rows.chunk_by(|a, b| a.score == b.score) {
        let total = |side| {
            tied.iter().filter(|row| row.is_positive == side).map(|row| row.weight).sum::<f64>()
        };
        wins += total(true) * (negatives + total(false) / 2.0);
        (negatives, positives) = (negatives + total(false), positives + total(true));
    }
    (negatives * positives > 0.0).then(|| wins / (negatives * positives))
}

/// Harrell's C of rows with their times: the chance that a row with an event scores above one that
/// outlasts it. A row that is censored at the same time outlasts it; one with an event then does not.
pub(super) fn concordance(mut rows: Vec<(f64, Ranked)>) -> Option<f64> {
    let mut scores: Vec<_> = rows.iter().map(|(_, row)| row.score).collect();
    scores.sort_unstable_by(f64::total_cmp);
    scores.dedup();
    let rank = |row: &Ranked| scores.partition_point(|&score| score < row.score);
    // Adding 0 makes the times −0 and 0 one.
    rows.sort_by(|a, b| {
        (b.0 + 0.0).total_cmp(&(a.0 + 0.0)).then(a.1.is_positive.cmp(&b.1.is_positive))
    });

    let mut later = PrefixSums(vec![0.0; scores.len() + 1]);
    let (mut wins, mut pairs) = (0.0, 0.0);
    for tied in rows.chunk_by(|a, b| a.0 == b.0 && a.1.is_positive == b.1.is_positive) {
        for (_, row) in tied.iter().filter(|(_, row)| row.is_positive) {
            wins += row.weight * (later.below(rank(row)) + later.below(rank(row) + 1)) / 2.0;
            pairs += row.weight * later.below(scores.len());
        }
        tied.iter().for_each(|(_, row)| later.add(rank(row), row.weight));
    }
    (pairs > 0.0).then(|| wins / pairs)
}

/// A Fenwick tree of the weight at each rank.
struct PrefixSums(Vec<f64>);

impl PrefixSums {
    fn add(&mut self, rank: usize, weight: f64) {
        let mut node = rank + 1;
        while let Some(sum) = self.0.get_mut(node) {
            *sum += weight;
            node += 1 << node.trailing_zeros();
        }
    }

    /// The weight at the ranks below `rank`.
    fn below(&self, rank: usize) -> f64 {
        let nodes =
            std::iter::successors(Some(rank), |&node| (node > 0).then(|| node & (node - 1)));
        nodes.map(|node| self.0[node]).sum()
    }
}

#[cfg(test)]
mod tests {
    use dcs_core::Stream;

    use super::*;

    #[test]
    fn concordance_equals_the_count_over_all_pairs() {
        let mut stream = Stream::for_agent(1, 0);
        let mut draw = |below| stream.index(below) as f64;
        let rows: Vec<_> = (0..200)
            .map(|_| {
                (
                    draw(12),
                    Ranked { score: draw(9) - 4.0, weight: draw(4), is_positive: draw(3) > 0.0 },
                )
            })
            .collect();
        let (mut wins, mut pairs) = (0.0, 0.0);
        for (time, event) in rows.iter().filter(|(_, row)| row.is_positive) {
            for (_, other) in
                rows.iter().filter(|(end, row)| end > time || (end == time && !row.is_positive))
            {
                let share = if event.score == other.score {
                    0.5
                } else {
                    f64::from(event.score > other.score)
                };
                wins += share * event.weight * other.weight;
                pairs += event.weight * other.weight;
            }
        }
        assert_eq!(concordance(rows), Some(wins / pairs));
    }
}
