use super::Set;

/// The points with no negative coordinate.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct NonNegative;

impl Set for NonNegative {
    fn project(&self, point: &mut [f64]) {
        point.iter_mut().for_each(|x| *x = x.clamp(0.0, f64::INFINITY));
    }
}
