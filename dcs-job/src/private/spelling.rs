//! A site's own names, values and missing codes.

use dcs_io::data::Aliases;
use serde::{Deserialize, Serialize};

/// How one site's tables differ from the job's or the model's columns. None of it leaves the site.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "clap", derive(clap::Args))]
#[serde(default, rename_all = "kebab-case", deny_unknown_fields)]
#[non_exhaustive]
pub struct Spelling {
    /// Read the file's column OWN, a name or a position from 1, as the agreed column NAME
    #[cfg_attr(feature = "clap", arg(long, value_name = "OWN=NAME", help_heading = "Tables"))]
    #[cfg_attr(feature = "clap", arg(value_parser = rename))]
    pub rename: Vec<(String, String)>,
    /// Read the value OWN in a column as the agreed VALUE, or as missing if that is left empty
    #[cfg_attr(feature = "clap", arg(long, value_name = "COLUMN:OWN=VALUE"))]
    #[cfg_attr(feature = "clap", arg(value_parser = recode, help_heading = "Tables"))]
    pub recode: Vec<(String, String, String)>,
    /// What stands for a missing value in this file, in place of the agreed list
    #[cfg_attr(feature = "clap", arg(long, value_name = "CODE,...", help_heading = "Tables"))]
    #[cfg_attr(feature = "clap", arg(value_delimiter = ',', allow_hyphen_values = true))]
    pub missing_codes: Option<Vec<String>>,
}

#[cfg(feature = "clap")]
fn rename(text: &str) -> Result<(String, String), &'static str> {
    let names = text.rsplit_once('=').filter(|(own, agreed)| !own.is_empty() && !agreed.is_empty());
    let (own, agreed) = names.ok_or("write OWN=NAME, as in Alter=age")?;
    Ok((own.into(), agreed.into()))
}

#[cfg(feature = "clap")]
fn recode(text: &str) -> Result<(String, String, String), &'static str> {
    const FORM: &str = "write COLUMN:OWN=VALUE, as in smoker:ex=former";
    let (column, values) = text.split_once(':').ok_or(FORM)?;
    // The sign in a value such as ">=65" is not the one between the two values.
    let is_between = |&(at, _): &(usize, _)| !values[..at].ends_with(['<', '>']);
    let (at, _) = values.match_indices('=').find(is_between).ok_or(FORM)?;
    Ok((column.into(), values[..at].into(), values[at + 1..].into()))
}

impl Spelling {
    /// The same, for a recipe or a model.
    pub fn aliases(&self) -> Aliases {
        let aliases = self.missing_codes.iter().fold(Aliases::new(), Aliases::missing_codes);
        let aliases = self.rename.iter().fold(aliases, |all, (own, name)| all.column(own, name));
        self.recode.iter().fold(aliases, |all, (column, own, value)| all.value(column, own, value))
    }
}

#[cfg(all(test, feature = "clap"))]
#[test]
fn values_may_hold_the_signs_that_part_them() {
    let parts = |text| recode(text).map(|(column, own, value)| [column, own, value]);
    assert_eq!(parts("age:>=65=65+").unwrap(), ["age", ">=65", "65+"]);
    assert_eq!(parts("age:old=>=65").unwrap(), ["age", "old", ">=65"]);
    assert_eq!(parts("time:12:30=").unwrap(), ["time", "12:30", ""]);
    assert!(parts("ex=former").is_err() && rename("age").is_err());
}
