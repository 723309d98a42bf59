//! The end of a link that accepts. Strangers get a TLS handshake and nothing more.

use std::collections::VecDeque;
use std::net::{IpAddr, SocketAddr};
use std::sync::Arc;
use std::time::Duration;

use hyper::server::conn::http2;
use hyper_util::rt::{TokioExecutor, TokioIo};
use hyper_util::service::TowerToHyperService;
use tokio::net::{TcpListener, TcpStream};
use tokio::sync::mpsc::{self, Sender};
use tokio::task::{AbortHandle, JoinSet};
use tokio::time::{sleep, timeout};
use tokio_rustls::TlsAcceptor;
use tokio_rustls::server::TlsStream;
use tokio_stream::adapters::Map;
use tokio_stream::{StreamExt, wrappers::ReceiverStream};
use tonic::{Request, Response, Status, Streaming};

use super::hub::Hub;
use super::stream;
use super::tls;
use super::wire::link_server::{Link, LinkServer};
use super::wire::{HANDSHAKE, MAX_PACKET, Packet, WINDOW};

/// The most connections that have not yet proved who they are.
pub(super) const MAX_STRANGERS: usize = 128;
/// The most connections of one neighbour.
const MAX_CONNECTIONS: usize = 4;

/// Accepts connections for ever. A new one always gets in, at the cost of an old one if need be.
pub(super) async fn serve(hub: Arc<Hub>, listener: TcpListener, tls: TlsAcceptor) {
    let mut handshakes = JoinSet::new();
    let mut strangers = Vec::new();
    let mut known = vec![VecDeque::<AbortHandle>::new(); hub.neighbours.len()];
    loop {
        tokio::select! {
            accepted = listener.accept() => match accepted {
                Ok((socket, from)) => {
                    make_room(&mut strangers, MAX_STRANGERS);
                    let handshake = identify(hub.clone(), tls.clone(), socket, from);
                    strangers.push((from.ip(), handshakes.spawn(handshake)));
                }
                // The process may be out of file descriptors.
                Err(_) => {
                    let half = strangers.len() / 2;
                    make_room(&mut strangers, half.max(1));
                    sleep(Duration::from_millis(50)).await;
                }
            },
            Some(ended) = handshakes.join_next() => if let Ok(Some((link, secure))) = ended {
                let connections = &mut known[link];
                connections.retain(|task| !task.is_finished());
                if connections.len() >= MAX_CONNECTIONS {
                    connections.pop_front().inspect(|oldest| oldest.abort());
                }
                connections.push_back(tokio::spawn(answer(hub.clone(), link, secure)).abort_handle());
            },
        }
    }
}

/// Leaves fewer than `limit` strangers, by closing the oldest of the address that has the most.
fn make_room(strangers: &mut Vec<(IpAddr, AbortHandle)>, limit: usize) {
    strangers.retain(|(_, task)| !task.is_finished());
    while strangers.len() >= limit {
        let crowd = |&k: &usize| strangers.iter().filter(|other| other.0 == strangers[k].0).count();
        let Some(victim) = (0..strangers.len()).rev().max_by_key(crowd) else { break };
        strangers.remove(victim).1.abort();
    }
}

/// The link of the neighbour that `socket` comes from, if it is one.
async fn identify(
    hub: Arc<Hub>,
    tls: TlsAcceptor,
    socket: TcpStream,
    from: SocketAddr,
) -> Option<(usize, TlsStream<TcpStream>)> {
    socket.set_nodelay(true).ok()?;
    let secure = timeout(HANDSHAKE, tls.accept(socket)).await.ok()?.inspect_err(|cause| {
        if cause.kind() == std::io::ErrorKind::InvalidData {
            hub.tell_refusal(from, tls::explain(cause));
        }
    });
    let secure = secure.ok()?;
    let shown = secure.get_ref().1.peer_certificates()?.first()?;
    let link = hub.neighbours.iter().position(|neighbour| neighbour.certificate == *shown)?;
    // A neighbour that has left can only be back for the next job.
    let present = hub.state().links[link].left.is_none();
    present.then_some((link, secure))
}

/// Serves the one stream of a neighbour's connection.
async fn answer(hub: Arc<Hub>, link: usize, secure: TlsStream<TcpStream>) {
    let (door, mut calls) = mpsc::channel(1);
    let service = LinkServer::new(Door { hub: hub.clone(), link, calls: door })
        .max_decoding_message_size(MAX_PACKET);
    let mut http = http2::Builder::new(TokioExecutor::new());
    http.initial_stream_window_size(WINDOW).initial_connection_window_size(WINDOW);
    http.max_concurrent_streams(1);
    let connection = http.serve_connection(TokioIo::new(secure), TowerToHyperService::new(service));
    let mut driver = JoinSet::new();
    driver.spawn(connection);

    let Ok(Some((inbound, outbound))) = timeout(HANDSHAKE, calls.recv()).await else { return };
    drop(calls);
    let trouble = stream::converse(&hub, link, inbound, outbound).await;
    hub.update(|state| state.links[link].trouble = trouble);
    // The end of the stream has yet to go out. The neighbour hangs up when it arrives.
    let _ = timeout(Duration::from_secs(2), driver.join_next()).await;
}

/// Hands a call's two directions to the task that owns the connection.
struct Door {
    hub: Arc<Hub>,
    link: usize,
    calls: Sender<(Streaming<Packet>, Sender<Packet>)>,
}

#[tonic::async_trait]
impl Link for Door {
    type JoinStream = Map<ReceiverStream<Packet>, fn(Packet) -> Result<Packet, Status>>;

    async fn join(
        &self,
        request: Request<Streaming<Packet>>,
    ) -> Result<Response<Self::JoinStream>, Status> {
        let place = self.calls.try_reserve();
        let place = place.map_err(|_| Status::already_exists("a connection carries one stream"))?;
        let greeting = stream::greet(&self.hub, self.link);
        let (outbound, packets) =
            greeting.map_err(|_| Status::unavailable("the site is stopping"))?;
        place.send((request.into_inner(), outbound));
        Ok(Response::new(packets.map(Ok as _)))
    }
}
