//! What other sites are told when this one fails.
//!
//! An error's own words leave only if their author has vouched for them. So a new message that
//! quotes a cell or a path stays at its site by default.

use dcs_net::sites;

use crate::{Error, Settings};

/// Why this site has failed, in words that hold no cell and no path.
pub(super) fn account(error: &Error) -> String {
    let stand_in = match (error.stand_in(), error.line(), error.file()) {
        (Some(words), ..) => words,
        _ if error.is_shareable() && error.is_bad_input() => return error.text(Settings::as_key),
        // Its help is for this site's operator alone.
        _ if error.is_shareable() => return error.to_string(),
        (_, Some(_), _) => "a row of its own data was refused",
        (_, _, Some(_)) => "one of its own files was refused",
        _ if error.is_bad_input() => "it has refused its input",
        _ => "it has failed",
    };
    format!("{stand_in}; its operator has the details")
}

/// The failure of this site's own work, kept whole while the others are told what they may know.
#[derive(Default)]
pub(super) struct OwnFailure(Option<Error>);

impl OwnFailure {
    /// Keeps `error`, and gives what the other sites are told.
    pub fn for_others(&mut self, error: Error) -> dcs_solvers::Error {
        let told = match error.breach() {
            Some((host, fault)) => dcs_solvers::Error::Protocol { host, fault },
            None if error.is_bad_input() => dcs_solvers::Error::Input(account(&error)),
            None => dcs_solvers::Error::Transport(account(&error).into()),
        };
        self.0 = Some(error);
        told
    }

    /// Why the job ended here: the work's own failure, unless a link's failure caused that.
    pub fn or(self, ending: sites::Error) -> Error {
        let is_own = matches!(ending, sites::Error::Work(_));
        self.0.filter(|_| is_own).unwrap_or_else(|| ending.into())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_words_that_are_vouched_for_leave() {
        let secret = || Error::input("Alice").with_help("ask /home/bob");
        let checkpoint = dcs_solvers::Error::Checkpoint("cannot write /home/bob".into());
        let label = dcs_solvers::Error::Input("the label Alice is out of range".into());
        let withheld = [
            secret(),
            secret().not_input(),
            secret().shared().in_file("/home/bob"),
            secret().shared().told_as("it is past a limit"),
            checkpoint.into(),
            label.into(),
        ];
        for told in withheld.iter().map(account) {
            assert!(!told.contains("Alice") && !told.contains("bob"), "{told}");
        }
        assert_eq!(
            account(&Error::input("no class").with_help("add one").shared()),
            "no class\nhelp: add one"
        );
    }
}
