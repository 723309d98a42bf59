//! Which agents live where, and the exchange of frames with neighbouring hosts.

use std::collections::BTreeMap;

use dcs_graph::Graph;

use super::control::Control;
use super::frame::{self, Body, Fault, Header, Kind};
use super::{Masker, Outbox};
use crate::Error;
use crate::error::{Cause, same_size};

/// Moves frames of bytes between neighbouring hosts, whole and in order.
pub trait Transport: Send {
    /// Sends `outgoing[k]` to host `peers[k]`, and replaces `incoming[k]` by the next frame from
    /// that host. Each peer makes the matching call, so sending must not wait for receiving.
    ///
    /// It must fail rather than wait for a peer that has left and has no frame on its way.
    fn exchange(
        &mut self,
        peers: &[usize],
        outgoing: &[Vec<u8>],
        incoming: &mut [Vec<u8>],
    ) -> Result<(), Cause>;

    /// Sends `frame`, which tells of a failure, to those `peers` that can still be reached. It is
    /// the last call, and may follow a failed exchange. No answer is needed.
    fn abort(&mut self, peers: &[usize], frame: &[u8]) {
        let outgoing = vec![frame.to_vec(); peers.len()];
        // The first failure is the one to report, so a second one here is dropped.
        let _ = self.exchange(peers, &outgoing, &mut vec![Vec::new(); peers.len()]);
    }
}

/// The most characters of a failure's message that are passed on.
const MESSAGE_LIMIT: usize = 4000;

/// The agents of one host that have neighbours on another, each with those neighbours.
type Border = Vec<(usize, Vec<usize>)>;

#[derive(Default)]
pub(super) struct Hosts {
    pub host: usize,
    pub hosted: Vec<usize>,
    pub placement: Vec<usize>,
    /// No two hosts are further apart than this.
    pub hops: u64,
    /// If there is one, nothing but masked sums may leave.
    pub masker: Option<Box<dyn Masker>>,
    /// The neighbouring hosts, ascending. The lists below have one entry for each.
    peers: Vec<usize>,
    ours: Vec<Border>,
    theirs: Vec<Border>,
    outgoing: Vec<Vec<u8>>,
    incoming: Vec<Vec<u8>>,
    /// `None` in one process, and after a failure.
    transport: Option<Box<dyn Transport>>,
}

impl Hosts {
    pub fn alone(graph: &Graph) -> Self {
        let nodes = graph.nodes();
        Self { hosted: (0..nodes).collect(), placement: vec![0; nodes], ..Self::default() }
    }

    pub fn new(
        graph: &Graph,
        placement: &[usize],
        host: usize,
        transport: Box<dyn Transport>,
    ) -> Result<Self, Error> {
        same_size("places, one for each agent", graph.nodes(), placement.len())?;
        let hops = hops_between_hosts(graph, placement).filter(|_| placement.contains(&host));
        let hops = hops.ok_or_else(|| {
            Error::Input("a host has no agent; use at most as many hosts as agents".into())
        })?;
        let hosted: Vec<_> = (0..graph.nodes()).filter(|&i| placement[i] == host).collect();

        let mut crossings = BTreeMap::<usize, [BTreeMap<usize, Vec<usize>>; 2]>::new();
        for &agent in &hosted {
            for &other in graph.neighbours(agent).iter().filter(|&&j| placement[j] != host) {
                let [ours, theirs] = crossings.entry(placement[other]).or_default();
                ours.entry(agent).or_default().push(other);
                theirs.entry(other).or_default().push(agent);
            }
        }
        let side = |k: usize| crossings.values().map(move |s| Vec::from_iter(s[k].clone()));
        Ok(Self {
            host,
            hosted,
            placement: placement.to_vec(),
            hops,
            masker: None,
            peers: crossings.keys().copied().collect(),
            ours: side(0).collect(),
            theirs: side(1).collect(),
            outgoing: vec![Vec::new(); crossings.len()],
            incoming: vec![Vec::new(); crossings.len()],
            transport: Some(transport),
        })
    }

    /// Refuses to send what no mask hides, if sums are masked.
    pub fn check_unmasked(&self) -> Result<(), Error> {
        let cause = "this would send a site's own figures, but the job allows only masked sums";
        let help = "use the method newton, or have all sites consent to a job with masked = false";
        if self.masker.is_some() { Err(Error::refused(cause, help)) } else { Ok(()) }
    }

