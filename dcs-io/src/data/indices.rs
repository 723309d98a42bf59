//! The feature indices that sparse rows use. Hashed features leave most of them unused, and a
//! schema without those makes the cost of a fit follow the columns in use.

use serde::{Deserialize, Serialize};

use super::moments::Moments;
use super::records::Pairs;
use super::schema::Features;
use super::{Recipe, Schema};
use crate::limits::FEATURE_INDEX;

/// Fewer unused indices than this cost too little to be worth leaving out.
const LEAST_UNUSED: usize = 256;
/// So do fewer than one for every so many that are used.
const USED_PER_UNUSED: usize = 4;

/// The indices that some agents use, as far as the recipe needs to know them.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub(super) struct Indices {
    /// The distance of each from the one before, or from 0. Most take a single byte to send.
    steps: Vec<u32>,
    /// The moments of each one's non-zero values, if they are standardized.
    moments: Vec<Moments>,
    /// Whether all these agents let a schema leave out the unused ones.
    pub may_skip: bool,
}

/// The features of a schema that leaves out unused indices.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(super) struct InUse {
    /// The number of indices, used or not.
    pub span: usize,
    /// The place of each feature among them, ascending.
    pub places: Vec<u32>,
}

/// A set of indices, which finds the place of one among them in constant time.
struct Ranks {
    bits: Vec<u64>,
    /// How many bits are set before each word.
    before: Vec<u32>,
}

impl Ranks {
    /// The set of `indices`, which are all below `end`.
    fn new(indices: impl Iterator<Item = u32>, end: usize) -> Self {
        let mut bits = vec![0_u64; end.div_ceil(64)];
        indices.for_each(|index| {
            let (word, bit) = (&mut bits[index as usize / 64], 1 << (index % 64));
            // Most are set already, and a store would make the next read wait.
            if *word & bit == 0 {
                *word |= bit;
            }
        });
        let mut count = 0;
        let before = |word: &u64| {
            let next = count + word.count_ones();
            std::mem::replace(&mut count, next)
        };
        Self { before: bits.iter().map(before).collect(), bits }
    }

    #[inline]
    fn place(&self, index: u32) -> Option<u32> {
        let (word, bit) = (index as usize / 64, 1 << (index % 64));
        let bits = self.bits.get(word).filter(|&bits| bits & bit != 0)?;
        Some(self.before[word] + (bits & (bit - 1)).count_ones())
    }

    fn iter(&self) -> impl Iterator<Item = u32> {
        self.bits.iter().zip(0..).flat_map(|(&bits, word)| {
            let rests = std::iter::successors(Some(bits), |rest| Some(rest & rest.wrapping_sub(1)));
            rests.take_while(|&rest| rest != 0).map(move |rest| 64 * word + rest.trailing_zeros())
        })
    }
}

fn steps(indices: impl Iterator<Item = u32>) -> Vec<u32> {
    indices.scan(0, |last, index| Some(index - std::mem::replace(last, index))).collect()
}

impl Indices {
    /// The indices of one agent's non-zero `entries`, which are all below `end`.
    pub fn of(
        entries: impl Iterator<Item = (u32, f64)> + Clone,
        end: u32,
        recipe: &Recipe,
    ) -> Self {
        if !(recipe.skips_unused || recipe.standardize) {
            return Self::default();
        }
        let ranks = Ranks::new(entries.clone().map(|(index, _)| index), end as usize);
        let (steps, mut moments) = (steps(ranks.iter()), Vec::new());
        if recipe.standardize {
            moments.resize(steps.len(), Moments::default());
            let placed = entries.filter_map(|(index, value)| Some((ranks.place(index)?, value)));
            placed.for_each(|(place, value)| moments[place as usize].add(value));
        }
        Self { steps, moments, may_skip: recipe.skips_unused }
    }

    /// Every index from 0 with its moments, for agents that must not tell which ones they use.
    pub fn all(moments: Vec<Moments>) -> Self {
        Self { steps: steps(0..moments.len() as u32), moments, may_skip: false }
    }

    /// How many there are, if the others may be left out.
    pub fn count(&self) -> Option<usize> {
        self.may_skip.then_some(self.steps.len())
    }

    fn indices(&self) -> impl Iterator<Item = u32> + Clone {
        self.steps.iter().scan(0_u32, |index, &step| {
            *index = index.saturating_add(step);
            Some(*index)
        })
    }

