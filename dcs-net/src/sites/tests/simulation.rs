//! The protocol's state machine on a simulated network that cuts links and kills sites.

use std::collections::{BTreeMap, VecDeque};
use std::time::Instant;

use dcs_core::Stream;
use dcs_graph::Graph;

use super::super::ledger::Ledger;
use super::super::state::{Link, State, Turn};
use super::super::wire::{MAX_FRAME, MAX_PIECE, OVERSIZED, Packet, Piece};

const EXCHANGES: usize = 8;

/// A site that exchanges numbered frames in step with its neighbours.
struct Process {
    id: u64,
    state: State,
    epoch: u64,
    done: usize,
    waiting: bool,
}

fn frame(sender: usize, exchange: usize) -> Vec<u8> {
    vec![(sender * EXCHANGES + exchange) as u8; [0, 9, MAX_PIECE, MAX_PIECE + 1][exchange % 4]]
}

impl Process {
    fn new(id: u64, links: usize) -> Self {
        let links = (0..links).map(|_| Link::new(String::new(), Instant::now())).collect();
        Self { id, state: State::new(links), epoch: 0, done: 0, waiting: false }
    }

    fn compute(&mut self, site: usize, neighbours: &[usize]) {
        let links = &mut self.state.links;
        if self.epoch != self.state.epoch {
            (self.epoch, self.done, self.waiting) = (self.state.epoch, 0, false);
        } else if !self.waiting && self.done < EXCHANGES {
            links.iter_mut().for_each(|link| link.ledger.send(&frame(site, self.done)));
            self.waiting = true;
        } else if self.waiting && links.iter().all(|link| link.ledger.has_frame()) {
            for (link, &sender) in links.iter_mut().zip(neighbours) {
                assert!(link.ledger.take_frame() == Some(frame(sender, self.done)));
            }
            (self.done, self.waiting) = (self.done + 1, false);
        }
    }
}

/// Says how many epochs it took.
fn simulate(graph: &Graph, seed: u64) -> u64 {
    let mut stream = Stream::for_purpose(seed, "simulation");
    let mut draw = |count: usize| (stream.uniform() * count as f64) as usize;
    let mut sites: Vec<_> = (0..graph.nodes()).map(|i| Process::new(0, graph.degree(i))).collect();
    // The packets on their way, for each direction of each edge that is connected.
    let mut wires = BTreeMap::<(usize, usize), VecDeque<Packet>>::new();
    let now = Instant::now();
    for step in 1..20_000 {
        let here = draw(sites.len());
        let link = draw(graph.degree(here));
        let there = graph.neighbours(here)[link];
        let stormy = step < 3000;
        match draw(200) {
            0 if stormy => {
                sites[here] = Process::new(step, graph.degree(here));
                wires.retain(|&(from, to), _| from != here && to != here);
            }
            1..=4 if stormy => {
                wires.retain(|&(a, b), _| (a, b) != (here, there) && (b, a) != (here, there))
            }
            _ if !wires.contains_key(&(here, there)) => {
                for (own, other) in [(here, there), (there, here)] {
                    let link = graph.neighbours(own).binary_search(&other).unwrap();
                    let process = sites[other].id;
                    sites[own].state.connect(link, process, now).unwrap();
                    wires.insert((own, other), VecDeque::new());
                }
            }
            0..60 => sites[here].compute(here, graph.neighbours(here)),
            60..130 => {
                if let Turn::Send(packet) = sites[here].state.turn(link) {
                    wires.get_mut(&(here, there)).unwrap().push_back(packet);
                }
            }
            _ => {
                if let Some(packet) = wires.get_mut(&(there, here)).unwrap().pop_front() {
                    sites[here].state.receive(link, packet, now).unwrap();
                }
            }
        }
    }
    let epoch = sites[0].epoch;
    assert!(sites.iter().all(|site| (site.epoch, site.done) == (epoch, EXCHANGES)), "seed {seed}");
    epoch
}

#[test]
fn every_frame_arrives_once_and_in_order_through_cuts_and_kills() {
    let graphs = [Graph::path(2), Graph::path(5), Graph::ring(4), Graph::complete(4)];
    let graphs = graphs.map(Result::unwrap);
    let epochs: u64 = (0..200).map(|seed| simulate(&graphs[seed as usize % 4], seed)).sum();
    assert!(epochs > 200, "the kills must matter, but there were {epochs} epochs");
}

#[test]
fn two_processes_of_one_site_are_found_out() {
    let mut state = Process::new(0, 1).state;
    let outcomes = [1, 2, 1, 2, 1].map(|process| state.connect(0, process, Instant::now()).is_ok());
    assert_eq!(outcomes, [true, true, true, true, false]);
}

#[test]
fn a_frame_without_end_is_refused_at_the_limit() {
    let mut ledger = Ledger::default();
    let mut piece = Piece { data: vec![0; MAX_PIECE].into(), ..Piece::default() };
    while ledger.receive(&piece).is_ok() {
        piece.sequence += 1;
        assert!(piece.sequence as usize * MAX_PIECE <= MAX_FRAME);
    }
    assert_eq!(ledger.receive(&piece), Err(OVERSIZED));
}
