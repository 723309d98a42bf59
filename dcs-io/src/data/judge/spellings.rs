//! Labels and categories that one file spells or codes unlike the others.

use std::collections::{BTreeSet, HashMap};

use unicode_normalization::UnicodeNormalization;

use crate::data::names::key;
use crate::data::number::{canonical, is_number};
use crate::data::records::list;
use crate::data::rules::identity;
use crate::error::quoted;

pub(super) type Values = BTreeSet<String>;

/// With fewer rows, a file may lack a value by chance.
pub(super) const FEWEST_ROWS: usize = 10;

/// More categories than this are names, of doctors or towns, that each site has its own of.
const FEW_VALUES: usize = 8;

/// The values of a column as they are compared.
pub(super) fn values<'a>(words: impl IntoIterator<Item = &'a String>) -> Values {
    words.into_iter().map(|word| identity(word).to_owned()).collect()
}

/// What is left of a value when case, spacing, hyphens, a final dot and the letters' width do not
/// count.
pub(in crate::data) fn loosely(word: &str) -> String {
    let word: String = word.nfkc().collect();
    let word = word.trim_end_matches(['.', ',', ';']).trim_matches(['\'', '"']);
    let is_compound = word.starts_with(char::is_alphabetic) && word.ends_with(char::is_alphabetic);
    key(&if is_compound { word.replace('-', "") } else { word.to_owned() })
}

/// The same, where `038` is also `38`, as it becomes in a spreadsheet.
fn as_meant(word: &str) -> String {
    loosely(&canonical(word, None))
}

/// Whether one word abbreviates the other, as `Y` does `yes`.
fn abbreviates(a: &str, b: &str) -> bool {
    let (a, b) = (loosely(a), loosely(b));
    let (short, long) = if a.len() < b.len() { (a, b) } else { (b, a) };
    !short.is_empty() && !is_number(&short) && long.starts_with(&short)
}

/// One of the file's values, and another of the `pooled` ones that it lacks but that looks the same.
fn twins<'a>(own: &'a Values, pooled: &'a Values) -> Option<(&'a String, &'a String)> {
    let absent: HashMap<_, _> = pooled.difference(own).map(|word| (as_meant(word), word)).collect();
    own.iter().find_map(|word| Some((word, *absent.get(&as_meant(word))?)))
}

/// How a file's `own` values disagree with the `pooled` ones. `all` are the different sets of values
/// of the job's files, if this process holds every one.
pub(super) fn disagreement(
    own: &Values,
    rows: usize,
    pooled: &Values,
    all: Option<&BTreeSet<&Values>>,
    is_label: bool,
) -> Option<String> {
    let noun = if is_label { "labels" } else { "categories" };
    let absent: Vec<_> = pooled.difference(own).collect();
    if absent.is_empty() || own.is_empty() {
        return None;
    }
    if let Some((ours, theirs)) = twins(own, pooled) {
        return Some(format!(
            "{} here and {} in another file count as different {noun}; \
             if they are one, spell it the same way everywhere",
            quoted(ours),
            quoted(theirs)
        ));
    }
    let is_few = own.len() <= FEW_VALUES;
    let are_abbreviated = is_few
        && own.len() > 1
        && own.iter().all(|word| absent.iter().any(|other| abbreviates(word, other)));
    let is_comparable =
        own.len() > 1 && rows >= FEWEST_ROWS.max(3 * own.len()) && (is_few || is_label);
    let looks_recoded = match all {
        Some(all) if all.contains(pooled) => false,
        Some(all) => all.iter().filter(|other| other.len() > 1).any(|other| {
            let is_alternative = other.len() == own.len() && *other != own;
            own.is_disjoint(other) || (is_alternative && (is_label || pooled.len() <= 4))
        }),
        None => {
            let is_shifted =
                is_label && absent.len() == 1 && (own.len() == 2 || is_number(absent[0]));
            rows >= 5 * pooled.len() && (pooled.len() == 2 * own.len() || is_shifted)
        }
    };
    (are_abbreviated || (is_comparable && looks_recoded)).then(|| {
        format!(
            "its {noun} are {}, but other files have {}; \
             if these mean the same, code them the same way everywhere",
            list(own),
            list(absent)
        )
    })
}

/// What may be wrong with a file's labels, if all but the `negative` one count as one class.
pub(in crate::data) fn against_negative(
    own: &Values,
    rows: usize,
    negative: &str,
) -> Option<String> {
    let negative = identity(negative);
    let mut others = own.iter().filter(|word| *word != negative);
    let lacks_it = !own.contains(negative);
    let is_alike = |word: &&String| {
        as_meant(word) == as_meant(negative) || (lacks_it && abbreviates(word, negative))
    };
    match others.find(is_alike) {
        Some(word) => Some(format!(
            "{} is not the negative label {}, so it counts as +1; \
             if they are one, spell it the same way everywhere",
            quoted(word),
            quoted(negative)
        )),
        None => (lacks_it && own.len() > 1 && rows >= FEWEST_ROWS).then(|| {
            format!(
                "no row has the negative label {}, so all count as +1; its labels are {}",
                quoted(negative),
                list(own)
            )
        }),
    }
}
