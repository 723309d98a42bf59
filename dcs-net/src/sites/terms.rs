//! What all sites must agree on, in a form that lets a site say what differs.
//!
//! Addresses and paths are left out, so a site may reach a neighbour through a tunnel.

use std::collections::{BTreeMap, BTreeSet};

use toml::Value;

use super::error::tame;
use super::{Job, keys};

/// The longest value that is sent whole.
const MAX_VALUE: usize = 300;
const SHOWN: usize = 5;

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
    terms.into_iter().map(|(name, value)| (name, abridge(value))).collect()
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
