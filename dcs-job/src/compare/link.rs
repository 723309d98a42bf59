//! A model of a slow network, which turns counts into time.

use serde::Serialize;

/// The links of a modelled network: their delay in seconds, and their speed in bytes a second.
#[derive(Debug, Clone, Copy, Default, Serialize)]
#[cfg_attr(feature = "clap", derive(clap::Args))]
#[non_exhaustive]
pub struct Link {
    /// Model this delay in each round, such as 50ms or 0.2s. A bare number is in ms
    #[cfg_attr(feature = "clap", arg(long, value_name = "TIME", value_parser = latency))]
    #[cfg_attr(feature = "clap", arg(allow_hyphen_values = true))]
    #[cfg_attr(feature = "clap", arg(help_heading = "Modelled network"))]
    #[serde(rename = "latency_seconds")]
    pub latency: Option<f64>,
    /// Model links of this speed each way, such as 10Mbit/s or 1MB/s. A bare number is in Mbit/s
    #[cfg_attr(feature = "clap", arg(long, value_name = "SPEED", value_parser = bandwidth))]
    #[cfg_attr(feature = "clap", arg(allow_hyphen_values = true))]
    #[cfg_attr(feature = "clap", arg(help_heading = "Modelled network"))]
    #[serde(rename = "bandwidth_bytes_per_second")]
    pub bandwidth: Option<f64>,
}

impl Link {
    /// The seconds that a run would spend on the network, if one is modelled. All `links` carry
    /// equal shares of the bytes, in both directions at once.
    pub(super) fn seconds(&self, rounds: u64, bytes: u64, links: usize) -> Option<f64> {
        self.latency.or(self.bandwidth)?;
        let each_way = bytes as f64 / (2 * links).max(1) as f64;
        Some(
            rounds as f64 * self.latency.unwrap_or(0.0)
                + each_way / self.bandwidth.unwrap_or(f64::INFINITY),
        )
    }
}

/// A finite number that is not negative, and the unit after it.
#[cfg(feature = "clap")]
fn quantity(text: &str) -> Option<(f64, &str)> {
    let number = text.trim_end_matches(|c: char| c.is_alphabetic() || c == '/');
    let value = number.trim().parse().ok().filter(|value| (0.0..1e30).contains(value))?;
    Some((value, &text[number.len()..]))
}

#[cfg(feature = "clap")]
fn latency(text: &str) -> Result<f64, &'static str> {
    match quantity(text) {
        Some((value, "s")) => Ok(value),
        Some((value, "" | "ms")) => Ok(value / 1e3),
        Some((value, "us" | "µs")) => Ok(value / 1e6),
        _ => Err("give a time such as 50ms, 0.2s or 300us"),
    }
}

#[cfg(feature = "clap")]
fn bandwidth(text: &str) -> Result<f64, &'static str> {
    let refusal = "give a speed above 0, such as 10Mbit/s, 1Gbps or 500kB/s";
    let (value, unit) = quantity(text).filter(|&(value, _)| value > 1e-30).ok_or(refusal)?;
    let prefixes = [(['k', 'K'], 1e3), (['m', 'M'], 1e6), (['g', 'G'], 1e9)];
    let prefixed =
        prefixes.iter().find_map(|&(letters, factor)| Some((factor, unit.strip_prefix(letters)?)));
    let (factor, base) = prefixed.unwrap_or((if unit.is_empty() { 1e6 } else { 1.0 }, unit));
    match base.trim_end_matches("/s").trim_end_matches("ps") {
        "" | "b" | "bit" => Ok(value * factor / 8.0),
        "B" => Ok(value * factor),
        _ => Err(refusal),
    }
}

#[cfg(all(test, feature = "clap"))]
mod tests {
    use super::*;

    #[test]
    fn units_are_understood_or_refused() {
        assert_eq!(["50", "50ms", "0.05 s", "5e4us"].map(latency), [Ok(0.05); 4]);
        assert_eq!(
            ["8", "8Mbit/s", "8mbps", "8M", "1MB/s", "1000 kB", "8e6bit"].map(bandwidth),
            [Ok(1e6); 7]
        );
        assert!(["-1", "NaN", "inf", "5 days", ""].map(latency).iter().all(Result::is_err));
        assert!(["0", "1MiB/s", "fast"].map(bandwidth).iter().all(Result::is_err));
    }
}
