//! The centre and the diameter, from bounds on each node's eccentricity (its greatest distance).
//!
//! A search from s bounds the eccentricity of every v by the triangle inequality. A few searches
//! settle most real networks. The nodes that remain in doubt are searched many at a time, with one
//! bit for each.

use std::cmp::Reverse;
use std::mem;
use std::ops::RangeInclusive;

use crate::Graph;

/// The edge visits after which a search settles for what it has. Every fit waits for the centre,
/// and loses only a few rounds to one that is nearly the best.
pub(crate) const DIAMETER_BUDGET: usize = 1_500_000_000;
const CENTRE_BUDGET: usize = 100_000_000;
const SINGLE_SEARCH_PAIRS: usize = 24;
const WORDS: usize = 8;

/// A set of the sources of one batch. It fills one cache line.
#[derive(Clone, Copy, Default)]
#[repr(align(64))]
struct Sources([u64; WORDS]);

/// A node of least eccentricity.
pub(crate) fn centre(graph: &Graph) -> usize {
    // The search picks node 0 too when all nodes tie, so a generated graph and a copy of it agree.
    if graph.is_symmetric() {
        return 0;
    }
    let mut bounds = Bounds::new(graph);
    bounds.tighten(CENTRE_BUDGET, |bounds| {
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
        let nodes = self.graph.nodes();
        let mut seen = vec![Sources::default(); nodes];
        let mut all = Sources::default();
        for (bit, &source) in sources.iter().enumerate() {
            seen[source].0[bit / 64] = 1 << (bit % 64);
            all.0[bit / 64] |= 1 << (bit % 64);
        }
        let mut changes: Vec<_> = sources.iter().map(|&source| (source, seen[source])).collect();
        let mut listed = vec![0; nodes];
        let mut near = Vec::new();
        for distance in 1.. {
            near.clear();
            if 8 * changes.len() > nodes {
                near.extend((0..nodes).filter(|&node| seen[node].0 != all.0));
            } else {
                let around = changes.iter().flat_map(|&(node, _)| self.graph.neighbours(node));
                near.extend(
                    around.filter(|&&node| mem::replace(&mut listed[node], distance) != distance),
                );
            }
            let moving = self.spread(&near, &seen, &mut changes);
            if changes.is_empty() {
                return;
            }
            for &(node, known) in &changes {
                seen[node] = known;
                self.lower[node] = self.lower[node].max(distance);
            }
            for (bit, &source) in sources.iter().enumerate() {
                if moving.0[bit / 64] >> (bit % 64) & 1 == 1 {
                    self.lower[source] = self.lower[source].max(distance);
                    self.upper[source] = distance;
                }
            }
        }
    }

    /// Lists the `nodes` whose neighbours have seen more than they have, with all that they then
    /// know. Returns the sources that reached a new node.
    fn spread(
        &mut self,
        nodes: &[usize],
        seen: &[Sources],
        changes: &mut Vec<(usize, Sources)>,
    ) -> Sources {
        let mut moving = Sources::default();
        changes.clear();
        for &node in nodes {
            let (mut known, mut news) = (seen[node], 0);
            let neighbours = self.graph.neighbours(node);
            self.visits += neighbours.len();
            for &other in neighbours {
                for word in 0..WORDS {
                    known.0[word] |= seen[other].0[word];
                }
            }
            for word in 0..WORDS {
                let new = known.0[word] ^ seen[node].0[word];
                moving.0[word] |= new;
                news |= new;
            }
            if news != 0 {
                changes.push((node, known));
            }
        }
        moving
    }
}
