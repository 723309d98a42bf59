use std::fmt;
use std::num::IntErrorKind;
use std::str::FromStr;

use crate::graph::check_size;
use crate::{Error, Graph};

/// An example of each generator.
pub(crate) const FORMS: [&str; 11] = [
    "ring:16",
    "path:16",
    "star:16",
    "complete:16",
    "tree:15",
    "grid:8x8",
    "torus:4x4",
    "hypercube:4",
    "regular:100:4",
    "erdos-renyi:50:0.2",
    "geometric:50:0.3",
];

/// A generator and its settings, parsed from text.
///
/// The forms are `ring:N`, `path:N`, `star:N`, `complete:N`, `tree:N`, `grid:RxC`, `torus:RxC`,
/// `hypercube:DIMENSION`, `regular:N:DEGREE`, `erdos-renyi:N:P` and `geometric:N:RADIUS`. All but
/// the last three may leave out their size, for [`Spec::with_nodes`] to fill in.
///
/// ```
/// use dcs_graph::Spec;
///
/// let spec: Spec = "grid".parse()?;
/// assert_eq!(spec.nodes(), None);
/// assert_eq!(spec.with_nodes(12)?.to_string(), "grid:3x4");
/// # Ok::<(), dcs_graph::Error>(())
/// ```
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Spec {
    name: &'static str,
    size: Size,
}

#[derive(Debug, Clone, Copy, PartialEq)]
enum Size {
    Open,
    Nodes(usize),
    Sides(usize, usize),
    Dimension(u32),
    Degree(usize, usize),
    Density(usize, f64),
}

impl Spec {
    /// The number of nodes, or `None` if the size was left out.
    pub fn nodes(&self) -> Option<usize> {
        match self.size {
            Size::Open => None,
            Size::Nodes(nodes) | Size::Degree(nodes, _) | Size::Density(nodes, _) => Some(nodes),
            Size::Sides(rows, columns) => Some(rows.saturating_mul(columns)),
            Size::Dimension(dimension) => Some(2_usize.saturating_pow(dimension)),
        }
    }

    /// Fills in a size that was left out. A spec that has a size is returned as it is.
    ///
    /// A grid or a torus is made as square as the number allows.
    pub fn with_nodes(self, nodes: usize) -> Result<Self, Error> {
        if self.size != Size::Open {
            return Ok(self);
        }
        check_size(nodes, 0.0)?;
        let size = match self.name {
            "grid" | "torus" => {
                let rows = (1..=nodes.isqrt()).rfind(|&rows| nodes.is_multiple_of(rows));
                rows.map_or(Size::Open, |rows| Size::Sides(rows, nodes / rows))
            }
            "hypercube" if nodes.is_power_of_two() => Size::Dimension(nodes.ilog2()),
            "hypercube" => {
                let reason = format!("{nodes} nodes are not a power of two; try a ring or a torus");
                return Err(Error::setting(self, reason));
            }
            _ => Size::Nodes(nodes),
        };
        Ok(Self { size, ..self })
    }

    /// Makes the graph. Only the random generators use `seed`.
    pub fn build(&self, seed: u64) -> Result<Graph, Error> {
        match (self.name, self.size) {
            (_, Size::Open) => {
                Err(Error::setting(self, format!("give its size, as in {}", form(self.name)?)))
            }
            ("ring", Size::Nodes(nodes)) => Graph::ring(nodes),
            ("path", Size::Nodes(nodes)) => Graph::path(nodes),
            ("star", Size::Nodes(nodes)) => Graph::star(nodes),
            ("tree", Size::Nodes(nodes)) => Graph::tree(nodes),
            (_, Size::Nodes(nodes)) => Graph::complete(nodes),
            ("grid", Size::Sides(rows, columns)) => Graph::grid(rows, columns),
            (_, Size::Sides(rows, columns)) => Graph::torus(rows, columns),
            (_, Size::Dimension(dimension)) => Graph::hypercube(dimension),
            (_, Size::Degree(nodes, degree)) => Graph::regular(nodes, degree, seed),
            ("geometric", Size::Density(nodes, radius)) => Graph::geometric(nodes, radius, seed),
            (_, Size::Density(nodes, chance)) => Graph::erdos_renyi(nodes, chance, seed),
        }
    }
}

fn name_of(spec: &str) -> &str {
    spec.split_once(':').map_or(spec, |(name, _)| name)
}

fn form(name: &str) -> Result<&'static str, Error> {
    let known = FORMS.into_iter().find(|form| name_of(form).eq_ignore_ascii_case(name));
    known.ok_or_else(|| Error::UnknownShape { name: name.to_owned() })
}

/// A whole number. One too long for a `usize` saturates, and is then refused for its size.
fn count(text: &str) -> Option<usize> {
    match text.trim().parse::<usize>() {
        Err(error) if *error.kind() == IntErrorKind::PosOverflow => Some(usize::MAX),
        result => result.ok(),
    }
}

fn size(name: &str, settings: &[&str]) -> Option<Size> {
    Some(match (name, settings) {
        ("regular", [nodes, degree]) => Size::Degree(count(nodes)?, count(degree)?),
        ("erdos-renyi" | "geometric", [nodes, density]) => {
            Size::Density(count(nodes)?, density.trim().parse().ok()?)
        }
        ("regular" | "erdos-renyi" | "geometric", _) => return None,
        (_, []) => Size::Open,
        ("grid" | "torus", [sides]) => {
            let (rows, columns) = sides.split_once(['x', 'X', '×'])?;
            Size::Sides(count(rows)?, count(columns)?)
        }
        ("hypercube", [dimension]) => Size::Dimension(count(dimension)?.min(64) as u32),
        (_, [nodes]) => Size::Nodes(count(nodes)?),
        _ => return None,
    })
}

impl FromStr for Spec {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        let text = text.trim();
        let form = form(name_of(text))?;
        let name = name_of(form);
        let settings: Vec<_> = text.split(':').skip(1).collect();
        let size = size(name, &settings)
            .ok_or_else(|| Error::setting(text, format!("write it in the form {form}")))?;
        let spec = Self { name, size };
        check_size(spec.nodes().unwrap_or(1), 0.0)
            .map_err(|error| Error::setting(text, error.to_string()))?;
        Ok(spec)
    }
}

impl fmt::Display for Spec {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.name)?;
        match self.size {
            Size::Open => Ok(()),
            Size::Nodes(nodes) => write!(f, ":{nodes}"),
            Size::Sides(rows, columns) => write!(f, ":{rows}x{columns}"),
            Size::Dimension(dimension) => write!(f, ":{dimension}"),
            Size::Degree(nodes, degree) => write!(f, ":{nodes}:{degree}"),
            Size::Density(nodes, density) => write!(f, ":{nodes}:{density}"),
        }
    }
}
