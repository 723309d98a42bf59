//! The libraries' errors and notes, in Python's words.

use dcs_core::Setting;
use dcs_job::{Error, Settings};
use pyo3::PyErr;
use pyo3::exceptions::{PyRuntimeError, PyValueError};
use serde_json::json;

/// How a message writes a setting.
pub type Spelling = fn(&Setting) -> String;

/// The switches that are not among a job's [`Settings`].
const OWN_SWITCHES: [&str; 2] = ["resume", "allow-unmasked"];

/// A setting as a keyword argument, such as `missing="mean"`.
pub fn as_argument(setting: &Setting) -> String {
    let name = setting.name().replace('-', "_");
    let is_switch = json!(Settings::default())[setting.name()].is_boolean()
        || OWN_SWITCHES.contains(&setting.name());
    match setting.value() {
        None if is_switch => format!("{name}=True"),
        None => format!("`{name}`"),
        // A column's name comes in quotes already.
        Some(value) if value.parse::<f64>().is_ok() || value.starts_with(['"', '\'']) => {
            format!("{name}={value}")
        }
        Some(value) => format!("{name}={value:?}"),
    }
}

/// A setting for a site: a key of the job file if it is one, and otherwise an argument.
pub fn as_key_or_argument(setting: &Setting) -> String {
    let key = Settings::as_key(setting);
    if key == setting.to_string() { as_argument(setting) } else { key }
}

/// `ValueError` for bad input, and `RuntimeError` for any other failure.
pub fn exception(error: &Error, spell: Spelling) -> PyErr {
    match error.is_bad_input() {
        true => PyValueError::new_err(error.text(spell)),
        false => PyRuntimeError::new_err(error.text(spell)),
    }
}

pub fn raise(error: impl Into<Error>) -> PyErr {
    exception(&error.into(), as_argument)
}

/// Turns an error into a `ValueError` that names `argument`.
pub fn blame<E: Into<Error>>(argument: &str) -> impl Fn(E) -> PyErr {
    move |error| refuse(argument, error.into().text(as_argument))
}

pub fn refuse(argument: &str, cause: impl std::fmt::Display) -> PyErr {
    PyValueError::new_err(format!("{argument}: {cause}"))
}
