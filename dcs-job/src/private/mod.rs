//! What keeps a site's rows to itself: declared columns, masks, and limits of its own.

mod agreement;
mod preview;
mod safeguards;
mod spelling;
mod texts;

use dcs_core::{Phrase, Setting, phrase};
use dcs_io::data::Declaration;
use dcs_net::sites;
use dcs_solvers::runtime::Runtime;

pub(crate) use agreement::prepare;
pub use preview::{Preview, Section};
pub use safeguards::Safeguards;
pub use spelling::Spelling;
pub(crate) use texts::about_to_share;

use crate::{Error, MethodName, Settings};

/// A site's terms in a job file of version 2.
#[derive(Debug, Clone)]
pub(crate) struct Private {
    pub declaration: Declaration,
    pub safeguards: Safeguards,
}

impl Private {
    /// The terms of `file`, or `None` for version 1. It refuses `settings` that the job cannot keep
    /// its promises with, and settles the method.
    pub fn of(
        file: &sites::Job,
        settings: &mut Settings,
        safeguards: &Safeguards,
    ) -> Result<Option<Self>, Error> {
        if file.version() == 1 {
            return safeguards.refuse_in_version_1().map(|()| None);
        }
        let Some(declaration) = file.declaration().cloned() else {
            let help = "add the [columns] table that `dcs inspect` drafts from a site's file";
            return Err(Error::input("a job of version 2 must declare its columns").with_help(help));
        };
        let has_hub = (0..file.names().len()).any(|agent| !file.has_data(agent));
        if let Some(setting) = shows_one_site(settings) {
            if file.is_masked() {
                let help = phrase![
                    "leave it out, or put masked = false above all tables and have every site pass ",
                    safeguards::consent()
                ];
                let cause =
                    phrase![setting, " shows the figures of single sites, so it cannot be masked"];
                return Err(Error::input(cause).with_help(help));
            } else if has_hub {
                let help = "leave it out, or remove the site that says data = false";
                return Err(
                    Error::input(phrase![setting, " needs rows at every site"]).with_help(help)
                );
            }
        }
        if settings.method == MethodName::Auto && (file.is_masked() || has_hub) {
            settings.method = MethodName::Newton;
        }
        Ok(Some(Self { declaration, safeguards: safeguards.clone() }))
    }
}

/// The setting under which more than pooled sums would leave a site, if there is one.
fn shows_one_site(settings: &Settings) -> Option<Phrase> {
    let is_made_of_sums = matches!(settings.method, MethodName::Auto | MethodName::Newton);
    let by_site = settings.cv.as_deref().filter(|&folds| folds == "sites");
    let method = (!is_made_of_sums).then(|| Setting::named("method").to(settings.method));
    method.or(by_site.map(|folds| Setting::named("cv").to(folds))).map(Phrase::from)
}

/// The totals of all sites' `terms`, which every site gets. They are masked if the job is.
pub(crate) fn add_up(runtime: &mut Runtime, terms: &[f64]) -> Result<Vec<f64>, Error> {
    let own = |(): &mut (), own: &mut [f64]| {
        own.copy_from_slice(terms);
        Ok(())
    };
    Ok(runtime.sum(&mut [()], terms.len(), own, Ok)?)
}
