//! The way to a neighbour, from its address to the end of the TLS handshake.

use std::io::ErrorKind;
use std::net::{Ipv4Addr, SocketAddr};
use std::sync::Arc;
use std::time::Duration;
use std::{fmt, future};

use rustls::pki_types::ServerName;
use tokio::net::{TcpStream, lookup_host};
use tokio::task::JoinSet;
use tokio::time::sleep;
use tokio_rustls::TlsConnector;
use tokio_rustls::client::TlsStream;

use super::proxy::{Proxy, host_of};
use super::stream::{CLOSED, Trouble};
use super::tls;

/// How long one address of a host is tried alone, as RFC 8305 advises.
const HEAD_START: Duration = Duration::from_millis(250);
/// How long silent addresses are waited for once another has failed. A handshake takes two round
/// trips, which this covers on a satellite link.
const STRAGGLERS: Duration = Duration::from_secs(3);

const NOT_LISTENING: &str = "nothing listens there yet";

pub(super) struct Route {
    /// The neighbour's `HOST:PORT`.
    pub address: String,
    pub proxy: Option<Proxy>,
    pub tls: TlsConnector,
}

impl Route {
    pub async fn open(self: &Arc<Self>) -> Result<TlsStream<TcpStream>, Trouble> {
        let first_hop = self.proxy.as_ref().map_or_else(|| self.address.clone(), Proxy::address);
        let found = lookup_host(&first_hop).await.map_err(|cause| cause.to_string())?;
        self.open_any(found.collect()).await
    }

    /// The first of `candidates` to complete a handshake. IPv6 and IPv4 take turns, and none waits
    /// for the one before it to time out ("Happy Eyeballs", RFC 8305).
    pub async fn open_any(
        self: &Arc<Self>,
        candidates: Vec<SocketAddr>,
    ) -> Result<TlsStream<TcpStream>, Trouble> {
        let mut untried = alternate_families(candidates).into_iter();
        let (mut tries, mut trouble) = (JoinSet::new(), None);
        loop {
            if let Some(candidate) = untried.next() {
                tries.spawn(self.clone().open_at(candidate));
            }
            let more = untried.len() > 0;
            let pause = more.then_some(HEAD_START).or(trouble.as_ref().map(|_| STRAGGLERS));
            let paused = async {
                match pause {
                    Some(pause) => sleep(pause).await,
                    None => future::pending().await,
                }
            };
            let ended = tokio::select! {
                ended = tries.join_next() => ended.and_then(Result::ok),
                () = paused => None,
            };
            match ended {
                Some(Ok(secure)) => return Ok(secure),
                Some(Err(failure)) => trouble = trouble.max(Some(failure)),
                None if more => {}
                None => return Err(trouble.map_or("the name has no address".into(), |t| t.1)),
            }
        }
    }

    async fn open_at(
        self: Arc<Self>,
        candidate: SocketAddr,
    ) -> Result<TlsStream<TcpStream>, (Reached, Trouble)> {
        let socket = TcpStream::connect(candidate).await.map_err(|cause| match cause.kind() {
            ErrorKind::ConnectionRefused => (Reached::Host, NOT_LISTENING.into()),
            _ => (Reached::Nothing, cause.to_string()),
        })?;
        self.secure(socket).await.map_err(|trouble| (Reached::Port, trouble))
    }

    async fn secure(&self, mut socket: TcpStream) -> Result<TlsStream<TcpStream>, Trouble> {
        socket.set_nodelay(true).map_err(|_| CLOSED)?;
        if let Some(proxy) = &self.proxy {
            proxy.tunnel(&mut socket, &self.address).await?;
        }
        // A host's name goes out as SNI, for firewalls and routers. A number sends none.
        let name = ServerName::try_from(host_of(&self.address).to_owned());
        let name = name.unwrap_or(Ipv4Addr::UNSPECIFIED.into());
        self.tls.connect(name, socket).await.map_err(|cause| tls::explain(&cause))
    }
}

impl fmt::Display for Route {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.address)?;
        self.proxy.iter().try_for_each(|proxy| write!(f, " through the proxy {}", proxy.address()))
    }
}

/// How far a try came. The one that came furthest says most about what is wrong.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
enum Reached {
    Nothing,
    Host,
    Port,
}

/// The first address of each family, then the second of each, and so on.
fn alternate_families(addresses: Vec<SocketAddr>) -> Vec<SocketAddr> {
    let mut seen = [0, 0];
    let turn = |address: SocketAddr| {
        let count = &mut seen[usize::from(address.is_ipv6())];
        *count += 1;
        (*count, address)
    };
    let mut turns: Vec<_> = addresses.into_iter().map(turn).collect();
    turns.sort_by_key(|&(turn, _)| turn);
    turns.into_iter().map(|(_, address)| address).collect()
}
