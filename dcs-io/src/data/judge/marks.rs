//! A file's decimal mark. `1,5` shows it, but `1,500` and `1.500` do not.

use std::collections::HashSet;

use dcs_core::{Setting, phrase};

use crate::data::DecimalMark::{self, Comma, Point};
use crate::data::notes::Notes;
use crate::data::number::{parse, readings, spell};
use crate::error::quoted;

/// What the sampled cells of a file say about its mark.
#[derive(Default)]
pub(in crate::data) struct Evidence<'a> {
    /// How many cells are numbers only with a point, and only with a comma.
    points: usize,
    commas: usize,
    /// A cell that is a number under either mark. One with a comma is preferred.
    doubtful: Option<&'a str>,
    /// Such a cell, with how many different hundreds like `876` stand in its column.
    beside_hundreds: Option<(&'a str, usize)>,
}

impl<'a> Evidence<'a> {
    pub fn add_column(&mut self, cells: impl Iterator<Item = &'a str>) {
        let (mut hundreds, mut has_thousands, mut smallest) = (HashSet::new(), false, None);
        for cell in cells {
            let digits = cell.trim_start_matches('-');
            if !cell.contains(['.', ',']) {
                let value = digits.parse::<u64>().unwrap_or(0);
                hundreds.extend((100..1000).contains(&value).then_some(value));
                has_thousands |= value >= 1000;
                continue;
            }
            match readings(cell) {
                [Some(_), None] => self.points += 1,
                [None, Some(_)] => self.commas += 1,
                [Some(_), Some(_)] => {
                    self.doubtful = self.doubtful.filter(|_| !cell.contains(',')).or(Some(cell));
                    smallest = smallest.or((digits.len() == "1.000".len()).then_some(cell));
                }
                [None, None] => {}
            }
        }
        let most = self.beside_hundreds.map_or(0, |(_, count)| count);
        if let Some(cell) = smallest.filter(|_| !has_thousands && hundreds.len() > most) {
            self.beside_hundreds = Some((cell, hundreds.len()));
        }
    }

    pub fn is_empty(&self) -> bool {
        self.points + self.commas == 0 && self.doubtful.is_none()
    }

    fn shown(&self) -> Option<DecimalMark> {
        (self.points + self.commas > 0).then_some(if self.commas > self.points {
            Comma
        } else {
            Point
        })
    }

    /// The likelier mark of a file that shows none, with the cell that it bears on.
    fn guess(&self, delimiter: Option<char>, by_size: bool) -> Option<(DecimalMark, &'a str)> {
        let own = |cell: &str| if cell.contains(',') { Comma } else { Point };
        match self.beside_hundreds.filter(|_| by_size) {
            // Among 876 and 917, 1.014 is a thousand and fourteen.
            Some((cell, 2..)) => Some((other(own(cell)), cell)),
            Some((cell, _)) if own(cell) == Point => Some((Point, cell)),
            // Spreadsheets separate with semicolons where the comma marks decimals, but scripts do
            // so too.
            _ => self.doubtful.filter(|_| delimiter == Some(';')).map(|cell| (own(cell), cell)),
        }
    }

    /// The mark of the file, if it has one. `given` settles only what the file leaves open, since
    /// one setting serves all files of a job.
    pub fn mark(
        &self,
        given: Option<DecimalMark>,
        delimiter: Option<char>,
        is_first_edition: bool,
        notes: &mut Notes,
    ) -> Option<DecimalMark> {
        let reading = |cell, mark| {
            format!("read {} as {}", quoted(cell), spell(parse(cell, Some(mark)).unwrap_or(0.0)))
        };
        match (given, self.shown(), self.guess(delimiter, !is_first_edition)) {
            (Some(given), Some(shown), _)
                if given != shown && self.points.min(self.commas) == 0 =>
            {
                let start = format!("its numbers show a decimal {}, so ", name(shown));
                notes.add(phrase![start, setting(given), " does not apply to it"]);
                Some(shown)
            }
            (Some(given), None, Some((guess, cell))) if given != guess => {
                let rest =
                    format!(" says, though the file looks like one with a decimal {}", name(guess));
                notes.add(phrase![reading(cell, given), ", as ", setting(given), rest]);
                Some(given)
            }
            (None, None, Some((guess, cell))) => {
                let rest = format!("; if the decimal mark is a {}, pass ", name(other(guess)));
                notes.add(phrase![reading(cell, guess), rest, setting(other(guess))]);
                Some(guess)
            }
            (given, shown, _) => given.or(shown),
        }
    }
}

fn other(mark: DecimalMark) -> DecimalMark {
    if mark == Point { Comma } else { Point }
}

pub(in crate::data) fn name(mark: DecimalMark) -> &'static str {
    if mark == Point { "point" } else { "comma" }
}

fn setting(mark: DecimalMark) -> Setting {
    Setting::named("decimal").to(name(mark))
}
