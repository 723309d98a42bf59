//! `dcs inspect`.

use std::path::PathBuf;

use dcs_io::data::{ColumnProfiles, Declaration, FileProfile, Inspection, Profile};
use dcs_job::{Dialect, Setting, Settings};
use serde::Serialize;

use crate::draw::significant;
use crate::failure::{self, Exit, Failure};
use crate::terminal::{self, one_line};

const EXAMPLES: &str = "Examples:
  dcs inspect samples/clinic-a.csv samples/clinic-c.csv --ignore patient
  dcs inspect samples/rents.csv --draft";

/// Files that do not fit into this many characters go into another table below.
const PAGE_WIDTH: usize = 110;

/// Longer names and categories are cut short.
const TEXT_WIDTH: usize = 24;

/// The categories that are listed for a column. `--json` has all.
const LISTED: usize = 8;

/// Show how files are read, side by side, with every note and fault, and fit nothing
#[derive(clap::Args)]
#[command(after_help = EXAMPLES, mut_args = hide_unless_about_files)]
pub struct Args {
    /// Tables or LIBSVM files; - is standard input
    #[arg(required = true)]
    data: Vec<PathBuf>,
    /// Print only a draft of the columns for a job file
    #[arg(long, conflicts_with = "json")]
    draft: bool,
    /// Print one JSON object
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    dialect: Dialect,
    #[command(flatten)]
    settings: Settings,
}

/// The other settings are taken too, so that `inspect` can stand where `solve` stood.
fn hide_unless_about_files(flag: clap::Arg) -> clap::Arg {
    let is_shown = matches!(flag.get_help_heading(), None | Some("Columns" | "Tables"));
    flag.hide(!is_shown)
}

#[derive(Serialize)]
struct Json<'a> {
    #[serde(flatten)]
    inspection: &'a Inspection,
    notes: Vec<String>,
    faults: Vec<String>,
    draft: &'a str,
}

pub fn run(args: &Args) -> Result<Exit, Failure> {
    let (reader, recipe) = (args.dialect.reader(), args.settings.recipe()?.keep_faults(true));
    let (mut records, mut exit) = (Vec::new(), Exit::Success);
    for file in dcs_job::expand_wildcards(&args.data) {
        match reader.read(file, &recipe) {
            Ok(read) => records.push(read),
            Err(error) => exit = failure::report(&error.into(), Setting::to_string),
        }
    }
    if records.is_empty() {
        return Ok(exit);
    }
    let (inspection, draft) =
        (Inspection::of(&records, &recipe), Declaration::draft(&records, &recipe));
    let notes: Vec<_> = inspection.notes.iter().map(ToString::to_string).collect();
    let text = |fault: &dcs_io::Error| Failure::from(fault.clone()).text(Setting::to_string);
    let faults: Vec<_> = inspection.faults.iter().map(text).collect();
    if args.json {
        terminal::print_json(&Json { inspection: &inspection, notes, faults, draft: &draft })?;
    } else if args.draft {
        notes.iter().for_each(terminal::note);
        terminal::print(draft)?;
    } else {
        terminal::print(page(&inspection, &notes, &faults, &draft))?;
    }
    Ok(exit)
}

fn page(inspection: &Inspection, notes: &[String], faults: &[String], draft: &str) -> String {
    let lines = |lines: &mut dyn Iterator<Item = String>| lines.collect::<Vec<_>>().join("\n");
    let mut blocks = vec![lines(&mut inspection.files.iter().map(describe))];
    blocks.extend(tables(inspection));
    blocks.push(lines(&mut notes.iter().map(|note| format!("note: {note}"))));
    if !faults.is_empty() {
        let faults = lines(&mut faults.iter().map(|fault| format!("error: {fault}")));
        blocks.push(format!("A fit with these settings would stop:\n{faults}"));
    }
    blocks.push(format!("A draft for a job file:\n{draft}"));
    blocks.retain(|block| !block.is_empty());
    blocks.join("\n\n")
}

