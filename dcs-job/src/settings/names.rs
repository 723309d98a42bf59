//! The names of settings and of their values, as a job file writes them.

use dcs_core::Setting;
use serde::{Deserialize, Deserializer, Serialize};
use serde_json::{Value, json};

use super::Settings;

impl Settings {
    /// Spells a setting for a site: as a key of the job file if it is one, and otherwise as a flag.
    pub fn as_key(setting: &Setting) -> String {
        let name = setting.name();
        // A site can set its own missing codes, which spares all a new job file.
        let defaults = json!(Self::default());
        match (defaults.get(name).filter(|_| name != "missing-codes"), setting.value()) {
            (None, _) => setting.to_string(),
            (Some(Value::Bool(_)), None) => format!("`{name} = true`"),
            (Some(_), None) => format!("`{name}`"),
            // A column's name comes in quotes already.
            (Some(_), Some(value))
                if value.parse::<f64>().is_ok() || value.starts_with(['"', '\'']) =>
            {
                format!("`{name} = {value}`")
            }
            (Some(_), Some(value)) => format!("`{name} = {value:?}`"),
        }
    }
}

/// The word for one of a setting's values, such as `dual-averaging`.
pub(crate) fn name_of(value: impl Serialize) -> String {
    json!(value).as_str().unwrap_or_default().to_owned()
}

/// A label or a column in a job file, where `0` is as natural as `"0"`.
#[derive(Deserialize)]
#[serde(untagged, expecting = "expected a name or a number")]
enum Name {
    Text(String),
    Number(f64),
    Truth(bool),
}

impl Name {
    fn into_text(self) -> String {
        match self {
            Name::Text(text) => text,
            Name::Number(number) => number.to_string(),
            Name::Truth(truth) => truth.to_string(),
        }
    }
}

pub(super) fn one_name<'de, D: Deserializer<'de>>(source: D) -> Result<Option<String>, D::Error> {
    Ok(Option::deserialize(source)?.map(Name::into_text))
}

#[derive(Deserialize)]
#[serde(untagged, expecting = "expected a name or a list of names")]
enum Names {
    One(Name),
    Many(Vec<Name>),
}

/// A list of names, or one text with commas as on the command line.
pub(super) fn names<'de, D: Deserializer<'de>>(source: D) -> Result<Vec<String>, D::Error> {
    Ok(match Names::deserialize(source)? {
        Names::One(name) => name.into_text().split(',').map(str::to_owned).collect(),
        Names::Many(names) => names.into_iter().map(Name::into_text).collect(),
    })
}

/// As [`names`], where an empty list differs from none.
pub(super) fn some_names<'de, D: Deserializer<'de>>(
    source: D,
) -> Result<Option<Vec<String>>, D::Error> {
    #[derive(Deserialize)]
    struct Given(#[serde(deserialize_with = "names")] Vec<String>);
    Ok(Option::deserialize(source)?.map(|Given(names)| names))
}

/// A list of names, or one name that may hold commas.
pub(super) fn whole_names<'de, D: Deserializer<'de>>(source: D) -> Result<Vec<String>, D::Error> {
    Ok(match Names::deserialize(source)? {
        Names::One(name) => vec![name.into_text()],
        Names::Many(names) => names.into_iter().map(Name::into_text).collect(),
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_site_hears_keys_for_the_job_and_flags_for_itself() {
        let named = Setting::named;
        let settings = [
            named("missing").to("mean"),
            named("l2").to(1e-4),
            named("standardize"),
            named("resume"),
        ];
        assert_eq!(
            settings.each_ref().map(Settings::as_key),
            [r#"`missing = "mean"`"#, "`l2 = 0.0001`", "`standardize = true`", "--resume"]
        );
    }
}
