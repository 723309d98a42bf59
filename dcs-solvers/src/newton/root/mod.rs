//! The root's side: from the network's sums to each fit's standing and its next query.

mod columns;
mod intercepts;
mod lbfgs;
mod reading;
mod record;
mod steps;

use rayon::prelude::*;
use serde::{Deserialize, Serialize};

pub(super) use lbfgs::PAIRS;

use super::plan::Plan;
use super::query::{Expansion, Head, Query, Reply, Shared, Standing, Terms};
use crate::Error;
use columns::Columns;
use lbfgs::Lbfgs;
use reading::Reading;
use record::Record;
use steps::Steps;

pub(super) struct Root<'a> {
    plan: &'a Plan<'a>,
    pub state: RootState,
}

#[derive(Clone, Serialize, Deserialize)]
pub(super) struct RootState {
    asked: Shared<(usize, Query)>,
    /// One for each path, until it has ended.
    searches: Vec<Option<Search>>,
}

/// One path on its way.
#[derive(Clone, Serialize, Deserialize)]
struct Search {
    next: Query,
    /// The place of the present penalty.
    penalty: usize,
    columns: Columns,
    record: Record,
    stepper: Stepper,
}

#[derive(Clone, Serialize, Deserialize)]
enum Stepper {
    Newton(Steps),
    Lbfgs(Lbfgs),
}

impl<'a> Root<'a> {
    pub fn new(plan: &'a Plan<'a>) -> Self {
        let searches = vec![Some(Search::new(plan)); plan.penalties.len()];
        Self { plan, state: RootState { asked: plan.first_queries.clone(), searches } }
    }

    pub fn decide(&mut self, mut totals: Vec<f64>) -> Result<Reply, Error> {
        let (plan, RootState { asked, searches }) = (self.plan, &mut self.state);
        let (mut totals, mut paths) = (&mut totals[..], searches.iter_mut().enumerate());
        let mut work = Vec::new();
        for (path, query) in asked.iter() {
            let search = paths.find(|(place, _)| place == path).map(|(_, search)| search);
            let terms = totals.split_off_mut(..plan.layout.length(query));
            let terms = terms.map(|terms| plan.layout.split(query, terms));
            work.extend(search.zip(terms).map(|(search, terms)| (*path, query, search, terms)));
        }
        // A path whose first query left out the curvature takes that of the first path.
        let is_first = |search: &Option<Search>| search.as_ref().is_some_and(Search::is_new);
        let lent =
            work.first().filter(|first| is_first(first.2)).map(|first| first.3.curvature.to_vec());

        let read =
            |(path, query, search, terms): (usize, &Query, &mut Option<Search>, Terms<'_>)| {
                let Some(going) = search else { return Ok(Vec::new()) };
                let lent = lent.as_deref().filter(|_| going.is_new() && terms.curvature.is_empty());
                let standings = going.advance(plan, path, query, terms, lent)?;
                search.take_if(|search| search.penalty == plan.penalties[path].len());
                Ok(standings)
            };
        let standings: Vec<Result<_, Error>> =
            work.into_par_iter().with_max_len(1).map(read).collect();
        let standings = standings.into_iter().collect::<Result<Vec<_>, _>>()?.concat();

        let going = searches.iter().enumerate().filter_map(|(path, s)| Some((path, s.as_ref()?)));
        let queries = going.take(plan.capacity()).map(|(path, search)| (path, search.next.clone()));
        *asked = queries.collect::<Vec<_>>().into();
        Ok(Reply { standings: standings.into(), queries: asked.clone() })
    }
}

impl Search {
    fn new(plan: &Plan<'_>) -> Self {
        let stepper = match plan.has_hessian {
            true => Stepper::Newton(Steps::new(plan)),
            false => Stepper::Lbfgs(Lbfgs::default()),
        };
        let (next, columns) = (plan.first_query(), Columns::default());
        Self { next, penalty: 0, columns, record: Record::new(plan), stepper }
    }

    fn is_new(&self) -> bool {
        self.columns.squares.is_empty()
    }

    /// Takes in the totals of `query`. A fit that ends hands them on to the next penalty, which so
    /// starts with a Newton step at no cost.
    fn advance(
        &mut self,
        plan: &Plan<'_>,
        path: usize,
        query: &Query,
        mut terms: Terms<'_>,
        lent: Option<&[f64]>,
    ) -> Result<Vec<Standing>, Error> {
        let inverse: Vec<f64> = query.scales.iter().map(|scale| scale.recip()).collect();
        terms.scale(plan.layout, &inverse);
        if terms.get(Head::Overflows) > 0.0 {
            self.next = match &mut self.stepper {
                Stepper::Newton(steps) => steps.retreat(plan, query),
                Stepper::Lbfgs(lbfgs) => lbfgs.retreat(),
            }
            .ok_or_else(overflow)?;
            return Ok(Vec::new());
        }
        let reading = &Reading::new(plan, query, terms, lent, &mut self.columns)?;
        let mut standings = Vec::new();
        while let Some(&penalty) = plan.penalties[path].get(self.penalty) {
            let regularizer = &plan.regularizer(penalty, reading.weight);
            let standing = self.record.update(plan, regularizer, reading, &self.columns)?;
            standings.push(Standing { path, penalty: self.penalty, ..standing });
            if standing.conclusion.is_none() {
                let is_last = self.penalty + 1 == plan.penalties[path].len();
                let context =
                    steps::Context { plan, regularizer, reading, columns: &self.columns, is_last };
                self.next = match &mut self.stepper {
                    _ if query.expansion == Expansion::Value => plan.first_query(),
                    Stepper::Newton(steps) => steps.next(&context, standing.objective),
                    Stepper::Lbfgs(lbfgs) => lbfgs.next(&context),
                };
                break;
            }
            (self.penalty, self.record) = (self.penalty + 1, Record::new(plan));
            match &mut self.stepper {
                Stepper::Newton(steps) => steps.start_again(),
                Stepper::Lbfgs(lbfgs) => *lbfgs = Lbfgs::default(),
            }
        }
        Ok(standings)
    }
}

fn overflow() -> Error {
    Error::refused(
        "the objective or its derivatives are not finite where the method starts",
        "rescale very large columns, labels or offsets, or check the oracle",
    )
}
