//! How files are read, without a fit.

use dcs_core::Phrase;
use serde::Serialize;

use super::column::Treatment;
use super::judge::marks;
use super::names::Names;
use super::number::compare_names;
use super::records::Format;
use super::{Recipe, Records, Schema, Summary};
use crate::Error;

/// What some files hold, column by column, with all that a job on them would note or refuse.
///
/// ```
/// use dcs_io::data::{Inspection, Reader, Recipe};
///
/// let recipe = Recipe::new().keep_faults(true);
/// let file = Reader::new().parse("a", "dose,cured\n1.5,yes\n?,no\n4,no".as_bytes(), &recipe)?;
/// let seen = Inspection::of(&[file], &recipe);
/// let dose = seen.columns[0].files[0].as_ref().unwrap();
/// assert_eq!((dose.range, dose.missing), (Some([1.5, 4.0]), 1));
/// assert_eq!(seen.faults[0].line(), Some(3));
/// # Ok::<(), dcs_io::Error>(())
/// ```
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct Inspection {
    /// The files, in the order given.
    pub files: Vec<FileProfile>,
    /// The columns of all files, matched by name. A LIBSVM file has only its label.
    pub columns: Vec<ColumnProfiles>,
    /// What a job would note.
    #[serde(skip)]
    pub notes: Vec<Phrase>,
    /// What a job would refuse. Each may have [further](Error::further) faults.
    #[serde(skip)]
    pub faults: Vec<Error>,
}

/// How one file is written.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct FileProfile {
    /// What messages call it.
    pub name: String,
    /// The rows that are kept.
    pub rows: usize,
    /// Whether a table has a header. `None` for a LIBSVM file.
    pub header: Option<bool>,
    /// The delimiter of a table of text. A space stands for any run of blanks.
    pub delimiter: Option<char>,
    /// `point` or `comma`, if a cell or a setting shows the decimal mark.
    pub decimal: Option<&'static str>,
    /// The lowest and the highest index of a LIBSVM file's features that are not zero.
    pub indices: Option<[u32; 2]>,
}

/// One column in each file.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct ColumnProfiles {
    /// Its name in the first file that has it.
    pub name: String,
    /// `label`, `feature`, `ignored`, or the setting that names it, such as `weights`.
    pub role: &'static str,
    /// `None` for a file that lacks it.
    pub files: Vec<Option<Profile>>,
}

/// What a column of one file holds.
#[derive(Debug, Clone, Default, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Profile {
    /// `number`, `text`, `empty` or `unread`.
    pub kind: &'static str,
    /// The lowest and the highest number.
    pub range: Option<[f64; 2]>,
    /// The mean of the numbers.
    pub mean: Option<f64>,
    /// The cells with no value.
    pub missing: u64,
    /// The cells that are words among numbers, or numbers among words.
    pub strays: u64,
    /// The texts, or the classes, in order and each with its count.
    pub categories: Vec<(String, u64)>,
}

impl Inspection {
    /// Looks at `records` that `recipe` has read, best with [`Recipe::keep_faults`].
    pub fn of(records: &[Records], recipe: &Recipe) -> Self {
        let mut notes: Vec<_> = records.iter().flat_map(Records::note_phrases).cloned().collect();
        let faults = records.iter().filter_map(|records| records.source.reading.faults.clone());
        let mut faults: Vec<_> = faults.collect();
        let schema = agree(records, recipe).map_err(|fault| {
            let is_told = |told: &Error| told.to_string() == fault.to_string();
            let is_new =
                !faults.iter().any(|told| is_told(told) || told.further().iter().any(is_told));
            faults.extend(is_new.then_some(fault));
        });
        let schema = schema.ok().flatten();
        if let Some(schema) = &schema {
            notes.extend(schema.compare(records));
            notes.extend(schema.notes().into_iter().map(Phrase::from));
        }
        let files = records.iter().map(FileProfile::of).collect();
        Self { files, columns: columns(records, recipe, schema.as_ref()), notes, faults }
    }
}

