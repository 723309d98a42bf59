//! Deals agents to hosts in equal shares, with few edges between hosts.
//!
//! The agents are halved again and again. Each halving starts from two guesses, by number and by
//! distance from a far corner, and improves both by Kernighan and Lin's exchanges.

use std::cmp::Reverse;
use std::collections::BTreeSet;

use dcs_graph::Graph;

/// The host of each agent, for `hosts` from 1 to the number of agents. Shares differ by at most
/// one, and hosts are numbered in the order of their first agents.
pub(crate) fn place(graph: &Graph, hosts: usize) -> Vec<usize> {
    let mut shares = Vec::new();
    divide(graph, (0..graph.nodes()).collect(), hosts, &mut shares);
    shares.sort_unstable();
    let mut placement = vec![0; graph.nodes()];
    for (host, share) in shares.iter().enumerate() {
        share.iter().for_each(|&agent| placement[agent] = host);
    }
    placement
}

/// Adds the shares of `hosts` hosts in `agents`, which are ascending.
fn divide(graph: &Graph, agents: Vec<usize>, hosts: usize, shares: &mut Vec<Vec<usize>>) {
    if hosts == 1 {
        return shares.push(agents);
    }
    let first_hosts = hosts / 2;
    let first_size = agents.len() / hosts * first_hosts + (agents.len() % hosts).min(first_hosts);
    let sides = Region::new(graph, &agents).halve(first_size);
    for (side, hosts) in [(false, first_hosts), (true, hosts - first_hosts)] {
        let half = agents.iter().zip(&sides).filter(|pair| *pair.1 == side);
        divide(graph, half.map(|pair| *pair.0).collect(), hosts, shares);
    }
}

/// The edges among some agents, which are numbered from 0 here.
struct Region(Vec<Vec<usize>>);

impl Region {
    fn new(graph: &Graph, agents: &[usize]) -> Self {
        let inside = |&agent: &usize| {
            graph.neighbours(agent).iter().filter_map(|j| agents.binary_search(j).ok()).collect()
        };
        Self(agents.iter().map(inside).collect())
    }

    /// Each agent's side. `first_size` of them are on the side `false`.
    fn halve(&self, first_size: usize) -> Vec<bool> {
        let corner = self.outwards_from(0)[self.0.len() - 1];
        let guesses = [(0..self.0.len()).collect(), self.outwards_from(corner)];
        let [by_number, by_distance] = guesses.map(|order| {
            let mut sides = vec![true; order.len()];
            order[..first_size].iter().for_each(|&agent| sides[agent] = false);
            while self.improve(&mut sides) {}
            sides
        });
        if self.cut(&by_distance) < self.cut(&by_number) { by_distance } else { by_number }
    }

    /// All agents in breadth-first order, one connected piece after another.
    fn outwards_from(&self, start: usize) -> Vec<usize> {
        let (mut order, mut seen) = (Vec::new(), vec![false; self.0.len()]);
        let mut unseen = |agent: &usize| !std::mem::replace(&mut seen[*agent], true);
        let mut visited = 0;
        for source in std::iter::once(start).chain(0..self.0.len()) {
            order.extend(Some(source).filter(&mut unseen));
            while let Some(&agent) = order.get(visited) {
                order.extend(self.0[agent].iter().copied().filter(&mut unseen));
                visited += 1;
            }
        }
        order
    }

    fn cut(&self, sides: &[bool]) -> usize {
        let across = |(i, next): (usize, &Vec<usize>)| {
            next.iter().filter(|&&j| sides[i] && !sides[j]).count()
        };
        self.0.iter().enumerate().map(across).sum()
    }

    /// Swaps the best agent of each side until a side runs out, then takes back the swaps after
    /// the smallest cut. Returns whether the cut fell.
    fn improve(&self, sides: &mut [bool]) -> bool {
        let gain =
            |i: usize| self.0[i].iter().map(|&j| if sides[i] == sides[j] { -1 } else { 1 }).sum();
        let mut gains: Vec<isize> = (0..sides.len()).map(gain).collect();
        let mut free = [BTreeSet::new(), BTreeSet::new()];
        for (agent, &side) in sides.iter().enumerate() {
            free[usize::from(side)].insert((Reverse(gains[agent]), agent));
        }
        let (mut moved, mut saved, mut best) = (Vec::new(), 0, (0, 0));
        while free.iter().all(|side| !side.is_empty()) {
            for from in 0..2 {
                let Some((Reverse(gain), agent)) = free[from].pop_first() else { continue };
                sides[agent] ^= true;
                saved += gain;
                moved.push(agent);
                for &j in &self.0[agent] {
                    let side = &mut free[usize::from(sides[j])];
                    if side.remove(&(Reverse(gains[j]), j)) {
                        gains[j] += if sides[j] == sides[agent] { -2 } else { 2 };
                        side.insert((Reverse(gains[j]), j));
                    }
                }
            }
            if saved > best.0 {
                best = (saved, moved.len());
            }
        }
        moved[best.1..].iter().for_each(|&agent| sides[agent] ^= true);
        best.0 > 0
    }
}

#[cfg(test)]
mod tests {
    use dcs_core::Stream;
    use dcs_graph::Spec;

    use super::*;

    fn graph(spec: &str) -> Graph {
        spec.parse::<Spec>().unwrap().build(1).unwrap()
    }

    fn cut(graph: &Graph, hosts: usize) -> usize {
        let placement = place(graph, hosts);
        graph.edges().filter(|&(a, b)| placement[a] != placement[b]).count()
    }

    #[test]
    fn shares_are_equal_and_in_order_of_first_agents() {
        for spec in ["ring:1", "star:9", "tree:20", "grid:3x7", "complete:6", "geometric:30:0.4"] {
            let graph = graph(spec);
            let agents = graph.nodes();
            for hosts in 1..=agents {
                let placement = place(&graph, hosts);
                let share = |host| placement.iter().filter(|&&h| h == host).count();
                let fair = agents / hosts..=agents.div_ceil(hosts);
                assert!((0..hosts).all(|host| fair.contains(&share(host))), "{spec} on {hosts}");
                assert!((0..hosts).map(|h| placement.iter().position(|&p| p == h)).is_sorted());
            }
        }
    }

    #[test]
    fn regular_shapes_get_their_smallest_cuts() {
        assert_eq!(cut(&graph("ring:16"), 3), 3);
        assert_eq!(cut(&graph("grid:8x8"), 4), 16);
        assert_eq!(cut(&graph("torus:8x8"), 8), 48);
        assert_eq!(cut(&graph("hypercube:5"), 4), 32);
    }

    #[test]
    fn neighbours_are_found_whatever_their_numbers() {
        let mut names: Vec<_> = (0..64).collect();
        Stream::for_purpose(0, "names").shuffle(&mut names);
        let renamed = |spec| {
            Graph::from_edges(64, graph(spec).edges().map(|(a, b)| (names[a], names[b]))).unwrap()
        };
        assert_eq!(cut(&renamed("ring:64"), 8), 8);
        assert!(cut(&renamed("grid:8x8"), 4) <= 20);
    }
}
