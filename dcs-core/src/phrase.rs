//! Words for a user that name settings, so that each front end can spell those its own way.

use std::fmt;

use serde::{Deserialize, Serialize};

/// A setting that a message names, perhaps with a value. It prints as a flag of the command.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Setting {
    name: String,
    value: Option<String>,
}

impl Setting {
    /// The setting with this name, in lower case with hyphens, such as `max-rounds`.
    pub fn named(name: impl Into<String>) -> Self {
        Self { name: name.into(), value: None }
    }

    /// The same setting, set to `value`.
    pub fn to(self, value: impl fmt::Display) -> Self {
        Self { value: Some(value.to_string()), ..self }
    }

    /// Its name.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The value that the message gives it, if any.
    pub fn value(&self) -> Option<&str> {
        self.value.as_deref()
    }
}

impl fmt::Display for Setting {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "--{}", self.name)?;
        self.value.iter().try_for_each(|value| write!(f, " {value}"))
    }
}

#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
enum Part {
    Text(String),
    Setting(Setting),
}

/// Text in which the settings are kept apart from the words. It prints with flags.
///
/// ```
/// use dcs_core::{Setting, phrase};
///
/// let help = phrase!["set ", Setting::named("missing").to("mean"), " to fill it"];
/// assert_eq!(help.to_string(), "set --missing mean to fill it");
///
/// let as_key = |setting: &Setting| format!("{} = {:?}", setting.name(), setting.value().unwrap());
/// assert_eq!(help.worded(as_key), r#"set missing = "mean" to fill it"#);
/// ```
#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Phrase(Vec<Part>);

impl Phrase {
    /// This phrase, followed by more text, a setting or another phrase.
    pub fn then(mut self, more: impl Into<Phrase>) -> Self {
        self.0.extend(more.into().0);
        self
    }

    /// The text, with each setting as `spell` writes it.
    pub fn worded(&self, spell: impl Fn(&Setting) -> String) -> String {
        let word = |part: &Part| match part {
            Part::Text(text) => text.clone(),
            Part::Setting(setting) => spell(setting),
        };
        self.0.iter().map(word).collect()
    }
}

impl fmt::Display for Phrase {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.worded(Setting::to_string))
    }
}

impl From<String> for Phrase {
    fn from(text: String) -> Self {
        Self(vec![Part::Text(text)])
    }
}

impl From<&str> for Phrase {
    fn from(text: &str) -> Self {
        text.to_owned().into()
    }
}

impl From<Setting> for Phrase {
    fn from(setting: Setting) -> Self {
        Self(vec![Part::Setting(setting)])
    }
}

/// Joins texts, [`Setting`]s and other phrases into a [`Phrase`].
#[macro_export]
macro_rules! phrase {
    ($($part:expr),* $(,)?) => { $crate::Phrase::default()$(.then($part))* };
}
