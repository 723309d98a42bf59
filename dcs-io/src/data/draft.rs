//! A file's cells as they arrive, before anything is judged.
//!
//! A cell takes one float whatever it holds: a number is itself, and a text is a NaN whose payload
//! is its place among the column's different texts.

use std::collections::HashMap;
use std::ops::Deref;
use std::sync::Arc;

use super::Cell;
use super::aliases::Recoding;
use super::column::{Column, Gaps, LISTED_LINES, Treatment};
use super::number::{self, DecimalMark};
use super::plan::Plan;
use super::rules::Rules;
use crate::limits::CATEGORIES;

const QUIET_NAN: u64 = 0x7ff8 << 48;

/// Up to this many texts, a search through them is quicker than a hash.
const FEW_TEXTS: usize = 8;

/// The texts that a column keeps. Several may be one category, and some are missing values.
const KEPT_TEXTS: usize = 2 * CATEGORIES;

pub(super) struct Draft {
    pub columns: Vec<Entries>,
    /// Row after row.
    pub cells: Vec<f64>,
    /// The line that each row starts on.
    pub lines: Vec<u64>,
    pub rules: Rules,
    pub mark: Option<DecimalMark>,
    /// The missing codes that are numbers, so that `-999.0` is `-999`.
    missing_numbers: Vec<f64>,
    /// For each column, the values that are read as others.
    recodings: Vec<Option<Arc<Recoding>>>,
}

/// What one column has been given.
pub(super) struct Entries {
    pub name: String,
    pub plan: Plan,
    /// How many cells are numbers.
    pub numbers: u64,
    /// The different texts. The first is the empty one.
    pub texts: Vec<Text>,
    places: HashMap<String, usize>,
}

pub(super) struct Text {
    pub spelled: String,
    pub is_missing: bool,
    pub count: u64,
}

/// The place among its column's texts of a stored cell that is no number.
#[inline]
fn text_place(cell: f64) -> Option<usize> {
    cell.is_nan().then(|| (cell.to_bits() - QUIET_NAN) as usize)
}

impl Draft {
    pub fn new(columns: Vec<(String, Plan)>, mut rules: Rules, mark: Option<DecimalMark>) -> Self {
        rules.missing_codes = rules.aliases.missing_codes.clone().unwrap_or(rules.missing_codes);
        let recodings = columns.iter().map(|(name, _)| rules.aliases.recoding(name).map(Arc::new));
        let recodings = recodings.collect();
        let entries = |(name, plan)| {
            let texts = vec![Text { spelled: String::new(), is_missing: true, count: 0 }];
            Entries { name, plan, numbers: 0, texts, places: HashMap::from([(String::new(), 0)]) }
        };
        let codes = rules.missing_codes.iter().filter_map(|code| code.parse::<f64>().ok());
        let missing_numbers = codes.filter(|code| code.is_finite()).collect();
        let columns = columns.into_iter().map(entries).collect();
        Self {
            columns,
            cells: Vec::new(),
            lines: Vec::new(),
            rules,
            mark,
            missing_numbers,
            recodings,
        }
    }

