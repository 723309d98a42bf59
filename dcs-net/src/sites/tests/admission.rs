//! Who gets in, and what a neighbour may send.

use std::io::{Read, Write};
use std::net::TcpStream;
use std::sync::Arc;

use rustls::sign::CertifiedKey;
use tokio_stream::StreamExt;

use super::super::listen::MAX_STRANGERS;
use super::super::route::Route;
use super::super::wire::{Hello, MAX_PACKET, MAX_PIECE, PROTOCOL, Packet, Piece};
use super::super::{dial, keys, terms, tls};
use super::*;

/// A packet with room for a field of the wrong type.
#[derive(Clone, prost::Message)]
struct Loose {
    #[prost(uint64, tag = "1")]
    epoch: u64,
    #[prost(string, tag = "2")]
    not_a_count: String,
    #[prost(message, tag = "3")]
    hello: Option<Hello>,
    #[prost(message, tag = "4")]
    piece: Option<Piece>,
}

fn hello(setup: &Setup, site: &str, protocol: u32) -> Loose {
    let terms = terms::of(&setup.job());
    let hello = Hello { protocol, site: site.into(), process: 1, checking: false, terms };
    Loose { hello: Some(hello), ..Loose::default() }
}

fn piece(sequence: u64, data: Vec<u8>) -> Loose {
    let piece = Piece { sequence, data: data.into(), last: true, kind: 0 };
    Loose { piece: Some(piece), ..Loose::default() }
}

fn key(setup: &Setup, name: &str) -> Arc<CertifiedKey> {
    let certificate = keys::read_certificate(&setup.path(&format!("{name}.crt"))).unwrap();
    keys::read_key(&setup.path(&format!("{name}.key")), name, &certificate).unwrap()
}

/// Sends `packets` to site a with `key`, and gives all that comes back until it hangs up.
#[tokio::main(flavor = "current_thread")]
async fn call_a(setup: &Setup, key: &Arc<CertifiedKey>, packets: Vec<Loose>) -> Vec<Packet> {
    let tls = tls::connector(key, &setup.job().members[0].certificate);
    let route = Arc::new(Route { address: setup.address(0), proxy: None, tls });
    let Ok((mut requests, _driver)) = dial::connect(&route).await else {
        return Vec::new();
    };
    let service = tower::service_fn(move |request| requests.send_request(request));
    let mut client = tonic::client::Grpc::with_origin(service, "https://a".parse().unwrap());
    let request = tonic::Request::new(tokio_stream::iter(packets).chain(tokio_stream::pending()));
    let path = "/dcs.sites.Link/Join".parse().unwrap();
    match client.streaming(request, path, tonic_prost::ProstCodec::default()).await {
        Ok(answer) => answer.into_inner().map_while(Result::ok).collect().await,
        Err(_) => Vec::new(),
    }
}

#[test]
fn only_a_neighbour_under_its_own_name_gets_in_and_the_job_goes_on() {
    let setup = Setup::new("path", 3);
    let (a, log) = Log::of(setup.site(0));
    let (a, b) = (start(a), start(setup.site(1)));
    log.expect("linked to b");

    let mut plain = TcpStream::connect(setup.address(0)).unwrap();
    plain.write_all(b"PRI * HTTP/2.0\r\n\r\nSM\r\n\r\n").unwrap();
    log.expect("it does not speak TLS");
    let mut answer = Vec::new();
    let _ = plain.read_to_end(&mut answer);
    assert!(answer.len() <= 7, "at most a TLS alert, but {answer:?}");

    keygen(setup.folder.path(), "stranger").unwrap();
    let as_b = || vec![hello(&setup, "b", PROTOCOL)];
    for name in ["stranger", "c"] {
        assert_eq!(call_a(&setup, &key(&setup, name), as_b()), []);
        log.expect("its certificate is not that of the expected neighbour");
    }

    let borrowed = CertifiedKey::new(key(&setup, "b").cert.clone(), key(&setup, "c").key.clone());
    assert_eq!(call_a(&setup, &Arc::new(borrowed), as_b()), []);
    log.expect("it does not hold the key of its certificate");

    let claim = vec![hello(&setup, "c", PROTOCOL), piece(0, vec![0; 8])];
    assert_eq!(call_a(&setup, &key(&setup, "b"), claim).len(), 1, "a hello and no more");
    log.expect("refused b: it claims to be \"c\"");

    assert_mixed(setup.job().graph(), 3, [a, b, start(setup.site(2))]);
}

