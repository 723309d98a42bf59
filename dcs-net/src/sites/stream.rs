//! One gRPC stream with a neighbour whose certificate is checked, from either end.

use std::convert::Infallible;
use std::error::Error as _;
use std::time::{Duration, Instant};

use tokio::sync::mpsc::{self, Sender};
use tokio::time::{timeout, timeout_at};
use tokio_stream::wrappers::ReceiverStream;
use tonic::{Code, Status, Streaming};

use super::error::tame;
use super::hub::Hub;
use super::state::Turn;
use super::wire::{
    Body, Duplicate, Farewell, Fault, HANDSHAKE, HEARTBEAT, Hello, MALFORMED, OVERSIZED, PROTOCOL,
    Packet,
};
use super::{Error, Event, terms, tls};

/// The bounds on the silence after which a connection counts as dead.
const SILENCE: [Duration; 2] = [Duration::from_secs(5), Duration::from_secs(20)];
/// How long the last packets of a killed process may still be arriving.
const IN_FLIGHT: Duration = Duration::from_millis(1500);
/// How long a site's new process waits for a silent earlier one. It is less than any `SILENCE`.
const TAKEOVER: Duration = Duration::from_secs(4);
/// The packets that may wait for the connection to take them.
const BACKLOG: usize = 4;

/// Why a connection ended, in words for an operator.
pub(super) type Trouble = String;

/// Why a neighbour's hello does not lead to a link.
enum Obstacle {
    /// It is turned away, and the job goes on.
    Refused(String),
    Differs(String),
    /// One of the two only tests its links.
    OtherMode,
    /// It is a new process, and this site is leaving.
    TooLate,
}

/// Judges the hello on `link`, and then carries packets for as long as the stream lasts.
pub(super) async fn converse(
    hub: &Hub,
    link: usize,
    mut inbound: Streaming<Packet>,
    outbound: Sender<Packet>,
) -> Trouble {
    let greeting = timeout(HANDSHAKE, hear_hello(hub, link, &mut inbound)).await;
    let hello = match greeting.unwrap_or_else(|_| Err("it sent no greeting".into())) {
        Ok(hello) => hello,
        Err(trouble) => return trouble,
    };
    if let Some(obstacle) = obstacle(hub, link, &hello) {
        // Each side ends its stream once it has read the other's hello, so both learn the cause.
        hang_up(inbound, outbound).await;
        return turn_away(hub, link, &hello, obstacle);
    }
    if earlier_process_runs(hub, link, hello.process).await {
        let notice = Packet::from(Body::Duplicate(Duplicate {}));
        if hub.log("sent", link, &notice).is_ok() {
            let _ = outbound.try_send(notice);
        }
        hub.tell_refusal(hub.name(link), "it is a second process, and the first is still running");
        hang_up(inbound, outbound).await;
        return CLOSED.into();
    }
    let serial = match hub.update(|state| state.connect(link, hello.process, Instant::now())) {
        Ok(serial) => serial,
        Err(fault) => return expel(hub, link, fault),
    };
    let connection = Connection { hub, link, serial };
    hub.tell(Event::Linked(hub.name(link)));
    let Err(trouble) = tokio::select! {
        ended = connection.read(inbound) => ended,
        ended = connection.write(outbound) => ended,
    };
    trouble
}

/// Ends this side's stream, and waits a little for the other side to end its own.
async fn hang_up(mut inbound: Streaming<Packet>, outbound: Sender<Packet>) {
    drop(outbound);
    let drain = async { while let Ok(Some(_)) = inbound.message().await {} };
    let _ = timeout(SILENCE[0], drain).await;
}

/// Whether another process than `newcomer` holds `link` and is alive. A machine that has crashed
/// closes no connection, so only fresh heartbeats show that.
async fn earlier_process_runs(hub: &Hub, link: usize, newcomer: u64) -> bool {
    let last_heard = || {
        let link = &hub.state().links[link];
        (link.connected && link.process != Some(newcomer)).then_some(link.heard)
    };
    let arrival = Instant::now();
    loop {
        let woken = hub.writers[link].notified();
        let Some(heard) = last_heard() else { return false };
        if heard > arrival + IN_FLIGHT {
            return true;
        }
        if timeout_at((arrival + TAKEOVER).into(), woken).await.is_err()
            || arrival.elapsed() > TAKEOVER
        {
            return false;
        }
    }
}

/// The outgoing direction of a new stream, with this site's hello already in it.
pub(super) fn greet(
    hub: &Hub,
    link: usize,
) -> Result<(Sender<Packet>, ReceiverStream<Packet>), Trouble> {
    let hello = Packet::from(Body::Hello(hub.hello.clone()));
    hub.log("sent", link, &hello)?;
    let (outbound, packets) = mpsc::channel(BACKLOG);
    outbound.try_send(hello).map_err(|_| CLOSED)?;
    Ok((outbound, packets.into()))
}

async fn hear_hello(
    hub: &Hub,
    link: usize,
    inbound: &mut Streaming<Packet>,
) -> Result<Hello, Trouble> {
    let theirs = inbound.message().await.map_err(|status| explain(&status))?.ok_or(CLOSED)?;
    hub.log("received", link, &theirs)?;
    match theirs.body {
        Some(Body::Hello(hello)) => Ok(hello),
        _ => Err("it sent no greeting".into()),
    }
}

