//! From the summary of all agents to their schema.

use dcs_core::{Phrase, Setting, phrase};

use super::moments::Moments;
use super::names::Names;
use super::number::compare_names;
use super::records::{Format, list};
use super::rules::{Rules, identity};
use super::schema::{Column, Features, Role, Scale};
use super::summary::{Facts, Kind, check_weights};
use super::{Coding, Recipe, Schema, Summary, Task};
use crate::Error;
use crate::error::quoted;
use crate::limits::CLASSES;

impl Summary {
    /// The schema for the files of all agents, whose summaries this one has merged.
    pub fn decide(self, recipe: &Recipe) -> Result<Schema, Error> {
        if self.label_is_disputed {
            let error = Error::mismatch("the files end in different columns");
            return Err(error
                .with_help(phrase!["name the label with ", Setting::named("label")])
                .free_of_data());
        }
        let unmatched = self.unmatched.first().copied();
        if let Some((place, name)) = unmatched.and_then(|at| Some((at, recipe.treated().nth(at)?)))
        {
            let names = list(self.columns.iter().map(|facts| &facts.name));
            let setting = if place < recipe.ignored.len() { "ignore" } else { "categorical" };
            let cause = format!("no file has a column {} for ", quoted(name));
            let error = Error::mismatch(phrase![cause, Setting::named(setting)]);
            return Err(error.with_help(format!("the columns are {names}")).free_of_data());
        }
        let classes = self.classes(recipe)?;
        let (rows, last_class_is_all_others) = (self.rows, recipe.negative.is_some());
        let mut rules = recipe.rules();
        let mut features = self.features(recipe, &mut rules);
        if let Features::Table { columns, .. } = &mut features {
            name_roles(columns, recipe, &mut rules)?;
        }
        let schema = Schema { rows, classes, last_class_is_all_others, features, rules };
        if schema.width() == 0 {
            let help = phrase![
                "each row needs a label and a feature; check the delimiter and ",
                Setting::named("ignore")
            ];
            return Err(Error::mismatch("the rows have labels but no features")
                .with_help(help)
                .free_of_data());
        }
        check_weights(schema.scores(), "classes", schema.width())?;
        Ok(schema)
    }

    /// The classes in order, or none if the labels are numbers to predict.
    fn classes(&self, recipe: &Recipe) -> Result<Vec<String>, Error> {
        let label = self.label().ok_or_else(|| Error::mismatch("no column is the label"))?;
        let [other, negative_flag, loss] = ["label", "negative", "loss"].map(Setting::named);
        let refuse = |cause: &str, help: Phrase| {
            let error = Error::mismatch(cause).with_help(help);
            Err(if self.format == Format::Libsvm { error } else { error.in_column(&label.name) })
        };
        let are_words = matches!(label.kind, Kind::Words(_));
        let mut classes: Vec<_> = self.classes.iter().flatten().cloned().collect();
        classes.sort_by(|a, b| compare_names(a, b));

        let are_classes = self.classes.is_some();
        let repeat = classes.len() <= 2 || self.rows >= 3 * classes.len() as u64;
        let seem_classes = are_words || (are_classes && repeat);
        match (&recipe.negative_class(are_words), recipe.task) {
            _ if label.kind == Kind::Empty => {
                return refuse(
                    "no row has a label",
                    phrase!["add the labels, or pass another ", other],
                );
            }
            (Some(negative), _) if !self.has_negative => {
                let cause = format!("no row has the label {}", quoted(negative));
                return refuse(
                    &cause,
                    phrase!["pass ", negative_flag, " one of the labels, spelled as in the data"],
                );
            }
            (Some(negative), _) if !are_classes => {
                classes = vec![negative.clone(), format!("not {negative}")]
            }
            (Some(negative), _) => classes.insert(0, negative.clone()),
            (None, Task::Regression) if are_words => {
                let help = phrase![
                    "use a classifier such as ",
                    loss.to("logistic"),
                    ", or pass another ",
                    other
                ];
                return refuse("the labels are text, but this loss needs numbers", help);
            }
            (None, Task::Regression) => return Ok(Vec::new()),
            (None, Task::Detect) if !seem_classes => return Ok(Vec::new()),
            (None, _) if !are_classes => {
                let cause = format!(
                    "the labels are not classes: they have fractions, or over {CLASSES} values"
                );
                return refuse(
                    &cause,
                    phrase!["use a loss such as squared, another ", other, ", or ", negative_flag],
                );
            }
            (None, _) => {}
        }
        if recipe.task == Task::Events && classes.len() != 2 {
            let is_event = |name: &String| name.parse().is_ok_and(|number: f64| number > 0.0);
            if matches!(&classes[..], [only] if is_event(only)) {
                return Ok(Vec::new());
            }
            let cause = format!(
                "the labels are {}, but one must mean an event and one none",
                list(&classes)
            );
            let help =
                phrase!["name the label of the censored rows with ", Setting::named("negative")];
            return refuse(&cause, help);
        }
        if classes.len() < 2 {
            let cause = format!("every row has the label {}", list(&classes));
            return refuse(
                &cause,
                "a classifier needs rows of two classes; check the label column".into(),
            );
        }
        Ok(classes)
    }

