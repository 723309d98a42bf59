//! The centre and the diameter, from bounds on each node's eccentricity (its greatest distance).
//!
//! A search from s bounds the eccentricity of every v by the triangle inequality. A few searches
//! settle most real networks. The nodes that remain in doubt are searched many at a time, with one
//! bit for each.

use std::cmp::Reverse;
use std::mem;
use std::ops::RangeInclusive;

use crate::Graph;

/// The number of edge visits after which a search settles for what it has.
pub(crate) const BUDGET: usize = 1_500_000_000;
const SINGLE_SEARCH_PAIRS: usize = 24;
const WORDS: usize = 8;

/// A set of the sources of one batch.
type Sources = [u64; WORDS];
const NONE: Sources = [0; WORDS];

/// A node of least eccentricity.
pub(crate) fn centre(graph: &Graph) -> usize {
    // The search picks node 0 too when all nodes tie, so a generated graph and a copy of it agree.
    if graph.is_symmetric() {
        return 0;
    }
    let mut bounds = Bounds::new(graph);
    bounds.tighten(BUDGET, |bounds| {
        let best = bounds.upper[bounds.most_central()];
        (0..graph.nodes()).filter(|&node| bounds.lower[node] < best).collect()
    });
    bounds.most_central()
}

/// Bounds on the greatest eccentricity, which meet unless `budget` runs out.
pub(crate) fn diameter(graph: &Graph, budget: usize) -> RangeInclusive<usize> {
    let mut bounds = Bounds::new(graph);
    if graph.is_symmetric() {
        bounds.search(0);
        return bounds.upper[0]..=bounds.upper[0];
    }
    bounds.tighten(budget, |bounds| {
        let best = greatest(&bounds.lower);
        (0..graph.nodes()).filter(|&node| bounds.upper[node] > best).collect()
    });
    greatest(&bounds.lower)..=greatest(&bounds.upper)
}

fn greatest(values: &[usize]) -> usize {
    values.iter().copied().max().unwrap_or(0)
}

struct Bounds<'a> {
    graph: &'a Graph,
    lower: Vec<usize>,
    upper: Vec<usize>,
    visits: usize,
}

impl<'a> Bounds<'a> {
    fn new(graph: &'a Graph) -> Self {
        let others = graph.nodes() - 1;
        let (lower, upper) = (0..graph.nodes())
            .map(|node| match graph.degree(node) == others {
                true => (others.min(1), others.min(1)),
                false => (2, others),
            })
            .unzip();
        Self { graph, lower, upper, visits: 0 }
    }

    fn most_central(&self) -> usize {
        (0..self.upper.len()).min_by_key(|&node| self.upper[node]).unwrap_or(0)
    }

    /// Searches until no node is `in_doubt`, or the budget is spent.
    fn tighten(&mut self, budget: usize, in_doubt: impl Fn(&Self) -> Vec<usize>) {
        for pair in 0.. {
            let doubtful = in_doubt(self);
            let loosest = doubtful.iter().min_by_key(|&&node| Reverse(self.upper[node]));
            let Some(&loosest) = loosest.filter(|_| pair == 0 || self.visits < budget) else {
                return;
            };
            if pair >= SINGLE_SEARCH_PAIRS {
                self.search_batch(&self.cluster(&doubtful));
                continue;
            }
            // Central nodes give good upper bounds, and outlying nodes good lower ones.
            let open = (0..self.graph.nodes()).filter(|&node| self.lower[node] < self.upper[node]);
            let central = open.min_by_key(|&node| self.lower[node]).unwrap_or(loosest);
            let farthest = self.search(central);
            self.search(if self.lower[farthest] < self.upper[farthest] {
                farthest
            } else {
                loosest
            });
        }
    }

    /// One breadth-first search. Returns a farthest node.
    fn search(&mut self, source: usize) -> usize {
        let mut distances = vec![usize::MAX; self.graph.nodes()];
        let farthest = self.graph.explore(source, &mut distances).pop().unwrap_or(source);
        let reach = distances[farthest];
        for (node, &distance) in distances.iter().enumerate() {
            self.lower[node] = self.lower[node].max(distance).max(reach - distance);
            self.upper[node] = self.upper[node].min(reach + distance);
        }
        self.visits += 2 * self.graph.edge_count();
        farthest
    }

    /// One batch of `doubtful` nodes that lie close together, so that their searches overlap.
    fn cluster(&self, doubtful: &[usize]) -> Vec<usize> {
        let nearest = self.graph.explore(doubtful[0], &mut vec![usize::MAX; self.graph.nodes()]);
        let nearest = nearest.into_iter().filter(|node| doubtful.binary_search(node).is_ok());
        nearest.take(64 * WORDS).collect()
    }

    /// Finds the eccentricities of all `sources` in one search.
    fn search_batch(&mut self, sources: &[usize]) {
        let mut seen = vec![NONE; self.graph.nodes()];
        let mut arriving = seen.clone();
        let mut reached = sources.to_vec();
        for (bit, &source) in sources.iter().enumerate() {
            arriving[source][bit / 64] = 1 << (bit % 64);
        }
        let mut frontier = Vec::new();
        for distance in 0.. {
            let mut moving = NONE;
            for node in reached.drain(..) {
                let arrived = mem::take(&mut arriving[node]);
                let new: Sources = std::array::from_fn(|word| arrived[word] & !seen[node][word]);
                if !is_empty(&new) {
                    insert(&mut seen[node], &new);
                    insert(&mut moving, &new);
                    self.lower[node] = self.lower[node].max(distance);
                    frontier.push((node, new));
                }
            }
            if frontier.is_empty() {
                return;
            }
            for (bit, &source) in sources.iter().enumerate() {
                if moving[bit / 64] >> (bit % 64) & 1 == 1 {
                    self.lower[source] = self.lower[source].max(distance);
                    self.upper[source] = distance;
                }
            }
            for (node, new) in frontier.drain(..) {
                self.visits += self.graph.degree(node);
                for &next in self.graph.neighbours(node) {
                    if is_empty(&arriving[next]) {
                        reached.push(next);
                    }
                    insert(&mut arriving[next], &new);
                }
            }
        }
    }
}

#[inline(always)]
fn is_empty(set: &Sources) -> bool {
    set.iter().fold(0, |any, word| any | word) == 0
}

#[inline(always)]
fn insert(set: &mut Sources, more: &Sources) {
    set.iter_mut().zip(more).for_each(|(word, more)| *word |= more);
}
