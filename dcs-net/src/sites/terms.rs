//! What all sites must agree on, in a form that lets a site say what differs.
//!
//! Addresses and paths are left out, so a site may reach a neighbour through a tunnel.

use std::collections::{BTreeMap, BTreeSet};

use dcs_io::data::Values;
use sha2::{Digest, Sha256};
use toml::Value;

use super::error::tame;
use super::{Job, keys};

/// The longest value that is sent whole.
const MAX_VALUE: usize = 300;
const SHOWN: usize = 5;
/// The columns that have a term of their own. More would not fit in a hello.
const NAMED_COLUMNS: usize = 500;
/// The settings whose values are those of cells.
const NAMING_CELLS: [&str; 2] = ["negative", "reference"];

pub(super) type Terms = BTreeMap<String, String>;

pub(super) fn of(job: &Job) -> Terms {
    let name = |site: usize| job.members[site].name.as_str();
    let edges = job.graph().edges().map(|(a, b)| format!("{}/{}", name(a), name(b)));
    let callers = job.members.iter().filter(|member| member.address.is_none());
    let mut terms = vec![
        ("the release".into(), env!("CARGO_PKG_VERSION").into()),
        ("the order of sites".into(), list(job.names())),
        ("the graph".into(), list(edges)),
        ("the list of sites with no address".into(), list(callers.map(|site| &site.name))),
    ];
    terms.extend(job.members.iter().map(|site| {
        (format!("the certificate of {}", site.name), keys::fingerprint(&site.certificate))
    }));
    terms.extend(job.settings.iter().map(|(name, value)| (name.clone(), spell(value))));
    let mut terms: Terms = terms.into_iter().collect();
    if job.version() > 1 {
        add_private_terms(job, &mut terms);
    }
    terms.into_iter().map(|(name, value)| (name, abridge(value))).collect()
}

/// The SHA-256 digest of all terms.
pub(super) fn digest(job: &Job) -> [u8; 32] {
    let mut hasher = Sha256::new();
    for text in of(job).iter().flat_map(|(name, value)| [name, value]) {
        hasher.update((text.len() as u64).to_le_bytes());
        hasher.update(text);
    }
    hasher.finalize().into()
}

/// What version 2 adds. Whatever a cell may hold is sent as a digest alone.
fn add_private_terms(job: &Job, terms: &mut Terms) {
    let hubs = job.members.iter().filter(|member| !member.has_data).map(|member| &member.name);
    terms.insert("the version of the job file".into(), job.version().to_string());
    terms.insert("the masking of sums".into(), if job.is_masked() { "on" } else { "off" }.into());
    terms.insert("the list of sites with no data".into(), list(hubs));
    for name in NAMING_CELLS {
        terms.entry(name.into()).and_modify(|value| *value = hidden([&*value]));
    }
    let Some(declaration) = job.declaration() else { return };
    let describe = |values: &Values| match values {
        Values::Numbers => "numbers".to_owned(),
        Values::Categories(all) => format!("{} values with {}", all.len(), hidden(all)),
    };
    let columns = declaration.columns().map(|(name, values)| (name, describe(values)));
    let columns: Vec<_> = columns.collect();
    let all = hidden(columns.iter().flat_map(|(name, values)| [*name, values]));
    terms.insert("the list of columns".into(), format!("{} with {all}", columns.len()));
    let named = columns.into_iter().take(NAMED_COLUMNS);
    terms.extend(named.map(|(name, values)| (abridge(format!("the column {name:?}")), values)));
    if let Some(indices) = declaration.indices() {
        terms.insert("the range of feature indices".into(), format!("{indices:?}"));
    }
}

fn hidden(texts: impl IntoIterator<Item = impl AsRef<str>>) -> String {
    let framed = |text: &str| format!("{}:{text}", text.len());
    let joined: String = texts.into_iter().map(|text| framed(text.as_ref())).collect();
    format!("the digest {:.32}", keys::fingerprint(joined.as_bytes()))
}

fn list(items: impl Iterator<Item = impl ToString>) -> String {
    format!("[{}]", items.map(|item| item.to_string()).collect::<Vec<_>>().join(", "))
}

/// One spelling for each value, so that `1` and `1.0` agree.
fn spell(value: &Value) -> String {
    match value {
        Value::Float(number) => number.to_string(),
        Value::Array(items) => list(items.iter().map(spell)),
        other => other.to_string(),
    }
}

fn abridge(value: String) -> String {
    if value.len() <= MAX_VALUE {
        return value;
    }
    let start = &value[..value.floor_char_boundary(MAX_VALUE / 2)];
    format!("{start}… (SHA-256 {})", keys::fingerprint(value.as_bytes()))
}

/// A value with its loose accents spelled out, so that two which differ do not look the same.
fn show(value: &str) -> String {
    let spell = |c: char| match c {
        '\u{300}'..='\u{36f}' => c.escape_unicode().to_string(),
        _ => c.to_string(),
    };
    tame(value, MAX_VALUE).chars().map(spell).collect()
}

/// What differs, in words, if anything does.
pub(super) fn differences(ours: &Terms, theirs: &Terms) -> Option<String> {
    let names: BTreeSet<_> = ours.keys().chain(theirs.keys()).collect();
    let names: Vec<_> =
        names.into_iter().filter(|&name| ours.get(name) != theirs.get(name)).collect();
    let describe = |name: &&String| {
        let [there, here] = [theirs, ours]
            .map(|terms| terms.get(*name).map_or("not set".into(), |value| show(value)));
        format!("{} is {there} there and {here} here", tame(name, MAX_VALUE))
    };
    let mut parts: Vec<_> = names.iter().take(SHOWN).map(describe).collect();
    if names.len() > SHOWN {
        parts.push(format!("{} more settings differ", names.len() - SHOWN));
    }
    (!parts.is_empty()).then(|| parts.join("; "))
}