fn obstacle(hub: &Hub, link: usize, theirs: &Hello) -> Option<Obstacle> {
    if theirs.site != hub.neighbours[link].name {
        return Some(Obstacle::Refused(format!("it claims to be {:?}", tame(&theirs.site, 64))));
    }
    if theirs.protocol != PROTOCOL {
        let version = theirs.protocol;
        let cause = format!("the protocol version is {version} there and {PROTOCOL} here");
        return Some(Obstacle::Differs(cause));
    }
    if let Some(differences) = terms::differences(&hub.hello.terms, &theirs.terms) {
        return Some(Obstacle::Differs(differences));
    }
    if theirs.checking != hub.hello.checking {
        return Some(Obstacle::OtherMode);
    }
    let state = hub.state();
    let replaced = state.links[link].process.is_some_and(|process| process != theirs.process);
    (state.farewell.is_some() && replaced).then_some(Obstacle::TooLate)
}

fn turn_away(hub: &Hub, link: usize, theirs: &Hello, obstacle: Obstacle) -> Trouble {
    let met = hub.state().links[link].process.is_some();
    let only_checks = theirs.checking && !hub.hello.checking;
    match obstacle {
        Obstacle::Differs(differences) if !met && !only_checks => {
            hub.expel(link, Error::Differs { site: hub.name(link), differences });
            "it has another job".into()
        }
        // A site that comes back with the wrong file must not end a job that is under way.
        Obstacle::Differs(cause) | Obstacle::Refused(cause) => {
            hub.tell_refusal(hub.name(link), &cause);
            cause
        }
        Obstacle::OtherMode if only_checks => "it has tested the link, but is not training".into(),
        Obstacle::OtherMode | Obstacle::TooLate => {
            hub.update(|state| state.links[link].left = Some(Farewell::default()));
            CLOSED.into()
        }
    }
}

fn expel(hub: &Hub, link: usize, fault: Fault) -> Trouble {
    hub.expel_for(link, fault);
    format!("it sent {fault}")
}

pub(super) const CLOSED: &str = "the connection was closed";
const REPLACED: &str = "a newer connection took over";

/// Why a stream broke.
pub(super) fn explain(status: &Status) -> Trouble {
    let causes = std::iter::successors(status.source(), |&cause| cause.source());
    let refusal = causes.filter_map(|cause| cause.downcast_ref()).map(tls::explain).last();
    refusal.unwrap_or_else(|| CLOSED.into())
}

/// The neighbour's fault, if that and not the network broke the stream.
fn fault_in(status: &Status) -> Option<Fault> {
    match status.code() {
        Code::OutOfRange => Some(OVERSIZED),
        Code::Internal if status.message().starts_with("failed to decode") => Some(MALFORMED),
        _ => None,
    }
}

/// A connection that carries a link. The link is down once it is dropped.
struct Connection<'a> {
    hub: &'a Hub,
    link: usize,
    serial: u64,
}

impl Connection<'_> {
    async fn read(&self, mut inbound: Streaming<Packet>) -> Result<Infallible, Trouble> {
        let Self { hub, link, serial } = *self;
        let silence = hub.peer_timeout.clamp(SILENCE[0], SILENCE[1]);
        loop {
            let packet = match timeout(silence, inbound.message()).await {
                Ok(Ok(packet)) => packet.ok_or(CLOSED)?,
                Ok(Err(status)) => {
                    let fault = fault_in(&status);
                    return Err(fault.map_or(CLOSED.into(), |fault| expel(hub, link, fault)));
                }
                Err(_) => return Err("the connection fell silent".into()),
            };
            hub.log("received", link, &packet)?;
            if let Some(Body::Duplicate(_)) = packet.body {
                hub.expel(link, Error::AlreadyRunning { site: hub.name(link) });
                return Err(CLOSED.into());
            }
            let outcome = hub.update(|state| {
                let current = state.links[link].connection == serial;
                current.then(|| state.receive(link, packet, Instant::now()))
            });
            outcome.ok_or(REPLACED)?.map_err(|fault| expel(hub, link, fault))?;
        }
    }

    async fn write(&self, outbound: Sender<Packet>) -> Result<Infallible, Trouble> {
        let Self { hub, link, serial } = *self;
        let mut beat = Instant::now() + HEARTBEAT;
        loop {
            let woken = hub.writers[link].notified();
            let turn = {
                let mut state = hub.state();
                if state.links[link].connection != serial {
                    return Err(REPLACED.into());
                }
                state.links[link].owes_packet |= Instant::now() >= beat;
                state.turn(link)
            };
            match turn {
                Turn::Send(packet) => {
                    hub.log("sent", link, &packet)?;
                    // If the stream is gone, the reader learns why, after the packets that came.
                    if outbound.send(packet).await.is_err() {
                        break;
                    }
                    beat = Instant::now() + HEARTBEAT;
                }
                Turn::Idle => _ = timeout_at(beat.into(), woken).await,
                // The neighbour ends its stream in the same case, which shows that it has heard.
                Turn::Close => break,
            }
        }
        drop(outbound);
        std::future::pending().await
    }
}

impl Drop for Connection<'_> {
    fn drop(&mut self) {
        self.hub.update(|state| {
            let link = &mut state.links[self.link];
            if link.connection == self.serial {
                (link.connected, link.trouble) = (false, CLOSED.into());
            }
        });
    }
}
