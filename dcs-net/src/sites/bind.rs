//! Opens a site's port, and says what to do if others could not reach it.

use std::io::{self, ErrorKind};
use std::net::{SocketAddr, TcpListener, ToSocketAddrs};

use dcs_core::{Phrase, Setting, phrase};

use super::proxy::{host_of, names_loopback};
use super::{Error, Event};

/// Listens where the site's operator has asked for.
pub(super) fn chosen(address: &str) -> Result<TcpListener, Error> {
    TcpListener::bind(address).map_err(|cause| {
        let help = "give an address of this machine and a free port, such as 0.0.0.0:7001";
        refusal(address, &cause, help.into())
    })
}

/// Listens at the site's `address` in the job, perhaps with a warning.
pub(super) fn published(address: &str) -> Result<(TcpListener, Option<Event>), Error> {
    let bound = address.to_socket_addrs().and_then(|found| bind_any(address, found.collect()));
    bound.map_err(|cause| {
        let help = phrase!["if a router forwards the address here, set ", everywhere(address)];
        refusal(address, &cause, help)
    })
}

/// Listens at one of the `candidates` that `address` resolves to, and at loopback only if it must.
pub(super) fn bind_any(
    address: &str,
    mut candidates: Vec<SocketAddr>,
) -> io::Result<(TcpListener, Option<Event>)> {
    candidates.sort_by_key(|candidate| candidate.ip().is_loopback());
    let socket = TcpListener::bind(&candidates[..])?;
    let ip = socket.local_addr()?.ip();
    // Debian gives a machine's own name the address 127.0.1.1.
    let warning = (ip.is_loopback() && !names_loopback(address)).then(|| {
        let host = host_of(address);
        let cause = format!("{host} resolves to the loopback address {ip} on this machine");
        Event::OnlyLoopback(phrase![cause, ", so no other can reach it; set ", everywhere(address)])
    });
    Ok((socket, warning))
}

/// The setting that listens at the port of `address`, on every interface.
fn everywhere(address: &str) -> Setting {
    let port = address.rsplit(':').next().unwrap_or_default();
    Setting::named("listen").to(format!("0.0.0.0:{port}"))
}

fn refusal(address: &str, cause: &io::Error, help: Phrase) -> Error {
    let help = match cause.kind() {
        ErrorKind::AddrInUse => "stop what uses the port, or choose another".into(),
        _ => help,
    };
    Error::Refused { cause: format!("cannot listen on {address}: {cause}"), help }
}