    /// Adds a row. `cell` gives the trimmed cell of each column that is read.
    #[inline]
    pub fn push<'a>(&mut self, line: u64, cell: impl Fn(usize) -> Cell<'a>) {
        self.lines.push(line);
        for place in 0..self.columns.len() {
            let stored = match self.columns[place].plan.treatment {
                Treatment::Skip => f64::from_bits(QUIET_NAN),
                treatment => match self.recodings[place].clone() {
                    None => self.store(place, cell(place), treatment != Treatment::Text),
                    Some(recoding) => {
                        let cell = recoding.apply(cell(place), self.mark);
                        self.store(place, cell, treatment != Treatment::Text)
                    }
                },
            };
            self.cells.push(stored);
        }
    }

    #[inline]
    fn store(&mut self, place: usize, cell: Cell, takes_numbers: bool) -> f64 {
        let value = match cell {
            Cell::Number(value) if takes_numbers => Some(value),
            Cell::Text(text) if takes_numbers => number::parse(text, self.mark),
            _ => None,
        };
        if let Some(value) = value.filter(|v| v.is_finite() && !self.missing_numbers.contains(v)) {
            self.columns[place].numbers += 1;
            return value;
        }
        match cell {
            Cell::Text(text) => self.store_text(place, text),
            Cell::Number(value) if !value.is_nan() => self.store_text(place, &self.spell(value)),
            _ => self.store_text(place, ""),
        }
    }

    /// A number as this file would write it.
    fn spell(&self, value: f64) -> String {
        let point = if self.mark == Some(DecimalMark::Comma) { "," } else { "." };
        number::spell(value).replace('.', point)
    }

    fn store_text(&mut self, place: usize, text: &str) -> f64 {
        let Entries { texts, places, .. } = &self.columns[place];
        let known = match texts.len() <= FEW_TEXTS {
            true => texts.iter().position(|known| known.spelled == text),
            false => places.get(text).copied(),
        };
        let code = known.unwrap_or_else(|| self.new_text(place, text));
        self.columns[place].texts[code].count += 1;
        f64::from_bits(QUIET_NAN + code as u64)
    }

    /// Past the limit all new texts count as the last one, since the column will be refused.
    fn new_text(&mut self, place: usize, text: &str) -> usize {
        let is_missing = self.rules.missing_codes.iter().any(|code| code == text)
            || number::parse(text, self.mark).is_some_and(|v| self.missing_numbers.contains(&v));
        let Entries { texts, places, .. } = &mut self.columns[place];
        if texts.len() < KEPT_TEXTS {
            places.insert(text.to_owned(), texts.len());
            texts.push(Text { spelled: text.to_owned(), is_missing, count: 0 });
        }
        texts.len() - 1
    }

    pub fn rows(&self) -> usize {
        self.lines.len()
    }

    pub fn row(&self, row: usize) -> &[f64] {
        &self.cells[row * self.columns.len()..][..self.columns.len()]
    }

    pub fn column(&self, place: usize) -> View<'_> {
        View { draft: self, place }
    }

    /// The columns that are read.
    pub fn views(&self) -> impl Iterator<Item = View<'_>> + Clone {
        let all = (0..self.columns.len()).map(|place| self.column(place));
        all.filter(|column| column.plan.treatment != Treatment::Skip)
    }

    /// Makes every cell of a row empty.
    pub fn clear(&mut self, row: usize) {
        let cells = &mut self.cells[row * self.columns.len()..];
        for (column, cell) in self.columns.iter_mut().zip(cells) {
            column.forget(std::mem::replace(cell, f64::from_bits(QUIET_NAN)));
            column.texts[0].count += u64::from(column.plan.treatment != Treatment::Skip);
        }
    }

    /// Removes the rows in `dropped`, which ascend.
    pub fn remove(&mut self, dropped: &[usize]) {
        let Some(&first) = dropped.first() else { return };
        let (width, mut kept) = (self.columns.len(), first);
        let mut dropped = dropped.iter().peekable();
        for row in first..self.rows() {
            let span = row * width..(row + 1) * width;
            if dropped.next_if_eq(&&row).is_some() {
                self.columns
                    .iter_mut()
                    .zip(&self.cells[span])
                    .for_each(|(c, &cell)| c.forget(cell));
            } else {
                self.cells.copy_within(span, kept * width);
                self.lines[kept] = self.lines[row];
                kept += 1;
            }
        }
        self.cells.truncate(kept * width);
        self.lines.truncate(kept);
    }

    /// The columns and their cells as [`Records`](super::Records) keep them. In a column of both
    /// numbers and words, which is a fault, the rarer kind becomes NaN.
    pub fn settle(mut self) -> (Vec<Column>, Vec<f64>) {
        let (mut columns, mut recodings) = (Vec::new(), Vec::new());
        for place in 0..self.columns.len() {
            let view = self.column(place);
            let (words, codes) = view.categories();
            let Plan { treatment, is_aside } = view.plan;
            let numbers = if words.is_empty() { view.numbers } else { 0 };
            if view.texts.iter().any(|text| text.count > 0) {
                recodings.push((place, codes, words.is_empty()));
            }
            let (name, missing) = (view.name.clone(), view.gaps());
            columns.push(Column { name, treatment, is_aside, words, numbers, missing });
        }
        for row in self.cells.chunks_mut(columns.len().max(1)) {
            for (place, codes, keeps_numbers) in &recodings {
                let number = if *keeps_numbers { row[*place] } else { f64::NAN };
                row[*place] = text_place(row[*place]).map_or(number, |text| codes[text]);
            }
        }
        (columns, self.cells)
    }
}

