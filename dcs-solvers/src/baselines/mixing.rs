use dcs_core::kernels;
use dcs_graph::Graph;

use crate::runtime::{AgentError, Inbox};

/// One agent's row of the Metropolis matrix W: 1/(1 + the larger degree) for each neighbour, and
/// the rest for itself. W is symmetric and its rows sum to 1.
pub(super) struct Mixing {
    own: f64,
    neighbours: Vec<f64>,
}

impl Mixing {
    pub fn metropolis(graph: &Graph, id: usize) -> Self {
        let weight = |&other: &usize| 1.0 / (1 + graph.degree(id).max(graph.degree(other))) as f64;
        let neighbours: Vec<_> = graph.neighbours(id).iter().map(weight).collect();
        Self { own: 1.0 - neighbours.iter().sum::<f64>(), neighbours }
    }

    /// Replaces the `message` that this agent sent by its row of W times all messages.
    pub fn mix(&self, message: &mut [f64], inbox: &Inbox<'_>) -> Result<(), AgentError> {
        kernels::scale(message, self.own);
        for (&neighbour, &weight) in inbox.neighbours().iter().zip(&self.neighbours) {
            kernels::add_scaled(message, weight, inbox.broadcast(neighbour, message.len())?);
        }
        Ok(())
    }
}
