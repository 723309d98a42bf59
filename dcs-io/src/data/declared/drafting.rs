//! A first version of a job file's declaration, from an agent's own files.

use std::collections::{BTreeSet, HashMap};
use std::fmt::Write;

use super::Declaration;
use crate::data::column::Treatment;
use crate::data::names::key;
use crate::data::number::compare_names;
use crate::data::records::Format;
use crate::data::rules::identity;
use crate::data::{Recipe, Records, Summary};

/// A text that fewer rows hold may stand for a person.
const FEW_ROWS: u64 = 3;

/// With this many texts, most of them rare, a column is one of names, ids or remarks.
const FEWEST_NAMES: usize = 8;

/// Nobody checks a longer list of texts for names before the job file goes round.
const MOST_LISTED: usize = 50;

impl Declaration {
    /// The `[columns]` or `[libsvm]` table of a job file, as TOML, that fits the `records` which
    /// `recipe` has read. It leaves out columns that seem to hold names, and says so in a comment.
    pub fn draft(records: &[Records], recipe: &Recipe) -> String {
        let Some(first) = records.first().map(|records| &records.source) else {
            return String::new();
        };
        let label = first.label(recipe).ok();
        if first.format == Format::Libsvm {
            let sources = records.iter().map(|records| &records.source);
            let first_index = u32::from(sources.clone().all(|source| source.index_zero.is_none()));
            let end = sources.map(|source| source.index_end).max().unwrap_or(0);
            let (width, labels) = (end.saturating_sub(first_index), classes(records, recipe));
            let labels = labels.map_or(NUMBERS.into(), list);
            return format!(
                "[libsvm]\nwidth = {width}\nfirst-index = {first_index}\nlabels = {labels}"
            );
        }
        let mut counted = count_texts(records);
        let mut text = String::from("[columns]");
        // A job takes its last column for the label, unless it names one.
        let places = (0..first.columns.len()).filter(|&place| Some(place) != label).chain(label);
        for place in places.filter(|&place| first.columns[place].treatment != Treatment::Skip) {
            let column = &first.columns[place];
            let name = if first.format == (Format::Table { header: true }) {
                name(&column.name)
            } else {
                (place + 1).to_string()
            };
            let counts = counted.remove(&key(&column.name)).unwrap_or_default();
            let classes = Some(place)
                .filter(|&place| Some(place) == label)
                .and_then(|_| classes(records, recipe));
            let _ = write!(text, "\n{}", entry(&name, counts, classes));
        }
        text
    }
}

const NUMBERS: &str = "\"number\"";

/// A column's line, from the rows that hold each of its texts, or else from its numeric classes.
fn entry(name: &str, counts: HashMap<&str, u64>, classes: Option<Vec<String>>) -> String {
    let (texts, rare) = (counts.len(), counts.values().filter(|&&count| count < FEW_ROWS).count());
    if texts == 0 {
        return format!("{name} = {}", classes.map_or(NUMBERS.into(), list));
    }
    if texts > MOST_LISTED || (texts >= FEWEST_NAMES && 2 * rare > texts) {
        return format!("# {name} is left out: its {texts} different texts may be names or ids");
    }
    let warning = match rare {
        0 => String::new(),
        _ => format!(
            "  # under {FEW_ROWS} rows here hold {rare} of these; every site will read them"
        ),
    };
    format!("{name} = {}{warning}", list(counts.into_keys().map(String::from).collect()))
}

/// For the [`key`] of each column of texts, the rows that hold each text.
fn count_texts(all: &[Records]) -> HashMap<String, HashMap<&str, u64>> {
    let mut counted = HashMap::<_, HashMap<_, _>>::new();
    for records in all {
        let columns = records.source.columns.iter().enumerate();
        for (place, column) in columns.filter(|(_, column)| !column.words.is_empty()) {
            let counts = counted.entry(key(&column.name)).or_default();
            for cell in records.column(place).filter(|cell| !cell.is_nan()) {
                *counts.entry(identity(&column.words[cell as usize])).or_default() += 1;
            }
        }
    }
    counted
}

/// The labels, if a fit would take them for classes.
fn classes(records: &[Records], recipe: &Recipe) -> Option<Vec<String>> {
    let summaries = Summary::of_each(records, &vec![0; records.len()], recipe).ok()?;
    let rows: u64 = summaries.iter().map(|summary| summary.rows).sum();
    let each = summaries.into_iter().map(|summary| summary.classes).collect::<Option<Vec<_>>>()?;
    let all: BTreeSet<_> = each.into_iter().flatten().collect();
    (all.len() <= 2 || rows >= FEW_ROWS * all.len() as u64).then(|| all.into_iter().collect())
}

fn list(mut values: Vec<String>) -> String {
    values.sort_by(|a, b| compare_names(a, b));
    format!("[{}]", values.iter().map(|value| string(value)).collect::<Vec<_>>().join(", "))
}

fn name(name: &str) -> String {
    let is_bare = name.chars().all(|c| c.is_ascii_alphanumeric() || matches!(c, '_' | '-'));
    if is_bare { name.to_owned() } else { string(name) }
}

/// `text` as a string of TOML, on one line.
fn string(text: &str) -> String {
    let escape = |c: char| match c {
        '"' | '\\' => format!("\\{c}"),
        _ if c.is_control() => format!("\\u{:04X}", u32::from(c)),
        _ => c.to_string(),
    };
    format!("\"{}\"", text.chars().map(escape).collect::<String>())
}