impl Entries {
    fn forget(&mut self, cell: f64) {
        match text_place(cell) {
            _ if self.plan.treatment == Treatment::Skip => {}
            Some(text) => self.texts[text].count -= 1,
            None => self.numbers -= 1,
        }
    }

    /// The text of a stored cell, unless it is a number.
    #[inline]
    pub fn text(&self, cell: f64) -> Option<&Text> {
        text_place(cell).map(|text| &self.texts[text])
    }

    /// The texts that occur and are not missing values.
    pub fn words(&self) -> impl Iterator<Item = &Text> + Clone {
        self.texts.iter().filter(|text| text.count > 0 && !text.is_missing)
    }

    /// The missing values that occur.
    pub fn codes(&self) -> impl Iterator<Item = &Text> + Clone {
        self.texts.iter().filter(|text| text.count > 0 && text.is_missing)
    }

    pub fn word_cells(&self) -> u64 {
        self.words().map(|word| word.count).sum()
    }

    pub fn missing_cells(&self) -> u64 {
        self.codes().map(|code| code.count).sum()
    }

    /// Whether the column is taken for numbers, as most of its cells are.
    pub fn is_numeric(&self) -> bool {
        self.plan.treatment == Treatment::Numbers || self.numbers >= self.word_cells().max(1)
    }
}

/// One column of a draft, with its cells.
#[derive(Clone, Copy)]
pub(super) struct View<'a> {
    pub draft: &'a Draft,
    pub place: usize,
}

impl Deref for View<'_> {
    type Target = Entries;

    fn deref(&self) -> &Entries {
        &self.draft.columns[self.place]
    }
}

impl<'a> View<'a> {
    /// Each stored cell after its line.
    fn cells(self) -> impl Iterator<Item = (u64, f64)> + Clone + 'a {
        let Draft { lines, cells, columns, .. } = self.draft;
        lines.iter().copied().zip(cells.iter().skip(self.place).step_by(columns.len()).copied())
    }

    /// Each number after its line.
    pub fn values(self) -> impl Iterator<Item = (u64, f64)> + Clone + 'a {
        self.cells().filter(|(_, cell)| !cell.is_nan())
    }

    /// Each cell that is no number, after its line.
    pub fn written(self) -> impl Iterator<Item = (u64, &'a Text)> + Clone {
        let entries = &self.draft.columns[self.place];
        self.cells().filter_map(|(line, cell)| Some((line, entries.text(cell)?)))
    }

    pub fn gaps(self) -> Gaps {
        let count = self.missing_cells();
        let missing = self.written().filter(|(_, text)| text.is_missing);
        let first = missing.take(LISTED_LINES.min(count as usize));
        Gaps { count, first: first.map(|(line, text)| (line, text.spelled.clone())).collect() }
    }

    /// The column's categories, and for each text the place of its category or else NaN.
    fn categories(self) -> (Vec<String>, Vec<f64>) {
        let (Draft { rules, mark, .. }, is_numeric) = (self.draft, self.is_numeric());
        let (mut words, mut places) = (Vec::new(), HashMap::new());
        let code = |text: &Text| {
            if is_numeric || text.is_missing || text.count == 0 {
                return f64::NAN;
            }
            let word = rules.word(&text.spelled, *mark);
            let place = *places.entry(rules.identity(&word).to_owned()).or_insert(words.len());
            words.extend((place == words.len()).then_some(word));
            place as f64
        };
        let codes = self.texts.iter().map(code).collect();
        (words, codes)
    }
}
