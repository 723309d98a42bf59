//! The limits that a site enforces for itself, and its consent to sums without masks.

use dcs_core::{Setting, phrase};
use dcs_io::data::{Census, Group, Recipe, Records};
use dcs_net::sites;
use dcs_solvers::validation::Folds;
use serde::{Deserialize, Serialize};

use crate::{Error, Settings};

/// Sums over fewer rows say too much about each of them.
const MIN_ROWS: u64 = 10;
/// A group of one is that row, and in a group of two each can work out the other.
const MIN_COUNT: u64 = 3;
/// With nearly a parameter for each row, a model can reproduce its labels.
const ROWS_PER_PARAMETER: u64 = 3;

/// What other sites are told of a refusal.
const PAST_A_LIMIT: &str = "the job is past one of its limits on disclosure";

/// What one site demands of a job of version 2. Its limits can only be made stricter.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "clap", derive(clap::Args))]
#[serde(default, rename_all = "kebab-case", deny_unknown_fields)]
#[non_exhaustive]
pub struct Safeguards {
    /// Consent to a job with masked = false, in which others see this site's own sums
    #[cfg_attr(feature = "clap", arg(long, help_heading = "Privacy"))]
    pub allow_unmasked: bool,
    /// Take part only with at least N rows here [default: 10]
    #[cfg_attr(feature = "clap", arg(long, value_name = "N", help_heading = "Privacy"))]
    pub min_rows: Option<u64>,
    /// Refuse a category or class that some of the pooled rows hold, but fewer than N [default: 3]
    #[cfg_attr(feature = "clap", arg(long, value_name = "N", help_heading = "Privacy"))]
    pub min_count: Option<u64>,
    /// Refuse a model with fewer than N pooled rows for each parameter [default: 3]
    #[cfg_attr(feature = "clap", arg(long, value_name = "N", help_heading = "Privacy"))]
    pub rows_per_parameter: Option<u64>,
}

pub(super) fn consent() -> Setting {
    Setting::named("allow-unmasked")
}

/// The parts of every site's rows that are summed apart.
fn folds(settings: &Settings) -> Result<u64, Error> {
    Ok(if let Some(Folds::Count(count)) = settings.folds()? { count as u64 } else { 1 })
}

impl Safeguards {
    /// Each limit's name, its value if the site has set one, and its default.
    fn given(&self) -> [(Setting, Option<u64>, u64); 3] {
        [
            (Setting::named("min-rows"), self.min_rows, MIN_ROWS),
            (Setting::named("min-count"), self.min_count, MIN_COUNT),
            (Setting::named("rows-per-parameter"), self.rows_per_parameter, ROWS_PER_PARAMETER),
        ]
    }

    /// The fewest rows here, in a group, and for each parameter.
    pub(super) fn limits(&self) -> [u64; 3] {
        self.given().map(|(_, given, default)| given.unwrap_or(default))
    }

    pub(crate) fn check(&self) -> Result<(), Error> {
        for (setting, given, least) in self.given() {
            if let Some(given) = given.filter(|&given| given < least) {
                let cause =
                    phrase![setting, format!(" is {given}, but it must be at least {least}")];
                return Err(
                    Error::input(cause).with_help("a site can only make its limits stricter")
                );
            }
        }
        Ok(())
    }

    /// A limit that is set but not enforced would be a false promise.
    pub(super) fn refuse_in_version_1(&self) -> Result<(), Error> {
        let Some((setting, ..)) = self.given().into_iter().find(|limit| limit.1.is_some()) else {
            return Ok(());
        };
        let cause = phrase!["a job of version 1 has no limits, so it cannot keep ", setting];
        Err(Error::input(cause).with_help(super::texts::UPGRADE))
    }

    pub(crate) fn check_consent(&self, file: &sites::Job) -> Result<(), Error> {
        if file.version() == 1 || file.is_masked() || self.allow_unmasked {
            return Ok(());
        }
        let help =
            phrase![Setting::named("preview"), " says who sees what; to consent, pass ", consent()];
        let cause = "the job says masked = false, so other sites would see each site's own sums";
        Err(Error::input(cause)
            .with_help(help)
            .told_as("it has not consented to a job without masks"))
    }

    /// Checks a site's own `records`.
    pub(crate) fn check_own(
        &self,
        records: &Records,
        recipe: &Recipe,
        settings: &Settings,
    ) -> Result<(), Error> {
        let (rows, [least, ..]) = (Census::of(Some(records), recipe)?.rows(), self.limits());
        // A fold that this site has no row in would be a sum over fewer sites.
        let least = least.max(folds(settings)?);
        if rows >= least {
            return Ok(());
        }
        let cause = format!(
            "this site takes part only with at least {least} rows, but it has {rows} to fit"
        );
        let help = "sums over so few rows would give them away; add rows, or join them with another site's";
        Err(Error::input(cause).in_file(records.name()).with_help(help).told_as(PAST_A_LIMIT))
    }

    /// Checks the counts of all sites.
    pub(super) fn check_pooled(&self, census: &Census, settings: &Settings) -> Result<(), Error> {
        let (rows, [in_a_fold, least, per_parameter]) = (census.rows(), self.limits());
        let folds = folds(settings)?;
        if folds > 1 && rows / folds < in_a_fold {
            let cause = format!("{folds} folds of {rows} rows would have under {in_a_fold} each");
            let help = phrase!["ask for fewer with ", Setting::named("cv")];
            return Err(Error::input(cause).with_help(help).told_as(PAST_A_LIMIT));
        }
        let is_rare = |group: &Group| (1..least).contains(&group.rows);
        if let Some(Group { column, holding, .. }) = census.groups().into_iter().find(is_rare) {
            let cause = format!(
                "fewer than {least} rows of all sites hold {holding} in the column {column:?}, so \
                 sums could single them out"
            );
            let help = phrase![
                "leave the column out of the job, or merge rare values into others with ",
                Setting::named("recode")
            ];
            return Err(Error::input(cause).with_help(help).told_as(PAST_A_LIMIT));
        }
        let outline = census.outline()?;
        let parameters = (outline.width() + usize::from(!settings.no_intercept)) * outline.scores();
        if (parameters as u64).saturating_mul(per_parameter) > rows {
            let cause = format!(
                "the model has {parameters} parameters for the {rows} rows of all sites, but this \
                 site allows at most one for every {per_parameter} rows"
            );
            return Err(Error::input(cause)
                .with_help("declare fewer columns or categories")
                .told_as(PAST_A_LIMIT));
        }
        Ok(())
    }
}