/// The schema that a job would decide, if there is any file.
fn agree(records: &[Records], recipe: &Recipe) -> Result<Option<Schema>, Error> {
    let agents: Vec<_> = (0..records.len()).collect();
    let mut summaries = Summary::of_each(records, &agents, recipe)?.into_iter();
    let Some(mut all) = summaries.next() else { return Ok(None) };
    summaries.try_for_each(|other| all.merge(other, recipe, |at| records[at].name().to_owned()))?;
    match all.disputed_label().filter(|_| recipe.label.is_none()) {
        Some(label) => agree(records, &recipe.clone().label(label)),
        None => all.decide(recipe).map(Some),
    }
}

fn columns(records: &[Records], recipe: &Recipe, schema: Option<&Schema>) -> Vec<ColumnProfiles> {
    let has_classes = schema.is_some_and(|schema| !schema.classes().is_empty());
    let mut all: Vec<ColumnProfiles> = Vec::new();
    for (file, own) in records.iter().enumerate() {
        let source = &own.source;
        let names: Vec<_> = source.columns.iter().map(|c| Some(c.name.as_str())).collect();
        let known = Names::new(all.iter().map(|column| column.name.as_str())).pair(&names);
        let (index, label) = (source.names(), source.label(recipe).ok().filter(|_| file == 0));
        let asides: Vec<_> =
            recipe.asides().map(|(role, name)| (role, index.meant(name))).collect();
        for (place, (column, known)) in source.columns.iter().zip(known).enumerate() {
            let aside = asides.iter().find(|(_, places)| places.contains(&place));
            let role = match aside.filter(|_| column.is_aside) {
                Some((role, _)) => role,
                None if Some(place) == label => "label",
                None if column.treatment == Treatment::Skip => "ignored",
                None => "feature",
            };
            let at = known.unwrap_or_else(|| {
                let (name, files) = (column.name.clone(), vec![None; records.len()]);
                all.push(ColumnProfiles { name, role, files });
                all.len() - 1
            });
            let are_classes = has_classes && all[at].role == "label";
            all[at].files[file] = Some(Profile::of(own, place, are_classes));
        }
    }
    all
}

impl FileProfile {
    fn of(records: &Records) -> Self {
        let (source, indices) = (&records.source, &records.pairs.indices);
        Self {
            name: source.name.clone(),
            rows: records.rows(),
            header: match source.format {
                Format::Table { header } => Some(header),
                Format::Libsvm => None,
            },
            delimiter: source.reading.delimiter,
            decimal: source.reading.mark.map(marks::name),
            indices: indices
                .iter()
                .min()
                .zip(indices.iter().max())
                .map(|(&low, &high)| [low, high]),
        }
    }
}

impl Profile {
    fn of(records: &Records, place: usize, are_classes: bool) -> Self {
        let column = &records.source.columns[place];
        if column.treatment == Treatment::Skip {
            return Self { kind: "unread", ..Self::default() };
        }
        let mut cells: Vec<_> = records.column(place).filter(|cell| !cell.is_nan()).collect();
        cells.sort_by(f64::total_cmp);
        let missing = column.missing.count;
        let strays = ((records.rows() - cells.len()) as u64).saturating_sub(missing);
        let mut profile = Self { kind: "text", missing, strays, ..Self::default() };
        match cells[..] {
            [] => profile.kind = "empty",
            [low, ..] if column.words.is_empty() => {
                let mean = cells.iter().map(|cell| cell / cells.len() as f64).sum();
                (profile.kind, profile.mean) = ("number", Some(mean));
                profile.range = cells.last().map(|&high| [low, high]);
            }
            _ => {}
        }
        if are_classes || !column.words.is_empty() {
            let runs =
                cells.chunk_by(|a, b| a == b).map(|run| (column.spell(run[0]), run.len() as u64));
            profile.categories = runs.collect();
            profile.categories.sort_by(|a, b| compare_names(&a.0, &b.0));
        }
        profile
    }
}
