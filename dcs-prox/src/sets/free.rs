use super::Set;

/// The whole space.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Free;

impl Set for Free {
    fn project(&self, _point: &mut [f64]) {}

    fn is_free(&self) -> bool {
        true
    }
}