    /// Each index with its moments, which are empty unless it is standardized.
    fn iter(&self) -> impl Iterator<Item = (u32, Moments)> {
        self.indices()
            .zip(self.moments.iter().copied().chain(std::iter::repeat(Moments::default())))
    }

    pub fn merge(&mut self, other: &Self) {
        // The numbers may come from another host, so they are not trusted with memory.
        let [own, theirs] =
            [&*self, other].map(|all| all.indices().take_while(|&i| i <= FEATURE_INDEX));
        let both = own.chain(theirs);
        let ranks = Ranks::new(both.clone(), both.max().map_or(0, |top| top as usize + 1));
        let steps = steps(ranks.iter());
        if !(self.moments.is_empty() && other.moments.is_empty()) {
            let mut moments = vec![Moments::default(); steps.len()];
            let placed =
                self.iter().chain(other.iter()).filter_map(|(i, own)| Some((ranks.place(i)?, own)));
            placed.for_each(|(place, own)| moments[place as usize].merge(own));
            self.moments = moments;
        }
        self.steps = steps;
        self.may_skip &= other.may_skip;
    }

    pub fn is_finite(&self) -> bool {
        self.moments.iter().all(Moments::is_finite)
    }

    /// The used ones among `span` indices from `first`, if leaving out the others pays.
    pub fn in_use(&self, first: u32, span: usize) -> Option<InUse> {
        let used = self.count().filter(|&used| used > 0)?;
        let places = || self.indices().map(|index| index.wrapping_sub(first)).collect();
        (span.saturating_sub(used) >= LEAST_UNUSED.max(used / USED_PER_UNUSED))
            .then(|| InUse { span, places: places() })
    }

    /// The moments of each of `width` features, which are the indices from `first` or the used ones.
    pub fn moments(&self, first: u32, width: usize) -> Vec<Moments> {
        if width == self.moments.len() && (first == 0 || self.steps.first() != Some(&0)) {
            return self.moments.clone();
        }
        let mut all = vec![Moments::default(); width];
        for (index, moments) in self.iter() {
            all.get_mut(index.wrapping_sub(first) as usize)
                .into_iter()
                .for_each(|own| *own = moments);
        }
        all
    }
}

impl InUse {
    pub fn is_sound(&self, width: usize) -> bool {
        let Self { span, places } = self;
        places.len() == width
            && places.is_sorted_by(|a, b| a < b)
            && places.last().is_some_and(|&last| (last as usize) < *span)
            && *span <= FEATURE_INDEX as usize + 1
    }

    /// Numbers the `pairs` by their features, and drops those that have none. They count from 0.
    pub fn renumber(&self, pairs: &mut Pairs) {
        let ranks = Ranks::new(self.places.iter().copied(), self.span);
        let (mut from, mut kept) = (0, 0);
        for end in &mut pairs.starts[1..] {
            for at in std::mem::replace(&mut from, *end)..*end {
                if let Some(place) = ranks.place(pairs.indices[at]) {
                    (pairs.indices[kept], pairs.values[kept]) = (place, pairs.values[at]);
                    kept += 1;
                }
            }
            *end = kept;
        }
        pairs.indices.truncate(kept);
        pairs.values.truncate(kept);
    }
}

impl Schema {
    /// The number of features, with the indices that were [left out](Recipe::skip_unused).
    pub fn span(&self) -> usize {
        self.rules.in_use.as_ref().map_or(self.width(), |in_use| in_use.span)
    }

    /// One weight for each place of the [`span`](Self::span), from one for each feature. An index
    /// that was left out gets 0.
    pub fn spread<'a>(&'a self, weights: &'a [f64]) -> impl Iterator<Item = f64> + 'a {
        let mut placed = (0..).map(|feature| self.place(feature)).zip(weights).peekable();
        (0..self.span()).map(move |at| placed.next_if(|next| next.0 == at).map_or(0.0, |w| *w.1))
    }

    /// The place of a feature in the [`span`](Self::span).
    pub fn place(&self, feature: usize) -> usize {
        let in_use = self.rules.in_use.as_ref().and_then(|in_use| in_use.places.get(feature));
        in_use.map_or(feature, |&place| place as usize)
    }

    pub(super) fn indices_fit(&self) -> bool {
        let is_indexed = matches!(self.features, Features::Libsvm { .. });
        self.rules.in_use.iter().all(|in_use| is_indexed && in_use.is_sound(self.width()))
    }
}
