/// One agent's smooth convex function, with its first two derivatives, for Newton's method.
///
/// A Hessian is held as its lower triangle, row after row: entry (i, j) with j ≤ i is at
/// i·(i + 1)/2 + j.
pub trait SecondOrder: Send + Sync {
    /// The length of a point.
    fn dimension(&self) -> usize;

    /// The value at `point`. It may be infinite where the function overflows or is not defined.
    fn value(&self, point: &[f64]) -> f64;

    /// Writes the gradient and the Hessian at `point` over zeros, and returns the value.
    fn expand(&self, point: &[f64], gradient: &mut [f64], hessian: &mut [f64]) -> f64;

    /// As [`expand`](Self::expand) without the Hessian. Override it where that is cheaper.
    fn gradient(&self, point: &[f64], gradient: &mut [f64]) -> f64 {
        self.expand(point, gradient, &mut vec![0.0; dcs_core::gram::triangle(point.len())])
    }

    /// Writes a rough diagonal of the Hessian over zeros, if the oracle knows one. It only scales
    /// the steps of a method that forms no Hessian.
    fn curvatures(&self, _point: &[f64], _diagonal: &mut [f64]) {}

    /// An affine function c + ⟨`slope`, u⟩ that is nowhere above this one, and whose slope is the
    /// gradient at `point` plus the Hessian there times `step`. It writes the slope over zeros and
    /// returns c, or returns `None` if it knows none for so long a step.
    ///
    /// The network's minorants add up to a proof of accuracy. Without them the proof comes from
    /// tangents, which serve only if a penalty or a set holds every coordinate.
    fn minorant(&self, _point: &[f64], _step: &[f64], _slope: &mut [f64]) -> Option<f64> {
        None
    }
}
