//! One agent of Newton's method. It answers the root's queries, and keeps the best points.

use std::sync::Arc;

use dcs_core::kernels;
use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use super::plan::Plan;
use super::query::{Head, Query, Reply, Shared, Standing};
use super::root::{Root, RootState};
use super::share::{KinkDuals, Share};
use crate::Error;
use crate::runtime::journal::Saved;
use crate::runtime::trips::Summand;
use crate::runtime::{AgentError, Flow, Progress, StateFormat, WITHHELD, misfit, other_size};

/// A loss above this is not added, so that the network's sum cannot overflow either.
const LARGEST_LOSS: f64 = 1e280;

#[derive(Clone, Serialize, Deserialize)]
pub(super) struct State {
    queries: Shared<(usize, Query)>,
    /// For each path, the duals of its rows' kinks.
    duals: Vec<Vec<KinkDuals>>,
    /// For each path, the best point at each penalty that it has reached.
    pub best: Vec<Vec<Shared>>,
    /// What the root said after each trip.
    pub history: Vec<Shared<Standing>>,
}

pub(super) struct NewtonAgent<'a, S> {
    plan: &'a Plan<'a>,
    /// One for each path.
    shares: Vec<S>,
    pub state: State,
    root: Option<Root<'a>>,
}

impl<'a, S: Share> NewtonAgent<'a, S> {
    pub fn new(plan: &'a Plan<'a>, shares: Vec<S>, is_root: bool) -> Self {
        let state = State {
            queries: plan.first_queries.clone(),
            duals: vec![Vec::new(); shares.len()],
            best: vec![Vec::new(); shares.len()],
            history: Vec::new(),
        };
        Self { plan, shares, state, root: is_root.then(|| Root::new(plan)) }
    }

    fn fits(&self, queries: &[(usize, Query)], standings: &[Standing]) -> bool {
        let paths = &self.plan.penalties;
        let is_known = |now: &Standing| paths.get(now.path).is_some_and(|p| now.penalty < p.len());
        queries.is_sorted_by(|a, b| a.0 < b.0)
            && queries
                .iter()
                .all(|(path, query)| *path < paths.len() && self.plan.layout.fits(query))
            && standings.iter().all(is_known)
    }
}

impl<'a, S: Share> Summand for NewtonAgent<'a, S> {
    type Reply = Reply;
    type Root = Root<'a>;

    fn length(&self) -> usize {
        self.state.queries.iter().map(|(_, query)| self.plan.layout.length(query)).sum()
    }

    fn terms(&mut self, mut terms: &mut [f64]) -> Result<(), Error> {
        let (layout, State { queries, duals, .. }) = (self.plan.layout, &mut self.state);
        let mut paths = self.shares.iter().zip(duals).enumerate();
        let mut work = Vec::with_capacity(queries.len());
        for (path, query) in queries.iter() {
            let own = paths.find(|(place, _)| place == path).map(|(_, own)| own);
            let terms = terms.split_off_mut(..layout.length(query));
            work.extend(own.zip(terms).map(|((share, duals), terms)| (share, duals, query, terms)));
        }
        work.into_par_iter().with_max_len(1).for_each(|(share, duals, query, terms)| {
            share.answer(layout, query, duals, terms);
            layout.split(query, terms).scale(layout, &query.scales);
            if !(terms[Head::Loss as usize].abs() < LARGEST_LOSS && kernels::all_finite(terms)) {
                terms.fill(WITHHELD);
                terms[Head::Overflows as usize] = 1.0;
            }
        });
        Ok(())
    }

    fn root(&mut self) -> &mut Option<Root<'a>> {
        &mut self.root
    }

    fn decide(root: &mut Root<'a>, totals: Vec<f64>) -> Result<Reply, Error> {
        root.decide(totals)
    }

    fn hear(&mut self, reply: &Arc<Reply>) -> Result<Flow, Error> {
        let unfit = || Error::Input(misfit().to_string());
        if !self.fits(&reply.queries, &reply.standings) {
            return Err(unfit());
        }
        let State { queries, duals, best, history } = &mut self.state;
        for standing in reply.standings.iter() {
            let place = queries.binary_search_by_key(&standing.path, |(path, _)| *path);
            let point = &queries[place.map_err(|_| unfit())?].1.point;
            let best = &mut best[standing.path];
            best.resize(standing.penalty + 1, point.clone());
            if standing.improved {
                best[standing.penalty] = point.clone();
            }
            if standing.conclusion.is_some() {
                duals[standing.path] = Vec::new();
            }
        }
        history.push(reply.standings.clone());
        *queries = reply.queries.clone();
        Ok(if queries.is_empty() { Flow::Finished } else { Flow::Continue })
    }

    /// The sums over all paths of their latest objectives and bounds.
    fn progress(&self) -> Option<Progress> {
        let mut latest = vec![None; self.shares.len()];
        self.state
            .history
            .iter()
            .flat_map(|trip| trip.iter())
            .for_each(|s| latest[s.path] = Some(s));
        Some(Progress {
            objective: latest.iter().flatten().map(|standing| standing.objective).sum(),
            lower_bound: latest.iter().flatten().map(|standing| standing.bound).sum(),
            ..Progress::default()
        })
    }
}

impl<S: Share> Saved for NewtonAgent<'_, S> {
    type State = (State, Option<RootState>);

    fn format(&self) -> StateFormat {
        StateFormat::new("newton", 1)
    }

    fn to_state(&self) -> Self::State {
        (self.state.clone(), self.root.as_ref().map(|root| root.state.clone()))
    }

    fn go_on_from(&mut self, (state, root): Self::State) -> Result<(), AgentError> {
        let (paths, dimension) = (self.shares.len(), self.plan.layout.dimension);
        let fits = [state.duals.len(), state.best.len()] == [paths; 2]
            && state.best.iter().flatten().all(|point| point.len() == dimension)
            && state.history.iter().all(|standings| self.fits(&state.queries, standings))
            && root.is_some() == self.root.is_some();
        if !fits {
            return Err(other_size());
        }
        self.state = state;
        self.root.iter_mut().zip(root).for_each(|(root, state)| root.state = state);
        Ok(())
    }
}
