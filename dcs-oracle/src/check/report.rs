use std::fmt;

/// Something that an oracle must satisfy.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Property {
    /// Its values and subgradients hold no NaN or infinity.
    Finite,
    /// Its objective is convex.
    Convex,
    /// Its mean sample is a subgradient.
    Unbiased,
    /// Its stated M holds.
    Nonsmoothness,
    /// Its stated Lipschitz constant holds.
    Lipschitz,
    /// Its stated μ holds.
    StrongConvexity,
    /// Its stated σ holds.
    Noise,
}

impl Property {
    const ALL: [Self; 7] = [
        Self::Finite,
        Self::Convex,
        Self::Unbiased,
        Self::Nonsmoothness,
        Self::Lipschitz,
        Self::StrongConvexity,
        Self::Noise,
    ];

    /// Its name, and what a fault's two numbers are.
    fn words(self) -> (&'static str, &'static str) {
        match self {
            Self::Finite => ("finite answers", "the count of numbers that are not finite"),
            Self::Convex => ("convexity", "the bend in the wrong direction"),
            Self::Unbiased => ("unbiased subgradients", "the error of the mean slope"),
            Self::Nonsmoothness => ("the stated M", "M"),
            Self::Lipschitz => ("the stated Lipschitz constant", "the subgradient's size"),
            Self::StrongConvexity => ("the stated μ", "μ"),
            Self::Noise => ("the stated σ", "σ"),
        }
    }
}

impl fmt::Display for Property {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.words().0)
    }
}

/// The first counter-example to one property.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Fault {
    /// The property.
    pub property: Property,
    /// Where it fails.
    pub point: Vec<f64>,
    /// What was measured there, after the margin for sampling and rounding.
    pub found: f64,
    /// The limit that this passes: a lower one for μ, and otherwise an upper one.
    pub limit: f64,
}

/// What a [`Checker`](super::Checker) found. It prints one line for each property.
#[derive(Debug, Clone, Default, PartialEq)]
#[must_use]
pub struct Report {
    checked: Vec<Property>,
    faults: Vec<Fault>,
}

impl Report {
    /// Whether no counter-example was found.
    pub fn passed(&self) -> bool {
        self.faults.is_empty()
    }

    /// Whether `property` has a counter-example.
    pub fn broke(&self, property: Property) -> bool {
        self.faults.iter().any(|fault| fault.property == property)
    }

    /// Whether `property` could be checked. Constants must be stated, and bias needs values or a
    /// trusted oracle.
    pub fn checked(&self, property: Property) -> bool {
        self.checked.contains(&property)
    }

    /// The counter-examples, at most one for each property.
    pub fn faults(&self) -> &[Fault] {
        &self.faults
    }

    /// Notes that `found` must be within `limit` at `point`.
    pub(super) fn require(&mut self, property: Property, point: &[f64], found: f64, limit: f64) {
        let (promised, holds) = match property {
            Property::StrongConvexity => (limit > 0.0, found >= limit),
            _ => (limit < f64::INFINITY, found <= limit),
        };
        if promised && !self.checked(property) {
            self.checked.push(property);
        }
        if promised && !holds && !self.broke(property) {
            self.faults.push(Fault { property, point: point.to_vec(), found, limit });
        }
    }
}

impl fmt::Display for Report {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for property in Property::ALL {
            let (name, quantity) = property.words();
            match self.faults.iter().find(|fault| fault.property == property) {
                Some(Fault { point, found, limit, .. }) => {
                    let shown = &point[..point.len().min(4)];
                    let rest = if shown.len() < point.len() { " and so on" } else { "" };
                    write!(f, "{name}: BROKEN at {shown:.3?}{rest}, where {quantity} is ")?;
                    writeln!(f, "{found:.3e} against a limit of {limit:.3e}")
                }
                None if self.checked(property) => writeln!(f, "{name}: no fault found"),
                None => writeln!(f, "{name}: not checked"),
            }?;
        }
        Ok(())
    }
}
