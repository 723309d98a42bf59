//! Rewrites the marked sections of `benchmarks.md`.

use std::ops::Range;
use std::path::{Path, PathBuf};
use std::{env, fs, thread};

use dcs_io::OutputFile;

use super::section::PLOTS;
use super::{Result, Section, bench};
use crate::Options;
use crate::groups::Group;

pub struct Manual {
    page: PathBuf,
    /// The command's flags, with no path of this machine in them.
    flags: String,
}

impl Manual {
    /// Checks that the page has a section for each group, before any time is spent on them.
    pub fn open(options: &Options, groups: &[&Group]) -> Result<Self> {
        let folder = options.docs.clone().unwrap_or_else(|| bench::workspace().join("docs"));
        let page = folder.join("benchmarks.md");
        let text = read(&page)?;
        for name in groups.iter().map(|group| group.name) {
            span(&text, name)?;
        }
        let flags = [(options.data.is_some(), " --data DATA"), (options.quick, " --quick")];
        let flags = flags.iter().filter(|flag| flag.0).map(|flag| flag.1).collect();
        Ok(Self { page, flags })
    }

    pub fn write(&self, group: &str, section: &Section) -> Result {
        let plots = self.page.with_file_name(PLOTS);
        for plot in section.plots() {
            fs::create_dir_all(&plots)?;
            save(&plots.join(format!("{}.svg", plot.name)), &plot.svg()?)?;
        }
        let profile = if cfg!(debug_assertions) { "" } else { " --release" };
        let command = format!("cargo run{profile} -p dcs-bench -- {group}{} --write", self.flags);
        let body = format!("{}From `{command}` on {}.\n", section.markdown(), hardware());
        save(&self.page, &with_section(read(&self.page)?, group, &body)?)
    }
}

fn read(path: &Path) -> Result<String> {
    Ok(fs::read_to_string(path).map_err(|error| format!("{}: {error}", path.display()))?)
}

fn save(path: &Path, text: &str) -> Result {
    Ok(OutputFile::new(path)?.write(|out| out.write_all(text.as_bytes()))?)
}

/// The page with a new `body` for `group`.
fn with_section(mut page: String, group: &str, body: &str) -> Result<String> {
    page.replace_range(span(&page, group)?, &format!("\n\n{body}\n"));
    Ok(page)
}

/// What lies between a section's two marks.
fn span(page: &str, name: &str) -> Result<Range<usize>> {
    let (begin, end) = (format!("<!-- begin {name} -->"), format!("<!-- end {name} -->"));
    let start = page.find(&begin).map(|at| at + begin.len());
    let span = start.and_then(|start| Some(start..start + page[start..].find(&end)?));
    Ok(span.ok_or(format!("benchmarks.md needs the lines {begin} and {end}"))?)
}

fn hardware() -> String {
    let field = |file: &str, name: &str| {
        let text = fs::read_to_string(file).ok()?;
        let line = text.lines().find(|line| line.starts_with(name))?;
        Some(line.split_once(':')?.1.trim().to_owned())
    };
    let cores = thread::available_parallelism().map_or(1, usize::from);
    let processor = field("/proc/cpuinfo", "model name").unwrap_or("an unnamed processor".into());
    let memory = field("/proc/meminfo", "MemTotal")
        .and_then(|size| size.strip_suffix(" kB")?.parse::<f64>().ok())
        .map_or(String::new(), |size| format!(", {:.0} GiB", size / f64::from(1 << 20)));
    format!("{cores} cores of {processor}{memory}, {} {}", env::consts::ARCH, env::consts::OS)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::groups::GROUPS;

    #[test]
    fn a_rerun_replaces_its_own_section_only() {
        let marks = |name, body| format!("<!-- begin {name} -->\n{body}\n<!-- end {name} -->\n");
        let page = marks("a", "old") + "prose\n" + &marks("b", "other");
        let page = with_section(page, "a", "new").unwrap();
        assert_eq!(
            ["old", "new", "other", "prose"].map(|row| page.matches(row).count()),
            [0, 1, 1, 1]
        );
        assert!(with_section(page, "c", "").is_err());
    }

    #[test]
    fn every_group_has_its_section() {
        let page = read(&bench::workspace().join("docs/benchmarks.md")).unwrap();
        for group in GROUPS {
            span(&page, group.name).unwrap();
        }
    }
}
