//! What version 2 adds to a job file: masks, sites with no data, and declared columns.

use std::collections::BTreeMap;
use std::ops::Range;

use dcs_io::data::{Declaration, Values};
use serde::Deserialize;
use toml::{Spanned, Value};

use super::{Member, Source, Written};
use crate::sites::Error;
use crate::sites::masks::FEWEST_HOLDERS;

pub(super) type WrittenColumns = BTreeMap<String, Spanned<Value>>;

#[derive(Deserialize)]
#[serde(rename_all = "kebab-case", deny_unknown_fields)]
pub(super) struct WrittenLibsvm {
    width: u32,
    labels: Spanned<Value>,
    first_index: Option<u32>,
}

impl Source {
    /// Whether the job's sums are masked. It refuses a job whose sums cannot be.
    pub(super) fn masking(
        &self,
        version: u32,
        written: &Written,
        members: &[Member],
    ) -> Result<bool, Error> {
        if version == 1 {
            let needs = |(key, span)| Err(self.at(span, format!("{key} needs version = 2")));
            return written.key_of_version_2().map_or(Ok(false), needs);
        }
        let is_masked = written.masked.as_ref().is_none_or(|masked| *masked.get_ref());
        let cause = match members.iter().filter(|member| member.has_data).count() {
            0 => "every site says data = false; at least one needs data".to_owned(),
            _ if written.problem.contains_key("masked") => {
                "masked is no setting of [problem]; move it above all tables".to_owned()
            }
            holders if is_masked && holders < FEWEST_HOLDERS => format!(
                "masks need {FEWEST_HOLDERS} sites with data, but the job has {holders}, so a site \
                 could take its own sums from the total and see the rest; add a site, or put \
                 masked = false above all tables and have every site consent"
            ),
            _ => return Ok(is_masked),
        };
        Err(Error::in_file(&self.path, cause))
    }

    pub(super) fn declaration(&self, written: &Written) -> Result<Option<Declaration>, Error> {
        match (&written.columns, &written.libsvm) {
            (None, None) => Ok(None),
            (Some(columns), None) => self.table(columns.get_ref()).map(Some),
            (None, Some(libsvm)) => {
                let WrittenLibsvm { width, labels, first_index } = libsvm.get_ref();
                let declared =
                    Declaration::libsvm(first_index.unwrap_or(1), *width, self.values(labels)?);
                declared.map(Some).map_err(|error| self.undeclarable(libsvm.span(), &error))
            }
            (Some(_), Some(libsvm)) => {
                Err(self.at(libsvm.span(), "give [columns] or [libsvm], not both"))
            }
        }
    }

    /// The columns keep the order in which they are written.
    fn table(&self, columns: &WrittenColumns) -> Result<Declaration, Error> {
        let mut columns = Vec::from_iter(columns);
        columns.sort_by_key(|(_, values)| values.span().start);
        columns.into_iter().try_fold(Declaration::table(), |declaration, (name, values)| {
            let declared = declaration.column(name, self.values(values)?);
            declared.map_err(|error| self.undeclarable(values.span(), &error))
        })
    }

    fn values(&self, written: &Spanned<Value>) -> Result<Values, Error> {
        let text = |value: &Value| match value {
            Value::String(text) => Some(text.clone()),
            Value::Float(number) => Some(number.to_string()),
            Value::Integer(_) | Value::Boolean(_) | Value::Datetime(_) => Some(value.to_string()),
            Value::Array(_) | Value::Table(_) => None,
        };
        let values = match written.get_ref() {
            Value::String(kind) if kind == "number" => Some(Values::Numbers),
            Value::Array(all) => {
                all.iter().map(text).collect::<Option<_>>().map(Values::Categories)
            }
            _ => None,
        };
        let hint = match written.get_ref() {
            Value::Table(_) => "; put quotes around a name that holds a dot",
            _ => "",
        };
        let cause =
            format!("write \"number\", or a list of values such as [\"no\", \"yes\"]{hint}");
        values.ok_or_else(|| self.at(written.span(), cause))
    }

    fn undeclarable(&self, span: Range<usize>, error: &dcs_io::Error) -> Error {
        let help = error.help().map(|help| format!("; {help}")).unwrap_or_default();
        self.at(span, format!("{error}{help}"))
    }
}

impl Written {
    fn key_of_version_2(&self) -> Option<(&'static str, Range<usize>)> {
        let data = self.site.iter().find_map(|site| site.get_ref().data.as_ref());
        let spans = [
            ("masked", self.masked.as_ref().map(Spanned::span)),
            ("[columns]", self.columns.as_ref().map(Spanned::span)),
            ("[libsvm]", self.libsvm.as_ref().map(Spanned::span)),
            ("data", data.map(Spanned::span)),
        ];
        spans.into_iter().find_map(|(key, span)| Some((key, span?)))
    }
}