fn describe(file: &FileProfile) -> String {
    let parts = [
        Some(format!("{} row{}", file.rows, if file.rows == 1 { "" } else { "s" })),
        Some(file.header.map_or("LIBSVM", |has| if has { "a header" } else { "no header" }).into()),
        file.delimiter.map(|delimiter| match delimiter {
            '\t' => "tabs between cells".into(),
            ' ' => "blanks between cells".into(),
            other => format!("\"{other}\" between cells"),
        }),
        file.decimal.map(|mark| format!("decimal {mark}")),
        file.indices.map(|[low, high]| format!("indices {low} to {high}")),
    ];
    format!(
        "{}: {}",
        one_line(&file.name),
        parts.into_iter().flatten().collect::<Vec<_>>().join(", ")
    )
}

/// A strip of the table: its heading, and some lines for each column of the data.
struct Strip(Vec<Vec<String>>);

impl Strip {
    fn new(
        heading: String,
        all: &[ColumnProfiles],
        lines: impl Fn(&ColumnProfiles) -> Vec<String>,
    ) -> Self {
        Self([vec![heading]].into_iter().chain(all.iter().map(lines)).collect())
    }

    fn width(&self) -> usize {
        2 + self.0.iter().flatten().map(|line| line.chars().count()).max().unwrap_or(0)
    }
}

/// As many files side by side as fit.
fn tables(Inspection { files, columns, .. }: &Inspection) -> Vec<String> {
    let names = Strip::new("column".into(), columns, |column| vec![short(&column.name)]);
    let roles = Strip::new("used as".into(), columns, |column| vec![column.role.into()]);
    let strip = |(at, file): (usize, &FileProfile)| {
        let name = file.name.rsplit(['/', '\\']).next().unwrap_or_default();
        let is_unique = files.iter().filter(|other| other.name.ends_with(name)).count() == 1;
        let heading = one_line(if is_unique { name } else { &file.name });
        Strip::new(heading, columns, |column| {
            column.files[at].as_ref().map_or(vec!["absent".into()], cell)
        })
    };
    let strips: Vec<_> = files.iter().enumerate().map(strip).collect();
    let mut panels: Vec<Vec<&Strip>> = Vec::new();
    for strip in &strips {
        let width = |panel: &[&Strip]| panel.iter().map(|strip| strip.width()).sum::<usize>();
        match panels.last_mut().filter(|panel| width(panel) + strip.width() <= PAGE_WIDTH) {
            Some(panel) => panel.push(strip),
            None => panels.push(vec![&names, &roles, strip]),
        }
    }
    panels.iter().map(|panel| side_by_side(panel)).collect()
}

fn side_by_side(strips: &[&Strip]) -> String {
    let (widths, mut lines): (Vec<_>, _) = (strips.iter().map(|s| s.width()).collect(), Vec::new());
    for row in 0..strips[0].0.len() {
        for line in 0..strips.iter().map(|strip| strip.0[row].len()).max().unwrap_or(0) {
            let cells =
                strips.iter().map(|strip| strip.0[row].get(line).map_or("", String::as_str));
            let text: String =
                cells.zip(&widths).map(|(cell, width)| format!("{cell:<width$}")).collect();
            lines.push(text.trim_end().to_owned());
        }
    }
    lines.join("\n")
}

fn cell(profile: &Profile) -> Vec<String> {
    let figure = |value: f64| match value.to_string() {
        plain if plain.len() <= 8 => plain,
        _ => significant(value, 4),
    };
    let mut lines = vec![match (profile.range, profile.categories.len()) {
        (Some([low, high]), _) => format!("number, {} to {}", figure(low), figure(high)),
        (None, 0) => profile.kind.to_owned(),
        (None, 1) => "text, 1 value".into(),
        (None, count) => format!("text, {count} values"),
    }];
    let listed = if profile.categories.len() > LISTED { LISTED / 2 } else { LISTED };
    let categories = profile.categories.iter().take(listed);
    lines.extend(categories.map(|(word, count)| format!("  {} ({count})", short(word))));
    let others = if profile.range.is_some() { "not numbers" } else { "numbers" };
    let more = profile.categories.len().saturating_sub(listed) as u64;
    let counts = [(more, "more"), (profile.missing, "missing"), (profile.strays, others)];
    lines.extend(
        counts
            .iter()
            .filter(|(count, _)| *count > 0)
            .map(|(count, what)| format!("  {count} {what}")),
    );
    lines
}

fn short(text: &str) -> String {
    let text = one_line(text);
    match text.char_indices().nth(TEXT_WIDTH) {
        Some((end, _)) => format!("{}…", &text[..end]),
        None => text,
    }
}
