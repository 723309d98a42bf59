//! What `dcs agent --check` prints.

use dcs_job::Checked;
use serde_json::json;

use crate::failure::{Exit, Failure};
use crate::terminal;

pub fn print(checked: &Checked, site: &str, as_json: bool) -> Result<Exit, Failure> {
    let (links, schema) = (checked.links.iter(), &checked.schema);
    if as_json {
        let links: Vec<_> =
            links.map(|(site, hash)| json!({"site": site, "fingerprint": hash})).collect();
        let [rows, features] = [
            schema.as_ref().map(|schema| schema.rows()),
            schema.as_ref().map(|schema| schema.span() as u64),
        ];
        terminal::print_json(&json!({"links": links, "rows": rows, "features": features}))?;
        return Ok(Exit::Success);
    }
    let mut lines = vec![format!("The files and the key of {site} are in order.")];
    lines.extend(
        links.map(|(name, hash)| format!("{name} has the same job. Its fingerprint is {hash}")),
    );
    lines.push(match schema {
        Some(schema) => {
            format!("The columns agree: {} features, {} rows in all.", schema.span(), schema.rows())
        }
        None => {
            "The columns were not compared. For that, all sites check at once, with their data."
                .into()
        }
    });
    terminal::print(lines.join("\n"))?;
    Ok(Exit::Success)
}
