//! Harrell's C, as two sums, so that those of several agents can be added.

/// One row of a survival model, with its predicted risk.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Survival {
    /// When the row had its event, or was censored.
    pub time: f64,
    /// Whether it had its event.
    pub is_event: bool,
    /// Any number that rises with its risk.
    pub score: f64,
    /// Its prior weight.
    pub weight: f64,
}

/// The weight of the concordant pairs of `rows`, and that of the comparable ones.
///
/// A row with an event is comparable with each that outlasts it, and concordant if it scores
/// higher. A tie in the score counts half. A row that is censored at the same time outlasts it; one
/// with an event then does not.
pub fn count(mut rows: Vec<Survival>) -> [f64; 2] {
    let mut scores: Vec<_> = rows.iter().map(|row| row.score).collect();
    scores.sort_unstable_by(f64::total_cmp);
    scores.dedup();
    let rank = |row: &Survival| scores.partition_point(|&score| score < row.score);
    // Adding 0 makes the times −0 and 0 one.
    rows.sort_by(|a, b| {
        (b.time + 0.0).total_cmp(&(a.time + 0.0)).then(a.is_event.cmp(&b.is_event))
    });

    let mut later = PrefixSums(vec![0.0; scores.len() + 1]);
    let (mut wins, mut pairs) = (0.0, 0.0);
    for tied in rows.chunk_by(|a, b| a.time == b.time && a.is_event == b.is_event) {
        for row in tied.iter().filter(|row| row.is_event) {
            wins += row.weight * (later.below(rank(row)) + later.below(rank(row) + 1)) / 2.0;
            pairs += row.weight * later.below(scores.len());
        }
        tied.iter().for_each(|row| later.add(rank(row), row.weight));
    }
    [wins, pairs]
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
