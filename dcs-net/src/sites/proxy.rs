//! The HTTP proxy that `HTTPS_PROXY` names, and the tunnel through it (RFC 9110, section 9.3.6).
//!
//! TLS runs inside the tunnel, from site to site, so the proxy reads none of it.

use std::net::IpAddr;

use hyper::Uri;
use hyper_util::client::proxy::matcher::{Intercept, Matcher};
use tokio::io::{AsyncReadExt, AsyncWriteExt};
use tokio::net::TcpStream;

use super::Error;
use super::stream::Trouble;

/// The most bytes of a proxy's answer. Common servers set the same limit on headers.
const MAX_ANSWER: usize = 16 << 10;
const HTTP_PORT: u16 = 80;

/// The values of `HTTPS_PROXY` and `NO_PROXY`.
#[derive(Default)]
pub(super) struct ProxySettings {
    pub url: String,
    pub exceptions: String,
}

impl ProxySettings {
    /// Takes each variable from `lookup`. As in curl, the name in lower case comes first.
    pub fn read(lookup: impl Fn(&str) -> Option<String>) -> Self {
        let either = |names: [&str; 2]| {
            let mut values = names.into_iter().filter_map(&lookup).map(|v| v.trim().to_owned());
            values.find(|value| !value.is_empty()).unwrap_or_default()
        };
        Self {
            url: either(["https_proxy", "HTTPS_PROXY"]),
            exceptions: either(["no_proxy", "NO_PROXY"]),
        }
    }

    /// The proxy for `address`, or `None` if it is dialled directly.
    pub fn for_address(&self, address: &str) -> Result<Option<Proxy>, Error> {
        let target = format!("https://{address}").parse::<Uri>().ok();
        let target = target.filter(|target| !self.url.is_empty() && !self.excepts(target));
        let Some(target) = target else { return Ok(None) };
        // The value may hold a password, so no message quotes it.
        let refuse = |cause: &str| {
            Error::Input(format!(
                "HTTPS_PROXY {cause}; write it as http://HOST:PORT or \
                 http://USER:PASSWORD@HOST:PORT, with %40 for an @ in the password, or list {} in \
                 NO_PROXY",
                host_of(address)
            ))
        };
        let found = Matcher::builder().https(&self.url).build().intercept(&target);
        let proxy = found.filter(|proxy| is_plain_authority(proxy.uri(), &self.url));
        let proxy = proxy.ok_or_else(|| refuse("is not the address of a proxy"))?;
        match proxy.uri().scheme_str() {
            Some("http") => Ok(Some(Proxy(proxy))),
            other => Err(refuse(&format!(
                "begins with {}://, but only plain HTTP proxies are supported",
                other.unwrap_or_default()
            ))),
        }
    }

    fn excepts(&self, target: &Uri) -> bool {
        // `Matcher` knows domains and networks. Users also write spaces, ports, and `*.` in front.
        let port = format!(":{}", target.port_u16().unwrap_or_default());
        let entries = self.exceptions.split([',', ' ']).map(|entry| {
            let entry = entry.strip_suffix(&port).unwrap_or(entry);
            entry.strip_prefix("*.").unwrap_or(entry).trim_matches(['[', ']'])
        });
        let entries: Vec<_> = entries.collect();
        let matcher = Matcher::builder().https("proxy").no(entries.join(",")).build();
        target.authority().is_some_and(|address| names_loopback(address.as_str()))
            || entries.contains(&"*")
            || matcher.intercept(target).is_none()
    }
}

/// Whether `proxy` is a host with a valid port, if any, and no part of a password in `url`.
fn is_plain_authority(proxy: &Uri, url: &str) -> bool {
    let (Some(authority), Some(host)) = (proxy.authority(), proxy.host()) else { return false };
    let after_credentials = url.rsplit_once('@').map_or(authority.as_str(), |parts| parts.1);
    after_credentials.starts_with(authority.as_str())
        && !host.is_empty()
        && (proxy.port_u16().is_some() || authority.as_str() == host)
}

/// The host of `HOST:PORT`, without the brackets of an IPv6 address.
pub(super) fn host_of(address: &str) -> &str {
    address.rsplit_once(':').map_or(address, |parts| parts.0).trim_matches(['[', ']'])
}

/// Whether `HOST:PORT` says outright that it means this machine (RFC 6761, section 6.3).
pub(super) fn names_loopback(address: &str) -> bool {
    let host = host_of(address).trim_end_matches('.');
    match host.parse::<IpAddr>() {
        Ok(ip) => ip.to_canonical().is_loopback(),
        Err(_) => host.rsplit('.').next().is_some_and(|top| top.eq_ignore_ascii_case("localhost")),
    }
}

/// An HTTP proxy, with its credentials if it has any.
pub(super) struct Proxy(Intercept);

impl Proxy {
    /// Where it listens, as `HOST:PORT`.
    pub fn address(&self) -> String {
        let uri = self.0.uri();
        format!("{}:{}", uri.host().unwrap_or_default(), uri.port_u16().unwrap_or(HTTP_PORT))
    }

    /// Asks the proxy at the other end of `socket` to put it through to `target`.
    pub async fn tunnel(&self, socket: &mut TcpStream, target: &str) -> Result<(), Trouble> {
        let credentials = self.0.basic_auth().and_then(|value| value.to_str().ok());
        let header = credentials.map(|value| format!("Proxy-Authorization: {value}\r\n"));
        let header = header.unwrap_or_default();
        let request = format!("CONNECT {target} HTTP/1.1\r\nHost: {target}\r\n{header}\r\n");
        let hung_up = |_| "the proxy hung up";
        socket.write_all(request.as_bytes()).await.map_err(hung_up)?;

        // One byte at a time, since all that follows the empty line belongs to TLS.
        let mut answer = Vec::new();
        while !answer.ends_with(b"\n\r\n") && !answer.ends_with(b"\n\n") {
            answer.push(socket.read_u8().await.map_err(hung_up)?);
            if answer.len() > MAX_ANSWER || !b"HTTP/".starts_with(&answer[..answer.len().min(5)]) {
                return Err(NOT_HTTP.into());
            }
        }
        let status = String::from_utf8_lossy(&answer).split_whitespace().nth(1).map(str::parse);
        let status: u16 = status.and_then(Result::ok).ok_or(NOT_HTTP)?;
        let cause = match status {
            200..300 => return Ok(()),
            407 if credentials.is_some() => "it refuses the user and password in HTTPS_PROXY",
            407 => "it wants a password; write HTTPS_PROXY as http://USER:PASSWORD@HOST:PORT",
            400..500 => "it does not allow this address, and many allow only port 443",
            _ => "it cannot reach the site, which may not have started yet",
        };
        Err(format!("the proxy answers {status}: {cause}"))
    }
}

const NOT_HTTP: &str = "the proxy does not speak HTTP";
