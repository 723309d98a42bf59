//! The end of a link that dials, and dials again whenever the connection is lost.

use std::sync::Arc;
use std::time::Duration;

use hyper::client::conn::http2;
use hyper_util::rt::{TokioExecutor, TokioIo};
use tokio::sync::mpsc::Sender;
use tokio::task::JoinSet;
use tokio::time::{sleep, timeout};
use tonic::Streaming;

use super::hub::Hub;
use super::route::Route;
use super::stream::{self, CLOSED, Trouble};
use super::wire::link_client::LinkClient;
use super::wire::{HANDSHAKE, MAX_PACKET, Packet, WINDOW};

/// The first and the longest pause between two tries.
const PAUSE: [Duration; 2] = [Duration::from_millis(10), Duration::from_secs(1)];

/// Moves a connection's bytes. The connection is closed when it is dropped.
type Driver = JoinSet<hyper::Result<()>>;
type Call = (Streaming<Packet>, Sender<Packet>, Driver);

/// Keeps `link` connected until the neighbour leaves.
pub(super) async fn keep_dialling(hub: Arc<Hub>, link: usize, route: Arc<Route>) {
    let mut pause = PAUSE[0];
    while hub.state().links[link].left.is_none() {
        let before = hub.state().links[link].connection;
        let trouble = match timeout(HANDSHAKE, call(&hub, link, &route)).await {
            Ok(Ok((inbound, outbound, _driver))) => {
                stream::converse(&hub, link, inbound, outbound).await
            }
            Ok(Err(trouble)) => trouble,
            Err(_) => "no answer; check the address and the firewall".into(),
        };
        let linked = hub.update(|state| {
            state.links[link].trouble = format!("{route}: {trouble}");
            state.links[link].connection != before
        });
        pause = if linked { PAUSE[0] } else { PAUSE[1].min(2 * pause) };
        sleep(pause).await;
    }
}

pub(super) async fn connect(
    route: &Arc<Route>,
) -> Result<(http2::SendRequest<tonic::body::Body>, Driver), Trouble> {
    let secure = route.open().await?;
    let mut http = http2::Builder::new(TokioExecutor::new());
    http.initial_stream_window_size(WINDOW).initial_connection_window_size(WINDOW);
    let (requests, connection) = http.handshake(TokioIo::new(secure)).await.map_err(|_| CLOSED)?;
    let mut driver = JoinSet::new();
    driver.spawn(connection);
    Ok((requests, driver))
}

async fn call(hub: &Hub, link: usize, route: &Arc<Route>) -> Result<Call, Trouble> {
    let (mut requests, driver) = connect(route).await?;
    let service = tower::service_fn(move |request| requests.send_request(request));
    let client = LinkClient::with_origin(service, hyper::Uri::from_static("https://site"));
    let (outbound, packets) = stream::greet(hub, link)?;
    let mut client = client.max_decoding_message_size(MAX_PACKET);
    let answer = client.join(packets).await;
    let inbound = answer.map_err(|status| stream::explain(&status))?.into_inner();
    Ok((inbound, outbound, driver))
}
