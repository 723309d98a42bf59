//! A job that cannot fit in memory is refused before the system would end it.

use std::fs;
use std::path::Path;

use dcs_core::{Phrase, Setting, phrase};
use dcs_io::data::{Records, Schema};
use dcs_solvers::Model;
use dcs_solvers::runtime::Runtime;

use super::{Context, Prepared, announce};
use crate::{Error, MethodName};

/// A need below this is not worth the reading of the system's limits.
const TRIFLE: u64 = 16 << 20;

/// The vectors that each agent holds at the peak, as measured: iterates, averages, duals and
/// messages. The process holds about as many again, for the start and the result.
const PAPER_VECTORS: usize = 14;
const BASELINE_VECTORS: usize = 9;

/// Refuses to standardize sparse rows if their dense form cannot fit.
pub(super) fn check_rows(
    runtime: &mut Runtime,
    context: &Context,
    schema: &Schema,
    records: &[Records],
) -> Result<(), Error> {
    if !context.settings.standardize || context.settings.inference || schema.first_index().is_none()
    {
        return Ok(());
    }
    let rows: usize = records.iter().map(Records::rows).sum();
    let need = (rows * size_of::<f64>()) as u64 * schema.width() as u64;
    let help =
        phrase!["leave out ", Setting::named("standardize"), ", which makes sparse rows dense"];
    announce(runtime, check("standardizing", need, help))
}

/// Refuses a fit that cannot fit beside the rows.
pub(super) fn check_fit(
    runtime: &mut Runtime,
    context: &Context,
    model: &Model,
    Prepared { schema, data }: &Prepared,
) -> Result<(), Error> {
    let of_vectors =
        |count: usize| (count * size_of::<f64>() * (data.len() + 1)) as u64 * schema.width() as u64;
    let need = match context.settings.method {
        MethodName::Dpd | MethodName::Dcs | MethodName::Sdcs => of_vectors(PAPER_VECTORS),
        method if method.has_fixed_length() => of_vectors(BASELINE_VECTORS),
        // The fit itself reports a model that is at fault.
        _ => model.memory(runtime, data, schema.scores()).unwrap_or(0),
    };
    let what = format!("a fit of {} features", schema.width());
    let help =
        "use fewer features or fewer agents in each process, or give the process more memory";
    announce(runtime, check(&what, need, help.into()))
}

fn check(what: &str, need: u64, help: Phrase) -> Result<(), Error> {
    let read = |path: &Path| fs::read_to_string(path).ok();
    match (need > TRIFLE).then(|| room(read)).flatten() {
        Some((room, limit)) if room < need => {
            let [need, room] = [need, room].map(|bytes| bytes / 1_000_000);
            let cause =
                format!("{what} needs about {need} MB of memory, but {limit} leaves {room} MB");
            Err(Error::input(cause).with_help(help))
        }
        _ => Ok(()),
    }
}

/// The bytes that this process may still take, and what limits them. Only Linux tells.
fn room(read: impl Fn(&Path) -> Option<String>) -> Option<(u64, &'static str)> {
    let number = |path: &Path, name: &str| {
        let text = read(path)?;
        let rest = text.lines().find_map(|line| line.strip_prefix(name))?;
        let unit = if rest.ends_with("kB") { 1024 } else { 1 };
        Some(rest.split_whitespace().next()?.parse::<u64>().ok()?.saturating_mul(unit))
    };
    let proc = |file: &str, name: &str| number(&Path::new("/proc").join(file), name);
    let left = |limit: Option<u64>, used: &str| {
        Some(limit?.saturating_sub(proc("self/status", used).unwrap_or(0)))
    };
    // A control group is held to its own limit and to those of all groups above it.
    let groups = read(Path::new("/proc/self/cgroup")).unwrap_or_default();
    let limit_of = |line: &str| {
        let (folder, file, group) = match line.splitn(3, ':').collect::<Vec<_>>()[..] {
            [_, "", group] => ("/sys/fs/cgroup", "memory.max", group),
            [_, "memory", group] => ("/sys/fs/cgroup/memory", "memory.limit_in_bytes", group),
            _ => return None,
        };
        let above = Path::new(group.trim_start_matches('/')).ancestors();
        above.filter_map(|group| number(&Path::new(folder).join(group).join(file), "")).min()
    };
    let swap = proc("meminfo", "SwapFree:").unwrap_or(0);
    let rooms = [
        (proc("meminfo", "MemAvailable:").map(|free| free + swap), "this machine"),
        (left(groups.lines().filter_map(limit_of).min(), "RssAnon:"), "its control group"),
        (left(proc("self/limits", "Max address space"), "VmSize:"), "its limit (ulimit -v)"),
        (left(proc("self/limits", "Max data size"), "VmData:"), "its limit (ulimit -d)"),
    ];
    rooms.into_iter().filter_map(|(room, limit)| Some((room?, limit))).min()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_tightest_limit_counts() {
        let mut files = vec![
            ("/proc/self/status", "VmSize:\t 300 kB\nVmData:\t 200 kB\nRssAnon:\t 100 kB"),
            ("/proc/self/cgroup", "0::/job/step"),
            ("/sys/fs/cgroup/job/step/memory.max", "max"),
        ];
        let mut room_with = |file, text| {
            files.push((file, text));
            room(|path| Some(files.iter().find(|file| path == Path::new(file.0))?.1.to_owned()))
        };
        assert_eq!(room_with("/etc/other", ""), None);
        let machine = room_with("/proc/meminfo", "MemAvailable:  9000 kB\nSwapFree:  1000 kB");
        assert_eq!(machine, Some((10_240_000, "this machine")));
        let group = room_with("/sys/fs/cgroup/job/memory.max", "5102400");
        assert_eq!(group, Some((5_000_000, "its control group")));
        let limits =
            "Max data size  unlimited  unlimited  bytes\nMax address space  1307200  9  bytes";
        assert_eq!(
            room_with("/proc/self/limits", limits),
            Some((1_000_000, "its limit (ulimit -v)"))
        );
    }
}
