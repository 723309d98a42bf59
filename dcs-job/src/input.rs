//! Rows for a job: a file, or something in memory.

use std::path::{Path, PathBuf};
use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, Ordering};
use std::{fmt, thread};

use dcs_core::Dataset;
use dcs_io::data::{Examples, Reader, Recipe, Records, Schema};
use dcs_io::model::SavedModel;

use crate::Error;

type Loader = Box<dyn FnOnce(&Reader, &Recipe) -> Result<Records, dcs_io::Error> + Send>;

/// The rows of one agent, or rows to deal to all. A path converts into one.
pub struct Input {
    /// A file's path, or else what messages call the rows. It is paired with a node by this name.
    name: PathBuf,
    content: Content,
}

enum Content {
    File,
    Text(Vec<u8>),
    /// `None` once it has been read.
    Loader(Option<Loader>),
}

impl Input {
    /// The contents of a table or a LIBSVM file. Messages call them `name`.
    pub fn text(name: &str, contents: impl Into<Vec<u8>>) -> Self {
        Self { name: name.into(), content: Content::Text(contents.into()) }
    }

    /// The records that `load` makes with the job's reader and recipe, as from a data frame.
    pub fn with(
        name: &str,
        load: impl FnOnce(&Reader, &Recipe) -> Result<Records, dcs_io::Error> + Send + 'static,
    ) -> Self {
        Self { name: name.into(), content: Content::Loader(Some(Box::new(load))) }
    }

    /// Rows of numbers. If they are one agent's they are not copied, unless they are standardized.
    pub fn rows(name: &str, data: Dataset) -> Self {
        let (columns, labels) = (data.rows().columns(), data.labels().to_vec());
        let is_whole = |data: &Dataset, chosen: &[usize]| chosen.len() == data.rows().len();
        Self::matrix(name, columns, labels, Vec::new(), move |chosen| {
            Ok(if is_whole(&data, chosen) { data.clone() } else { data.select(chosen) })
        })
    }

    /// Rows of the caller's own matrix, which `gather` copies straight into each agent's share.
    /// See [`Records::of_matrix`].
    pub fn matrix(
        name: &str,
        columns: usize,
        labels: Vec<f64>,
        classes: Vec<String>,
        gather: impl Fn(&[usize]) -> Result<Dataset, dcs_core::Error> + Send + Sync + 'static,
    ) -> Self {
        let own_name = name.to_owned();
        Self::with(name, move |_, _| {
            Records::of_matrix(&own_name, columns, labels, classes, gather)
        })
    }

    pub(crate) fn name(&self) -> &Path {
        &self.name
    }

    /// Whether [`read`](Self::read) can be called again.
    pub(crate) fn is_repeatable(&self) -> bool {
        match self.content {
            Content::File => self.name.is_file(),
            Content::Text(_) => true,
            Content::Loader(_) => false,
        }
    }

    pub(crate) fn read(&mut self, reader: &Reader, recipe: &Recipe) -> Result<Records, Error> {
        let name = self.name.to_string_lossy();
        Ok(match &mut self.content {
            Content::File => reader.read(&self.name, recipe)?,
            Content::Text(text) => reader.parse(&name, &text[..], recipe)?,
            Content::Loader(load) => {
                let spent = || Error::other("the rows have been read already").in_file(&name);
                load.take().ok_or_else(spent)?(reader, recipe)?
            }
        })
    }

    /// The rows as new ones, for a model of this `schema`.
    pub(crate) fn examples(&self, reader: &Reader, schema: &Schema) -> Result<Examples, Error> {
        let name = self.name.to_string_lossy();
        Ok(match &self.content {
            Content::File => schema.read_examples(reader, &self.name)?,
            Content::Text(text) => schema.parse_examples(reader, &name, &text[..])?,
            Content::Loader(_) => {
                let error = Error::input("these rows were read for fitting, not for predicting");
                return Err(error.in_file(name).with_help("give a file, or its text"));
            }
        })
    }
}

/// Reads `inputs` on up to so many `threads`. None is begun after one has failed.
pub(crate) fn read_all(
    inputs: Vec<&mut Input>,
    reader: &Reader,
    recipe: &Recipe,
    threads: usize,
) -> Vec<Result<Records, Error>> {
    let workers = threads.min(inputs.len()).max(1);
    let reader = reader.threads(threads / workers);
    let mut results: Vec<_> = inputs.iter().map(|_| None).collect();
    let (queue, has_failed) =
        (Mutex::new(inputs.into_iter().zip(&mut results)), AtomicBool::new(false));
    let next = || queue.lock().ok().filter(|_| !has_failed.load(Ordering::Relaxed))?.next();
    let work = || {
        while let Some((input, result)) = next() {
            has_failed
                .fetch_or(result.insert(input.read(&reader, recipe)).is_err(), Ordering::Relaxed);
        }
    };
    thread::scope(|scope| {
        // If the system grants no thread, this one does all the work.
        (1..workers).for_each(|_| _ = thread::Builder::new().spawn_scoped(scope, work));
        work();
    });
    results.into_iter().map_while(|result| result).collect()
}

/// Reads new rows from a file or a text, for `model` to [predict](SavedModel::predict).
pub fn examples(model: &SavedModel, input: impl Into<Input>) -> Result<Examples, Error> {
    input.into().examples(&Reader::new(), model.schema())
}

/// A table or a LIBSVM file, which may be packed. The path `-` is standard input.
impl<P: AsRef<Path>> From<P> for Input {
    fn from(path: P) -> Self {
        Self { name: path.as_ref().to_owned(), content: Content::File }
    }
}

impl fmt::Debug for Input {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Input").field(&self.name).finish()
    }
}