#[test]
fn a_site_does_not_talk_to_another_member_at_its_neighbours_address() {
    let setup = Setup::new("complete", 3);
    let flag = Arc::new(std::sync::atomic::AtomicBool::new(false));
    let misplaced = setup.site(1).listener(setup.sockets[0].try_clone().unwrap());
    let (caller, log) = Log::of(setup.site(2));
    let sites = [misplaced, caller].map(|site| start(site.interrupt_on(flag.clone())));
    log.expect(&format!("{}: its certificate is not that of the expected", setup.address(0)));
    flag.store(true, std::sync::atomic::Ordering::Relaxed);
    assert!(sites.map(failure).iter().all(|error| matches!(error, Error::Interrupted { .. })));
}

#[test]
fn idle_connections_are_bounded_and_do_not_keep_a_neighbour_out() {
    let setup = Setup::new("path", 2);
    let a = start(setup.site(0));
    let connect = |_| TcpStream::connect(setup.address(0)).unwrap();
    let mut idle: Vec<_> = (0..2 * MAX_STRANGERS).map(connect).collect();
    idle[0].set_read_timeout(Some(Duration::from_secs(15))).unwrap();
    assert_eq!(idle[0].read(&mut [0]).unwrap(), 0, "the oldest is closed to make room");
    assert_mixed(setup.job().graph(), 3, [a, start(setup.site(1))]);
}

/// The error of site a when its neighbour sends `packets` after a proper hello.
fn verdict_on(packets: impl IntoIterator<Item = Loose>) -> Error {
    let setup = Setup::new("path", 2);
    let a = start(setup.site(0));
    let packets = [hello(&setup, "b", PROTOCOL)].into_iter().chain(packets).collect();
    call_a(&setup, &key(&setup, "b"), packets);
    failure(a)
}

#[test]
fn oversized_messages_are_refused() {
    for bytes in [MAX_PIECE + 1, MAX_PACKET + 1] {
        assert_says(&verdict_on([piece(0, vec![0; bytes])]), "b sent a message past the limit");
    }
}

#[test]
fn malformed_messages_are_refused() {
    let wrong_type = Loose { not_a_count: "x".into(), ..Loose::default() };
    for packet in [wrong_type, piece(0, vec![0xff; 40])] {
        assert_says(&verdict_on([packet]), "b sent a malformed message");
    }
}

#[test]
fn messages_from_the_future_are_refused() {
    let late_epoch = Loose { epoch: u64::MAX, ..Loose::default() };
    let frame = first_frame();
    let flood = (0..3).map(|sequence| piece(sequence, frame.clone())).collect();
    for packets in [vec![piece(1 << 40, frame)], vec![late_epoch], flood] {
        assert_says(&verdict_on(packets), "b sent a message from a later round");
    }
}

#[test]
fn numbers_that_are_not_finite_are_refused() {
    let mut frame = first_frame();
    let number = Mixer::new(1, 3).0[0].to_le_bytes();
    let at = frame.windows(8).position(|bytes| bytes == number).unwrap();
    frame[at..at + 8].copy_from_slice(&f64::NAN.to_le_bytes());
    assert_says(&verdict_on([piece(0, frame)]), "b sent a number that is not finite");
}

/// What an honest site b sends first.
fn first_frame() -> Vec<u8> {
    struct Tap(mpsc::Sender<Vec<u8>>);
    impl dcs_solvers::runtime::Transport for Tap {
        fn exchange(
            &mut self,
            _: &[usize],
            outgoing: &[Vec<u8>],
            _: &mut [Vec<u8>],
        ) -> Result<(), Box<dyn std::error::Error + Send + Sync>> {
            self.0.send(outgoing[0].clone())?;
            Err("one is enough".into())
        }
    }
    let (sender, frames) = mpsc::channel();
    let runtime = Runtime::distributed(&Graph::path(2).unwrap(), &[0, 1], 1, Tap(sender));
    mix(runtime.unwrap(), 3).unwrap_err();
    frames.recv().unwrap()
}

#[test]
fn another_protocol_version_is_named() {
    let setup = Setup::new("path", 2);
    let a = start(setup.site(0));
    call_a(&setup, &key(&setup, "b"), vec![hello(&setup, "b", 7)]);
    assert_says(&failure(a), "the protocol version is 7 there and 1 here");
}
