//! Numbers for people, to three digits.

pub fn number(value: f64) -> String {
    match value.abs() {
        0.0 => "0".into(),
        100.0..1e15 => count(value),
        size @ 0.01..100.0 => format!("{value:.*}", (2.0 - size.log10().floor()) as usize),
        _ => error(value),
    }
}

/// A whole number, with commas between its thousands.
pub fn count(value: f64) -> String {
    let mut digits = format!("{:.0}", value.abs());
    for place in (1..digits.len()).rev().skip(2).step_by(3) {
        digits.insert(place, ',');
    }
    if value < 0.0 { format!("-{digits}") } else { digits }
}

/// A relative error, to two digits.
pub fn error(value: f64) -> String {
    format!("{value:.1e}")
}

pub fn seconds(value: f64) -> String {
    scaled(value * 1e9, &["ns", "µs", "ms", "s"])
}

pub fn bytes(value: f64) -> String {
    scaled(value, &["B", "kB", "MB", "GB"])
}

fn scaled(value: f64, units: &[&str]) -> String {
    let place = ((value.abs().log10() / 3.0) as usize).min(units.len() - 1);
    format!("{} {}", number(value / 1e3_f64.powi(place as i32)), units[place])
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_keep_three_digits_and_their_unit() {
        let numbers = [0.0, 0.00123, 0.5, -2.0, 31.26, 999.0, 1234567.0].map(number);
        assert_eq!(numbers, ["0", "1.2e-3", "0.500", "-2.00", "31.3", "999", "1,234,567"]);
        assert_eq!([2.5e-10, 0.0421, 1500.0].map(seconds), ["0.250 ns", "42.1 ms", "1,500 s"]);
        assert_eq!([0.0, 2.5e6].map(bytes), ["0 B", "2.50 MB"]);
    }
}
