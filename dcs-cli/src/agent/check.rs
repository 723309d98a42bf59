//! `dcs agent --check`.

use std::process::ExitCode;

use dcs_net::sites::Site;
use dcs_solvers::runtime::Runtime;
use serde_json::json;

use super::Member;
use crate::failure::Failure;
use crate::terminal;

pub fn run(member: &Member, site: Site) -> Result<ExitCode, Failure> {
    let Member { args, job, .. } = member;
    let records = args.data.as_deref().map(|data| member.read(data)).transpose()?;
    args.outputs.open(&member.inputs(), &args.dialect)?;
    let site = member.configure(site)?.on_event(|event| terminal::tell(event));

    let compare = |runtime: &mut Runtime| {
        let lacking = runtime.watch().sum(|_| vec![f64::from(records.is_none())])?;
        let records = records.clone().filter(|_| lacking == [0.0]);
        records.map(|records| Ok(member.prepare(runtime, records)?.schema)).transpose()
    };
    let mut withheld = None;
    let checked = site.check(|mut runtime| {
        compare(&mut runtime).map_err(|failure| member.for_others(failure, &mut withheld))
    });
    let schema = checked.map_err(|error| withheld.unwrap_or_else(|| error.into()))?.flatten();

    let names: Vec<_> = job.names().collect();
    let neighbours = job.graph().neighbours(member.agent).iter().map(|&site| names[site]);
    let links = neighbours.map(|name| (name, job.fingerprint(name).unwrap_or_default()));
    if args.outputs.json {
        let links: Vec<_> =
            links.map(|(site, hash)| json!({"site": site, "fingerprint": hash})).collect();
        let [rows, features] = [
            schema.as_ref().map(|schema| schema.rows()),
            schema.as_ref().map(|schema| schema.width() as u64),
        ];
        terminal::print_json(&json!({"links": links, "rows": rows, "features": features}))?;
        return Ok(ExitCode::SUCCESS);
    }
    let mut lines = vec![format!("The files and the key of {} are in order.", args.site)];
    lines.extend(
        links.map(|(name, hash)| format!("{name} has the same job. Its fingerprint is {hash}")),
    );
    lines.push(match schema {
        Some(schema) => {
            format!(
                "The columns agree: {} features, {} rows in all.",
                schema.width(),
                schema.rows()
            )
        }
        None => {
            "The columns were not compared. For that, all sites check at once, with their data."
                .into()
        }
    });
    terminal::print(lines.join("\n"))?;
    Ok(ExitCode::SUCCESS)
}
