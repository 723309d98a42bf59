//! What will leave a site, in what form, and who can see what. No link is opened for it.

use std::fmt;

use dcs_io::data::{Records, Values};
use serde::Serialize;

use super::{Private, texts};
use crate::site::Member;
use crate::{Error, Job, Membership, MethodName, Metric, Missing};

/// An account of a job for those who answer for a site's data. It prints as plain text.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct Preview {
    /// Whether nothing but masked sums leaves the site.
    pub masked: bool,
    /// The account.
    pub sections: Vec<Section>,
}

/// A part of a [`Preview`].
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct Section {
    /// What it is about.
    pub heading: &'static str,
    /// Its statements.
    pub points: Vec<String>,
}

/// The characters in a line of the text.
const LINE: usize = 96;

impl fmt::Display for Preview {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for (place, Section { heading, points }) in self.sections.iter().enumerate() {
            write!(f, "{}{heading}", if place == 0 { "" } else { "\n\n" })?;
            for point in points {
                let mut length = 0;
                f.write_str("\n  -")?;
                for word in point.split(' ') {
                    let more = 1 + word.chars().count();
                    if length > 0 && length + more > LINE {
                        f.write_str("\n   ")?;
                        length = 0;
                    }
                    write!(f, " {word}")?;
                    length += more;
                }
            }
        }
        Ok(())
    }
}

impl Job {
    /// Says what [`run_at`](Self::run_at) would disclose. It reads and checks the input, if the
    /// job has one, and needs no network.
    pub fn preview_at(self, membership: &Membership) -> Result<Preview, Error> {
        let (mut member, _) = Member::new(self, membership)?;
        let records = member.read()?;
        let account = Account { member: &member, records: records.as_ref() };
        let sections = match &member.context.private {
            Some(private) => vec![
                ("What is read", account.read(private)),
                ("What leaves this site", account.leaves()),
                ("Who can see what", account.sees()),
                ("When this site refuses", account.limits(private)),
                ("What can still be learned", account.remains()),
            ],
            None => vec![
                ("What leaves this site", account.leaves_in_version_1()?),
                ("Who can see what", account.sees()),
                ("What can still be learned", account.remains()),
            ],
        };
        let sections = sections.into_iter().map(|(heading, points)| Section { heading, points });
        Ok(Preview { masked: member.file.is_masked(), sections: sections.collect() })
    }
}

struct Account<'a> {
    member: &'a Member<'a>,
    records: Option<&'a Records>,
}

