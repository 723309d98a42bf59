//! How well scores put rows in order. Each pair of rows counts by the product of their weights, and
//! a tie of scores counts half.

use dcs_core::concordance::{self, Survival};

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
/// outlasts it.
pub(super) fn concordance(rows: Vec<(f64, Ranked)>) -> Option<f64> {
    let survival = |(time, Ranked { score, weight, is_positive })| Survival {
        time,
        is_event: is_positive,
        score,
        weight,
    };
    let [wins, pairs] = concordance::count(rows.into_iter().map(survival).collect());
    (pairs > 0.0).then(|| wins / pairs)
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
