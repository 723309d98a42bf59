use super::LinearModel;
use crate::loss::Loss;
use crate::{Dataset, Stream};

/// A view of a [`LinearModel`] that samples sparse rows and has no l1 penalty.
///
/// One call of its oracle is l2·x, plus factor·slope·row for each of [`batch`](Self::batch) draws.
#[derive(Debug, Clone, Copy)]
pub struct SampledRows<'a> {
    model: &'a LinearModel<'a>,
    batch: usize,
    share: f64,
}

impl<'a> SampledRows<'a> {
    pub(super) fn of(model: &'a LinearModel<'a>) -> Option<Self> {
        let batch = model.sampling.batch()?;
        let share = model.weight / batch as f64;
        (model.data.rows().is_sparse() && model.l1 == 0.0).then_some(Self { model, batch, share })
    }

    /// The rows and labels. If the oracle has one more coordinate than these have columns, the
    /// last is the intercept.
    pub fn data(self) -> &'a Dataset {
        self.model.data
    }

    /// The loss.
    pub fn loss(self) -> &'a dyn Loss {
        &*self.model.loss
    }

    /// The l2 penalty on the weights.
    pub fn l2(self) -> f64 {
        self.model.l2
    }

    /// The draws in one call.
    pub fn batch(self) -> usize {
        self.batch
    }

    /// The next row's number and its factor, drawn from `stream` as the oracle draws it. The factor
    /// includes the row's weight. The caller adds the row's offset to its prediction.
    #[inline]
    pub fn draw(self, stream: &mut Stream) -> (usize, f64) {
        let row = self.model.sampling.draw(stream);
        (row, self.share * self.model.sampling.rarity(row) * self.model.data.weight(row))
    }
}
