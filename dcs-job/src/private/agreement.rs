//! Sites agree on declared columns through sums alone, and each checks its limits on the way.

use dcs_io::data::{Census, Records};
use dcs_solvers::runtime::Runtime;

use super::{Private, add_up};
use crate::Error;
use crate::stages::{Context, Prepared};

/// Agrees on a schema, and encodes this site's `records`. A hub has none.
///
/// Counts go first. A site that refuses them sends nothing more, and without its part no later
/// total can be formed.
pub(crate) fn prepare(
    runtime: &mut Runtime,
    context: &Context,
    private: &Private,
    records: Option<Records>,
) -> Result<Prepared, Error> {
    let recipe = context.recipe()?;
    let own = Census::of(records.as_ref(), &recipe)?;
    let totals = add_up(runtime, own.counts())?;
    let pooled = own.pooled(totals)?;
    private.safeguards.check_pooled(&pooled, &context.settings)?;

    let schema = pooled.schema(records.as_ref(), |terms| add_up(runtime, &terms))?;
    schema.compare(records.as_slice()).into_iter().for_each(|note| context.note(note));
    let data = match records {
        Some(records) => schema.encode(vec![records])?,
        None => vec![schema.no_rows()?],
    };
    Ok(Prepared { schema, data })
}
