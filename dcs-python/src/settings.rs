//! Keyword arguments, which come as JSON, as the settings of a job.

use std::time::Duration;

use dcs_job::{Error, Resources, Settings};
use pyo3::prelude::*;
use serde::de::DeserializeOwned;
use serde_json::{Map, Value};

use crate::error::{as_argument, refuse};

type Arguments = Map<String, Value>;

/// The struct whose fields the JSON object `arguments` names.
pub fn parse<T: DeserializeOwned>(arguments: &str) -> PyResult<T> {
    let arguments = object(arguments)?;
    build(&arguments, |_| true).map_err(|cause| {
        let fails_alone = |name: &&String| build::<T>(&arguments, |other| other == *name).is_err();
        refuse(arguments.keys().find(fails_alone).map_or("arguments", |name| name), cause)
    })
}

/// Checked settings. A refusal names the arguments that it is about.
pub fn checked(arguments: &str) -> PyResult<Settings> {
    let settings: Settings = parse(arguments)?;
    let Err(error) = settings.check() else { return Ok(settings) };
    let text = |error: Error| error.text(as_argument);
    let (arguments, refusal) = (object(arguments)?, text(error));
    // An argument is at fault if leaving it out ends the refusal, or else if that changes it.
    let without = |name: &String| {
        let others = build::<Settings>(&arguments, |other| other != name);
        others.ok().and_then(|others| others.check().err()).map(text)
    };
    let those = |test: &dyn Fn(Option<String>) -> bool| -> Vec<&str> {
        arguments.keys().filter(|name| test(without(name))).map(String::as_str).collect()
    };
    let mut names = those(&|left| left.is_none());
    if names.is_empty() {
        names = those(&|left| left.as_ref() != Some(&refusal));
    }
    Err(refuse(&names.join(", "), refusal))
}

fn object(arguments: &str) -> PyResult<Arguments> {
    serde_json::from_str(arguments).map_err(|cause| refuse("arguments", cause))
}

fn build<T: DeserializeOwned>(
    arguments: &Arguments,
    keep: impl Fn(&String) -> bool,
) -> serde_json::Result<T> {
    let kept = arguments.iter().filter(|(name, _)| keep(name));
    serde_json::from_value(
        kept.map(|(name, value)| (name.replace('_', "-"), value.clone())).collect(),
    )
}

/// The seconds that Python has checked, as a duration.
pub fn duration(seconds: f64) -> Duration {
    Duration::try_from_secs_f64(seconds).unwrap_or(Duration::MAX)
}

pub fn resources(threads: Option<usize>, max_seconds: Option<f64>) -> Resources {
    let mut resources = Resources::default();
    (resources.threads, resources.max_seconds) = (threads, max_seconds.map(duration));
    resources
}