    /// Sends the hosted agents' outboxes, and fills in those of their remote neighbours.
    pub fn swap_outboxes(
        &mut self,
        control: &mut Control,
        all: &mut [Outbox],
    ) -> Result<(), Error> {
        self.check_unmasked()?;
        self.begin(Kind::Round, control);
        for (frame, border) in self.outgoing.iter_mut().zip(&self.ours) {
            for (agent, receivers) in border {
                frame::put_outbox(frame, &all[*agent], receivers);
            }
        }
        self.swap(Kind::Round, control, |_, border, body| {
            border.iter().try_for_each(|(agent, to)| body.take_outbox(&mut all[*agent], to))
        })
    }

    /// Starts this exchange's frames.
    pub fn begin(&mut self, kind: Kind, control: &Control) {
        let header =
            Header::Data { kind, exchange: control.exchanges, proposals: control.proposals };
        self.outgoing.iter_mut().for_each(|frame| header.begin(frame));
    }

    /// The frame for the host of `agent`, or `None` if that is not a neighbouring host.
    pub fn frame_for(&mut self, agent: usize) -> Option<&mut Vec<u8>> {
        let peer = self.peers.binary_search(&self.placement[agent]).ok()?;
        Some(&mut self.outgoing[peer])
    }

    /// Exchanges the frames, and lets `read` take each body, given its host and its border.
    pub fn swap(
        &mut self,
        kind: Kind,
        control: &mut Control,
        mut read: impl FnMut(usize, &Border, &mut Body<'_>) -> Result<(), Fault>,
    ) -> Result<(), Error> {
        let number = control.exchanges;
        control.exchanges += 1;
        if self.hops == 0 {
            return Ok(());
        }
        let Some(transport) = &mut self.transport else {
            return Err(Error::Transport("the job has already failed; start it again".into()));
        };
        let moved = transport.exchange(&self.peers, &self.outgoing, &mut self.incoming);
        // A peer's own account of a failure says more than a link that closed because of it.
        self.relay_failure()?;
        moved.map_err(Error::Transport)?;
        for ((&host, border), frame) in self.peers.iter().zip(&self.theirs).zip(&self.incoming) {
            let outcome = Header::split(frame).and_then(|(header, mut body)| match header {
                Header::Data { kind: sent, exchange, proposals }
                    if (sent, exchange) == (kind, number) =>
                {
                    control.hear(proposals);
                    read(host, border, &mut body)?;
                    body.finish()
                }
                _ => Err("a message that belongs to another round"),
            });
            outcome.map_err(|fault| Error::Protocol { host, fault })?;
        }
        Ok(())
    }

    /// If peers have failed, passes the first failure on to the other peers and returns it.
    fn relay_failure(&mut self) -> Result<(), Error> {
        let mut first = None;
        for k in (0..self.peers.len()).rev() {
            if let Some((host, message, bad_input)) = Header::failure(&self.incoming[k]) {
                let peer = self.peers.remove(k);
                let host = if self.placement.contains(&host) { host } else { peer };
                first = Some((host, printable(message), bad_input));
            }
        }
        let Some((host, message, bad_input)) = first else { return Ok(()) };
        self.abort(host, &message, bad_input);
        Err(Error::Remote { host, message, bad_input })
    }

    /// Sends this host's last frame, which tells its peers of the failure on `host`.
    pub fn abort(&mut self, host: usize, message: &str, bad_input: bool) {
        let Some(mut transport) = self.transport.take() else { return };
        let mut frame = Vec::new();
        Header::Failure { host, message: &printable(message), bad_input }.begin(&mut frame);
        transport.abort(&self.peers, &frame);
    }

    /// Makes enough empty exchanges to hear of a failure on any host.
    pub fn close(&mut self, control: &mut Control) -> Result<(), Error> {
        (0..self.hops).try_for_each(|_| {
            self.begin(Kind::Closing, control);
            self.swap(Kind::Closing, control, |_, _, _| Ok(()))
        })
    }
}

/// A message between hosts, cut short and with nothing in it that a terminal would act on.
fn printable(message: &str) -> String {
    let harmless =
        |c: char| if c.is_control() && c != '\n' { char::REPLACEMENT_CHARACTER } else { c };
    message.chars().take(MESSAGE_LIMIT).map(harmless).collect()
}

/// An upper bound on the distance between two hosts, or `None` if a host has no agent.
fn hops_between_hosts(graph: &Graph, placement: &[usize]) -> Option<u64> {
    let count = placement.iter().max().filter(|&&top| top < graph.nodes())? + 1;
    let edges = (0..graph.nodes())
        .flat_map(|i| graph.neighbours(i).iter().map(move |&j| (placement[i], placement[j])));
    let hosts = Graph::from_edges(count, edges.filter(|(a, b)| a < b)).ok()?;
    Some((2 * hosts.spanning_tree().height()).min(count - 1) as u64)
}
