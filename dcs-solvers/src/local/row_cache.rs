//! Rotated rows in a bounded number of slots, which are reused in turn.

const ABSENT: u32 = u32::MAX;

pub(super) struct RowCache {
    pub capacity: usize,
    /// The numbers in a slot: a row, and then its squared norm or NaN.
    width: usize,
    /// Each row's slot, or `ABSENT`.
    slots: Vec<u32>,
    /// Each slot's row, and the last admission that wanted it.
    owners: Vec<(u32, u64)>,
    values: Vec<f64>,
    admission: u64,
    /// Where the search for a slot to reuse goes on.
    hand: usize,
}

impl RowCache {
    /// For up to `capacity` of `rows` rows, each of `size` numbers.
    pub fn new(rows: usize, size: usize, capacity: usize) -> Self {
        let (capacity, width) = (capacity.min(rows), size + 1);
        Self {
            capacity,
            width,
            slots: vec![ABSENT; rows],
            owners: vec![(ABSENT, 0); capacity],
            values: vec![0.0; capacity * width],
            admission: 0,
            hand: 0,
        }
    }

    /// A cached row's squared norm, which the caller keeps, and its values.
    #[inline]
    pub fn get(&mut self, row: usize) -> Option<(&mut f64, &mut [f64])> {
        let slot = Some(self.slots[row]).filter(|&slot| slot != ABSENT)?;
        self.values[slot as usize * self.width..][..self.width].split_last_mut()
    }

    pub fn forget_norms(&mut self) {
        self.values.chunks_exact_mut(self.width).for_each(|slot| slot[self.width - 1] = f64::NAN);
    }

    /// Gives slots to as many of `rows` as fit, taking them from other rows.
    pub fn admit(&mut self, rows: &[u32], mut fill: impl FnMut(usize, &mut [f64])) {
        self.admission += 1;
        let mut free = self.capacity;
        for &row in rows {
            if let Some(owner) = self.owners.get_mut(self.slots[row as usize] as usize) {
                owner.1 = self.admission;
                free -= 1;
            }
        }
        for &row in rows {
            if free == 0 || self.slots[row as usize] != ABSENT {
                continue;
            }
            while self.owners[self.hand].1 == self.admission {
                self.hand = (self.hand + 1) % self.capacity;
            }
            let (evicted, _) =
                std::mem::replace(&mut self.owners[self.hand], (row, self.admission));
            if let Some(slot) = self.slots.get_mut(evicted as usize) {
                *slot = ABSENT;
            }
            self.slots[row as usize] = self.hand as u32;
            if let Some((norm, values)) = self.get(row as usize) {
                *norm = f64::NAN;
                fill(row as usize, values);
            }
            free -= 1;
        }
    }
}
