//! A model of a slow network, which turns counts into time.

use serde::Serialize;

#[derive(Debug, Clone, Copy, clap::Args, Serialize)]
pub struct Link {
    /// Model this delay in each round, such as 50ms or 0.2s. A bare number is in ms
    #[arg(long, value_name = "TIME", value_parser = latency, allow_hyphen_values = true, help_heading = "Modelled network")]
    #[serde(rename = "latency_seconds")]
    latency: Option<f64>,
    /// Model links of this speed each way, such as 10Mbit/s or 1MB/s. A bare number is in Mbit/s
    #[arg(long, value_name = "SPEED", value_parser = bandwidth, allow_hyphen_values = true, help_heading = "Modelled network")]
    #[serde(rename = "bandwidth_bytes_per_second")]
    bandwidth: Option<f64>,
}

impl Link {
    /// The seconds that a run would spend on the network, if one is modelled. All `links` carry
    /// equal shares of the bytes, in both directions at once.
    pub fn seconds(&self, rounds: u64, bytes: u64, links: usize) -> Option<f64> {
        self.latency.or(self.bandwidth)?;
        let each_way = bytes as f64 / (2 * links).max(1) as f64;
        Some(
            rounds as f64 * self.latency.unwrap_or(0.0)
                + each_way / self.bandwidth.unwrap_or(f64::INFINITY),
        )
    }

    /// The modelled network in words, if there is one.
    pub fn describe(&self) -> Option<String> {
        let show = |value: f64| crate::draw::significant(value, 4);
        let latency =
            self.latency.map(|seconds| format!("{} ms for each round", show(1e3 * seconds)));
        let bandwidth =
            self.bandwidth.map(|bytes| format!("links of {} Mbit/s", show(8e-6 * bytes)));
        latency.into_iter().chain(bandwidth).reduce(|first, second| format!("{first} and {second}"))
    }
}

/// A finite number that is not negative, and the unit after it.
fn quantity(text: &str) -> Option<(f64, &str)> {
    let number = text.trim_end_matches(|c: char| c.is_alphabetic() || c == '/');
    let value = number.trim().parse().ok().filter(|value| (0.0..1e30).contains(value))?;
    Some((value, &text[number.len()..]))
}

fn latency(text: &str) -> Result<f64, &'static str> {
    match quantity(text) {
        Some((value, "s")) => Ok(value),
        Some((value, "" | "ms")) => Ok(value / 1e3),
        Some((value, "us" | "µs")) => Ok(value / 1e6),
        _ => Err("give a time such as 50ms, 0.2s or 300us"),
    }
}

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

#[cfg(test)]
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
