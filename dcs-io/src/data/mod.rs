//! From each agent's own file to rows that all agents encode alike.
//!
//! 1. A [`Reader`] turns a LIBSVM file or a table into [`Records`], as a [`Recipe`] says.
//! 2. Each agent makes a [`Summary`] of its records. Summaries merge, so they can travel up a
//!    tree, and they hold no rows.
//! 3. The merged summary decides one [`Schema`]: columns, categories, classes and scales.
//! 4. Each agent [encodes](Schema::encode) its records by that schema.
//!
//! Summaries hold the texts of categories. Where those may not leave, the columns are a
//! [`Declaration`], and a [`Census`] reaches the same schema from sums alone.

mod aliases;
mod column;
mod deal;
mod decide;
mod declared;
mod draft;
mod encode;
mod examples;
mod features;
mod indices;
mod inspection;
mod judge;
mod libsvm;
mod matrix;
mod merge;
mod moments;
mod names;
mod notes;
mod number;
mod pipeline;
mod plan;
mod reader;
mod recipe;
mod records;
mod rules;
mod schema;
mod split;
mod summary;
mod table;
#[cfg(test)]
pub(crate) mod tests;

pub use aliases::Aliases;
pub use deal::Split;
pub use declared::{Census, Declaration, Group, Values};
pub use examples::Examples;
pub use inspection::{ColumnProfiles, FileProfile, Inspection, Profile};
pub use number::DecimalMark;
pub use reader::Reader;
pub use recipe::{Coding, LabelRange, Recipe, Task};
pub use records::Records;
pub(crate) use records::list;
pub use rules::MISSING_CODES;
pub use schema::Schema;
pub use summary::Summary;
pub use table::{Cell, Grid};
