//! What one process may use.

use std::time::Duration;

/// The limits of one process. The hosts of a job may differ in them.
#[derive(Debug, Clone, Default, PartialEq)]
#[cfg_attr(feature = "clap", derive(clap::Args))]
#[non_exhaustive]
pub struct Resources {
    /// Stop after this long, with the best model so far
    #[cfg_attr(feature = "clap", arg(long, value_name = "SECONDS", help_heading = "Method"))]
    #[cfg_attr(feature = "clap", arg(value_parser = seconds, allow_hyphen_values = true))]
    pub max_seconds: Option<Duration>,
    /// The most threads to use. It never changes the result [default: one for each core]
    #[cfg_attr(feature = "clap", arg(long, value_name = "N", help_heading = "Method"))]
    #[cfg_attr(feature = "clap", arg(value_parser = from_one::<usize>, allow_hyphen_values = true))]
    pub threads: Option<usize>,
}

impl Resources {
    /// The threads for work outside the runtime.
    pub(crate) fn thread_count(&self) -> usize {
        self.threads.unwrap_or_else(|| std::thread::available_parallelism().map_or(1, usize::from))
    }
}

#[cfg(feature = "clap")]
fn seconds(text: &str) -> Result<Duration, &'static str> {
    let seconds = text.parse().ok().filter(|seconds: &f64| *seconds >= 0.0 && seconds.is_finite());
    let seconds = seconds.ok_or("it must be a finite number of seconds, not negative")?;
    Ok(Duration::try_from_secs_f64(seconds).unwrap_or(Duration::MAX))
}

pub(crate) fn positive_seconds(text: &str) -> Result<Duration, &'static str> {
    let seconds = text.parse().ok().filter(|seconds: &f64| *seconds > 0.0);
    let seconds = seconds.ok_or("it must be a positive number of seconds")?;
    Ok(Duration::try_from_secs_f64(seconds).unwrap_or(Duration::MAX))
}

#[cfg(feature = "clap")]
pub(crate) fn from_one<T>(text: &str) -> Result<T, &'static str>
where
    T: std::str::FromStr + PartialOrd + Default,
{
    let count = text.parse().ok().filter(|count| *count > T::default());
    count.ok_or("it must be a whole number from 1 up")
}