    fn features(self, recipe: &Recipe, rules: &mut Rules) -> Features {
        let rows = self.rows;
        match self.format {
            Format::Libsvm => {
                let first_index = u32::from(!self.has_index_zero);
                let span = self.index_end.saturating_sub(first_index) as usize;
                rules.in_use = self.indices.in_use(first_index, span);
                let width = rules.in_use.as_ref().map_or(span, |in_use| in_use.places.len());
                let moments = recipe.standardize.then(|| self.indices.moments(first_index, width));
                let scales = moments
                    .into_iter()
                    .flatten()
                    .map(|moments| scale(moments.with_zeros(rows), rows))
                    .collect();
                Features::Libsvm { first_index, width, scales }
            }
            Format::Table { header } => {
                let columns = self.columns.into_iter().map(|facts| facts.column(rows, recipe));
                Features::Table { header, columns: columns.collect() }
            }
        }
    }
}

impl Facts {
    fn column(self, rows: u64, recipe: &Recipe) -> Column {
        let role = match self.kind {
            _ if self.is_label => Role::Label,
            Kind::Ignored => Role::Ignored,
            Kind::Empty | Kind::Numbers(_) => {
                let moments = self.moments.unwrap_or_default();
                let fill = recipe.fill_with_mean.then_some(moments.mean);
                Role::Number { fill, scale: recipe.standardize.then(|| scale(moments, rows)) }
            }
            Kind::Words(_) => {
                let mut counted: Vec<_> = self.categories.into_iter().collect();
                counted.sort_by(|a, b| compare_names(&a.0, &b.0));
                let total = counted.iter().map(|(_, count)| *count as f64).sum::<f64>().max(1.0);
                let shares = || counted.iter().map(|(_, count)| *count as f64 / total).collect();
                let fill = recipe.fill_with_mean.then(shares);
                Role::Text { categories: counted.into_iter().map(|(word, _)| word).collect(), fill }
            }
        };
        Column { name: self.name, role }
    }
}

/// Records in `rules` the columns with a role and the reference categories, which lose their feature.
fn name_roles(columns: &mut [Column], recipe: &Recipe, rules: &mut Rules) -> Result<(), Error> {
    let names: Vec<_> = columns.iter().map(|column| column.name.clone()).collect();
    let index = Names::new(names.iter().map(String::as_str));
    let own_name = |wanted: &str| index.meant(wanted).first().map(|&place| names[place].clone());
    rules.roles = recipe.roles.map(|wanted| own_name(wanted).unwrap_or_else(|| wanted.into()));

    let mut chosen = vec![None; columns.len()];
    for (column, category) in &recipe.references {
        index.meant(column).into_iter().for_each(|place| chosen[place] = Some(category));
    }
    let mut drops_first = recipe.coding == Coding::Treatment;
    for (Column { name, role }, chosen) in columns.iter_mut().zip(chosen) {
        let setting = || Setting::named("reference");
        let Role::Text { categories, fill } = role else {
            let Some(_) = chosen else { continue };
            let error = Error::mismatch(phrase![setting(), " names a column that is no feature"]);
            return Err(error.in_column(name).with_help("name a column of categories"));
        };
        let place = match chosen {
            Some(wanted) => categories
                .iter()
                .position(|c| identity(c) == identity(wanted))
                .map(Some)
                .ok_or_else(|| {
                    let help =
                        phrase!["pass ", setting(), format!(" one of {}", list(&*categories))];
                    let error =
                        Error::mismatch(format!("no row has the category {}", quoted(wanted)));
                    error.in_column(name).with_help(help)
                })?,
            None => (drops_first && !categories.is_empty()).then_some(0),
        };
        if let Some(place) = place {
            rules.references.insert(name.clone(), categories.remove(place));
            fill.iter_mut().for_each(|shares| _ = shares.remove(place));
        }
        drops_first = recipe.coding != Coding::OneHot;
    }
    Ok(())
}

/// The scale of a column of `rows` cells. Filled cells equal the mean, so they add no squares.
fn scale(moments: Moments, rows: u64) -> Scale {
    let deviation = (moments.squares / rows as f64).sqrt();
    Scale { mean: moments.mean, deviation: if deviation > 0.0 { deviation } else { 1.0 } }
}
