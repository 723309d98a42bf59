//! The texts that a job of version 1 shares, listed before they leave.

use dcs_io::data::Summary;

pub(super) const UPGRADE: &str = "a job file with version = 2 declares its columns, shares no text \
    and masks every sum; `dcs inspect` drafts its [columns] table";

/// The texts of one column that a note lists. A preview lists them all.
const LISTED: usize = 200;

/// A line for each column whose values the site's `summary` holds, with at most `most` of them.
pub(super) fn lines(summary: &Summary, most: usize) -> Vec<String> {
    let line = |(column, texts): (&str, Vec<&str>)| {
        let shown: Vec<_> = texts.iter().take(most).map(|text| format!("{text:?}")).collect();
        match texts.len() - shown.len() {
            0 => format!("{column:?}: {}", shown.join(", ")),
            more => format!("{column:?}: {} and {more} more", shown.join(", ")),
        }
    };
    summary.texts().map(line).collect()
}

/// What a site says before it sends its `summary`.
pub(crate) fn about_to_share(summary: &Summary) -> String {
    let lines = lines(summary, LISTED);
    let texts = match lines.is_empty() {
        true => "no text of a cell".to_owned(),
        false => format!("these texts with all other sites:\n  {}", lines.join("\n  ")),
    };
    format!(
        "this job of version 1 masks no sums, and is about to share its columns' names and \
         {texts}\n{UPGRADE}"
    )
}