impl Account<'_> {
    fn name(&self, agent: usize) -> &str {
        let name = &self.member.context.names.agents[agent];
        if agent == self.member.agent { "this site" } else { name }
    }

    fn read(&self, private: &Private) -> Vec<String> {
        if !self.member.has_data() {
            return vec![
                "Nothing. This site has no data, and adds up what the others send.".into(),
            ];
        }
        let rows = self.records.map(|all| format!("{} rows of {}.", all.rows(), all.name()));
        let column = |(name, values): (&str, &Values)| match values {
            Values::Numbers => format!("{name:?}, as numbers."),
            Values::Categories(all) => format!("{name:?}, as one of {all:?}."),
        };
        let rest = match private.declaration.indices() {
            Some(all) => format!("The features {} to {}.", all.start(), all.end()),
            None => "No other column. A value that is not listed here stops this site.".into(),
        };
        rows.into_iter().chain(private.declaration.columns().map(column)).chain([rest]).collect()
    }

    fn leaves(&self) -> Vec<String> {
        let (settings, is_masked) = (&self.member.context.settings, self.member.file.is_masked());
        let form = if is_masked { "Masked" } else { "Not masked" };
        let mut sums = vec![format!(
            "{form}: the number of rows, and how many hold each class, each category and a number \
             in each column."
        )];
        if settings.standardize || settings.missing == Missing::Mean {
            let squares = if settings.standardize { " and of its squares" } else { "" };
            sums.push(format!("{form}: the sum of each column of numbers{squares}."));
        }
        sums.push(format!("{form}: {}", self.method()));
        if settings.inference {
            sums.push(format!("{form}: the sums that give the standard errors and the deviance."));
        }
        if settings.folds().is_ok_and(|folds| folds.is_some()) {
            sums.push(format!(
                "{form}: each step's sums for each fold apart, the held-out losses, and counts of \
                 held-out scores in bins."
            ));
        }
        let mut points = if self.member.has_data() { sums } else { Vec::new() };
        points.push(format!(
            "In the clear: the site's name, the job's settings, {}which checkpoints it has, and \
             whether it has failed or been stopped.",
            if is_masked && self.member.has_data() { "fresh public keys, " } else { "" }
        ));
        let times = if settings.time.is_some() { " the time of an event," } else { "" };
        points.push(format!("Never: a row, the text of a cell,{times} or the name of a file."));
        points
    }

    /// What the method sends.
    fn method(&self) -> String {
        let settings = &self.member.context.settings;
        let pairs = if settings.metric == Metric::Diagonal { "" } else { " and of each two" };
        let sums = format!(
            "in each step, sums over the rows of the loss, and of terms of each column{pairs}: its \
             gradient, its curvature and a bound on the optimum"
        );
        let vectors = "in each round, this site's own estimate of the model or its gradient, and \
                       sums over its rows";
        match settings.method {
            MethodName::Newton => format!("{sums}."),
            MethodName::Auto => format!("{sums}; or, if gossip is picked, {vectors}."),
            _ => format!("{vectors}."),
        }
    }

    fn leaves_in_version_1(&self) -> Result<Vec<String>, Error> {
        let mut points = vec![
            "Not masked: the names of all columns, the number of rows, and the columns' means and \
             spreads."
                .to_owned(),
            format!("Not masked: {}", self.method()),
            "Every different text in each column that is not ignored, names included. They reach \
             every site's model."
                .into(),
        ];
        if let Some(records) = self.records {
            points.extend(texts::lines(&self.member.summary(records)?, usize::MAX));
        }
        points.push(format!("This job is of version 1, and has no limits; {}.", texts::UPGRADE));
        Ok(points)
    }

    fn sees(&self) -> Vec<String> {
        let Member { file, agent, .. } = self.member;
        let neighbours = file.graph().neighbours(*agent).iter().map(|&other| self.name(other));
        let neighbours = neighbours.collect::<Vec<_>>().join(", ");
        let root = self.name(file.graph().spanning_tree().root());
        let others =
            (0..file.names().len()).filter(|&other| other != *agent && file.has_data(other));
        let own = match (file.is_masked(), self.member.has_data()) {
            (_, false) => format!("Its neighbours ({neighbours}) get nothing of its own."),
            (true, _) => format!(
                "Its neighbours ({neighbours}) get its sums under masks, which look like random \
                 bytes. The masks cancel only in the total with the {} other sites that hold data.",
                others.count()
            ),
            (false, _) => format!(
                "Its neighbours ({neighbours}) can read what it sends, and can work out its own sums \
                 and gradients."
            ),
        };
        vec![
            own,
            format!("The totals over all sites are seen by {root}."),
            "Every site gets the pooled counts, means and spreads, the model after each step, and \
             the results."
                .into(),
            "Someone who watches the network sees only who talks to whom, when, and how much."
                .into(),
        ]
    }

    fn limits(&self, private: &Private) -> Vec<String> {
        let [rows, count, per_parameter] = private.safeguards.limits();
        let mut points = Vec::new();
        if !self.member.file.is_masked() && !private.safeguards.allow_unmasked {
            points
                .push("Now: the job says masked = false, and this site has not consented.".into());
        }
        if self.member.has_data() {
            points.push(format!("Before it sends anything, if it has fewer than {rows} rows."));
        }
        points.push(format!(
            "After the counts and before any other sum, if some but fewer than {count} of the \
             pooled rows hold a class or a category, or if the model has more than one parameter \
             for every {per_parameter} pooled rows."
        ));
        points
    }

    fn remains(&self) -> Vec<String> {
        [
            "This is not differential privacy. The totals and the model are exact, and they \
             describe the pooled rows.",
            "A category that only one site has shows that site's sums over it. A rare combination \
             of values, or a number far from all others, can show in the totals.",
            "Two jobs on nearly the same rows show the rows in which they differ.",
            "If all other sites share what they know, they can work out this site's sums. So can a \
             member that breaks the protocol, by steering the steps.",
        ]
        .map(String::from)
        .into()
    }
}
