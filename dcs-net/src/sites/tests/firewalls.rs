//! Proxies, names and addresses. Every server here is the test's own, on loopback.

use std::io::{self, BufRead, BufReader, Write};
use std::net::{Shutdown, SocketAddr, TcpStream};
use std::sync::Arc;

use super::super::proxy::ProxySettings;
use super::super::route::Route;
use super::super::{bind, keys, tls};
use super::*;

fn settings(url: &str, exceptions: &str) -> ProxySettings {
    ProxySettings { url: url.into(), exceptions: exceptions.into() }
}

/// A proxy that gives the `answers` in turn, and after the last puts callers through to `target`.
/// It reports each request, and then the name that the caller's TLS greeting holds.
fn proxy(answers: &'static [&str], target: String) -> (SocketAddr, Receiver<String>) {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let (address, (report, reports)) = (listener.local_addr().unwrap(), mpsc::channel());
    thread::spawn(move || {
        let mut last = None;
        for (answer, caller) in answers.iter().zip(listener.incoming()) {
            let mut caller = BufReader::new(caller.unwrap());
            let lines = (&mut caller).lines().map(Result::unwrap).take_while(|l| !l.is_empty());
            report.send(lines.collect::<Vec<_>>().join("\n")).unwrap();
            caller.get_mut().write_all(answer.as_bytes()).unwrap();
            last = Some(caller);
        }
        let mut caller = last.unwrap();
        let mut greeting = rustls::server::Acceptor::default();
        greeting.read_tls(&mut caller.fill_buf().unwrap()).unwrap();
        let greeting = greeting.accept().ok().flatten().unwrap();
        report.send(greeting.client_hello().server_name().unwrap_or_default().into()).unwrap();

        let site = TcpStream::connect(target).unwrap();
        let (mut from_site, mut to_caller) = (&site, caller.get_ref().try_clone().unwrap());
        thread::scope(|scope| {
            scope.spawn(move || io::copy(&mut from_site, &mut to_caller));
            let _ = io::copy(&mut caller, &mut &site).and_then(|_| site.shutdown(Shutdown::Both));
        });
    });
    (address, reports)
}

#[test]
fn a_site_dials_through_a_proxy_with_its_password_and_the_hosts_name() {
    let setup = Setup::new("path", 2);
    let job = setup.read(&setup.text.replace(&setup.address(0), "hub.example:443")).unwrap();
    let answers = &[
        "HTTP/1.1 407 Proxy Authentication Required\r\n\r\n",
        "HTTP/1.0 403 Forbidden\n\n",
        "SSH-2.0\r\n",
        "HTTP/1.1 200 Connection established\r\nVia: 1.1 test\r\n\r\n",
    ];
    let (address, reports) = proxy(answers, setup.address(0));
    let proxies = settings(&format!("http://ann:p%40ss@{address}/"), "");
    let (caller, log) = Log::of(setup.site_of(&job, 1).proxies(proxies));
    assert_mixed(job.graph(), 3, [setup.site_of(&job, 0), caller].map(start));

    let request = "CONNECT hub.example:443 HTTP/1.1\nHost: hub.example:443\n\
                   Proxy-Authorization: Basic YW5uOnBAc3M=";
    let reports: Vec<_> = reports.try_iter().collect();
    assert_eq!(reports, [request, request, request, request, "hub.example"]);
    let told: String = log.0.try_iter().collect();
    assert!(told.contains(&format!("through the proxy {address}")), "{told}");
    assert!(!told.contains("p%40ss") && !told.contains("ann"), "{told}");
}

#[test]
fn loopback_and_the_listed_hosts_are_dialled_directly() {
    let list =
        "inner.example, *.lab.example .ward.example,one.example:7001,192.0.2.0/24,[2001:db8::1]";
    let proxied = |list: &str, address: &str| {
        settings("proxy.example:3128", list).for_address(address).unwrap().is_some()
    };
    let listed = ["a.INNER.example:1", "a.lab.example:1", "ward.example:1", "one.example:7001"];
    let numbers = ["192.0.2.7:1", "[2001:db8::1]:1", "127.0.7.1:1", "[::1]:1", "localhost:1"];
    for address in listed.into_iter().chain(numbers) {
        assert!(!proxied(list, address), "{address}");
    }
    for address in ["winner.example:1", "one.example:443", "198.51.100.1:1", "[2001:db8::2]:1"] {
        assert!(proxied(list, address) && !proxied("*", address), "{address}");
    }
}

#[test]
fn the_variables_are_read_in_either_case() {
    for names in [["HTTPS_PROXY", "NO_PROXY"], ["https_proxy", "no_proxy"]] {
        let found =
            ProxySettings::read(|name| Some(if names.contains(&name) { name } else { "" }.into()));
        assert_eq!([found.url, found.exceptions], names);
    }
}

#[test]
fn a_proxy_that_cannot_be_used_is_refused_without_its_password() {
    for (url, cause) in [
        ("socks5://ann:secret@proxy.example", "begins with socks5://"),
        ("https://proxy.example", "begins with https://"),
        ("http://ann:a@secret@proxy.example", "is not the address"),
        ("http://ann:12/secret@proxy.example", "is not the address"),
        ("http://proxy.example:secret", "is not the address"),
        ("a secret", "is not the address"),
    ] {
        let error = settings(url, "").for_address("hub.example:443").err().expect(url);
        assert_says(&error, cause);
        assert!(!error.to_string().contains("secret"));
        assert!(settings(url, "").for_address("127.0.0.1:443").is_ok());
    }
}

#[tokio::test]
async fn a_silent_address_does_not_hide_the_next() {
    let setup = Setup::new("path", 2);
    let job = setup.job();
    let flag = Arc::new(std::sync::atomic::AtomicBool::new(false));
    let site = start(setup.site(0).interrupt_on(flag.clone()));
    // It never answers. A machine without IPv6 gets a silent address of the other kind.
    let silent =
        TcpListener::bind("[::1]:0").or_else(|_| TcpListener::bind("127.0.0.1:0")).unwrap();

    let key = keys::read_key(&setup.path("b.key"), "b", &job.members[1].certificate).unwrap();
    let tls = tls::connector(&key, &job.members[0].certificate);
    let route = Arc::new(Route { address: "a.example:1".into(), proxy: None, tls });
    let [silent, open] = [&silent, &setup.sockets[0]].map(|socket| socket.local_addr().unwrap());
    let opened = tokio::time::timeout(PATIENCE, route.open_any(vec![silent, silent, open])).await;
    assert_eq!(opened.unwrap().unwrap().get_ref().0.peer_addr().unwrap(), open);
    flag.store(true, std::sync::atomic::Ordering::Relaxed);
    failure(site);
}

#[test]
fn a_name_that_resolves_to_loopback_is_pointed_out() {
    let warning = |address| bind::bind_any(address, vec![([127, 0, 0, 1], 0).into()]).unwrap().1;
    let told = warning("a.example:7001").unwrap().to_string();
    assert!(told.contains("a.example resolves to the loopback address 127.0.0.1"), "{told}");
    assert!(told.contains("--listen 0.0.0.0:7001"), "{told}");
    assert_eq!(["localhost:7001", "127.0.0.1:7001"].map(warning), [None, None]);
}
