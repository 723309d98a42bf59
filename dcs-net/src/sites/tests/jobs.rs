//! Jobs from start to end.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use super::*;

#[test]
fn a_users_agent_gets_the_bits_of_one_process_with_large_messages() {
    let setup = Setup::new("ring", 4);
    let length = 100_000;
    let sites = [3, 1, 0, 2].map(|k| {
        let site = setup.site(k);
        (k, thread::spawn(move || site.run(|runtime| mix(runtime, length))))
    });
    let in_order = std::collections::BTreeMap::from(sites).into_values();
    assert_mixed(setup.job().graph(), length, in_order);
}

#[test]
fn a_site_with_no_address_dials_all_its_neighbours() {
    let setup = Setup::new("ring", 3);
    let job = setup.read(&setup.text.replace(&format!("address = \"{}\"", setup.address(0)), ""));
    let job = job.unwrap();
    let hidden = Site::new(&job, "a", setup.path("a.key")).unwrap();
    let sites = [hidden, setup.site_of(&job, 1), setup.site_of(&job, 2)];
    assert_mixed(job.graph(), 3, sites.map(start));
}

#[test]
fn a_step_longer_than_the_timeout_is_no_absence() {
    let setup = Setup::new("path", 2);
    let timeout = Duration::from_secs(6);
    let (quick, log) = Log::of(setup.site(0).peer_timeout(timeout));
    let slow = setup.site(1).peer_timeout(timeout);
    let slow = thread::spawn(move || {
        slow.run(|runtime| {
            thread::sleep(timeout + Duration::from_secs(2));
            mix(runtime, 3)
        })
    });
    assert_mixed(setup.job().graph(), 3, [start(quick), slow]);
    assert_eq!(log.0.try_iter().filter(|event| event.starts_with("linked")).count(), 1);
}

#[test]
fn every_site_learns_the_name_of_one_that_stays_away() {
    let setup = Setup::new("path", 4);
    let (far, log) = Log::of(setup.site(0));
    let others = [far, setup.site(1)].map(start);
    log.expect("linked to b");
    let error = failure(start(setup.site(2).peer_timeout(Duration::from_secs(3))));
    assert!(matches!(&error, Error::Absent { site, .. } if site == "d"), "{error}");
    for site in others {
        assert_says(&failure(site), "c stopped the job: no word from d for 3 s");
    }
}

#[test]
fn a_failure_reaches_every_site_with_its_origin() {
    let setup = Setup::new("path", 3);
    let others = [setup.site(0), setup.site(1)].map(start);
    let own = setup.site(2).run::<()>(|_| Err(dcs_solvers::Error::Input("no \x1b[2J rows".into())));
    assert!(matches!(own, Err(Error::Work(_))));
    for error in others.map(failure) {
        assert_eq!(error.to_string(), "c stopped the job: no \u{fffd}[2J rows");
        assert!(error.is_bad_input());
    }
}

#[test]
fn sites_with_other_settings_say_what_differs() {
    let setup = Setup::new("path", 2);
    let other = setup.read(&setup.text.replace("l2 = 1.0", "l2 = 2\nl1 = 3")).unwrap();
    let [a, b] = [setup.site(0), setup.site_of(&other, 1)].map(start).map(failure);
    assert_says(&a, "b has another job: l1 is 3 there and not set here; l2 is 2 there and 1 here");
    assert_says(&b, "a has another job: l1 is not set there and 3 here; l2 is 1 there and 2 here");
    assert!(a.is_bad_input());
}

#[test]
fn spelling_and_addresses_may_differ() {
    let setup = Setup::new("path", 2);
    let text = setup.text.replace("l2 = 1.0", "l2 = 1").replace(&setup.address(1), "localhost:1");
    let other = setup.read(&text.replace("graph = \"path\"", "edges = [[\"b\", \"a\"]]")).unwrap();
    assert_mixed(other.graph(), 3, [setup.site_of(&other, 0), setup.site(1)].map(start));
}

#[test]
fn a_check_does_not_disturb_a_neighbour_that_waits_to_train() {
    let setup = Setup::new("path", 2);
    let waiting = start(setup.site(0));
    assert!(setup.site(1).check(|_| Ok(())).unwrap().is_none());
    let other = setup.read(&setup.text.replace("l2 = 1.0", "l2 = 2")).unwrap();
    assert_says(&setup.site_of(&other, 1).check(|_| Ok(())).unwrap_err(), "l2 is 1 there");
    assert_mixed(other.graph(), 3, [waiting, start(setup.site(1))]);
}

#[test]
fn an_interrupt_ends_a_wait_and_the_others_wait_for_the_site_to_return() {
    let setup = Setup::new("path", 3);
    let flag = Arc::new(AtomicBool::new(false));
    let (middle, log) = Log::of(setup.site(1).interrupt_on(flag.clone()));
    let (first, middle) = (start(setup.site(0)), start(middle));
    log.expect("linked to a");
    flag.store(true, Ordering::Relaxed);
    assert_says(&failure(middle), "interrupted while waiting for c");
    assert_mixed(setup.job().graph(), 3, [first, start(setup.site(1)), start(setup.site(2))]);
}

/// Runs `site` to the end of its work, where it vanishes as if killed.
fn vanish_at_the_end(site: Site) {
    let doomed = thread::spawn(move || {
        site.run::<()>(|runtime| {
            mix(runtime, 3)?;
            std::panic::resume_unwind(Box::new("killed"))
        })
    });
    assert!(doomed.join().is_err());
}

#[test]
fn a_site_lost_at_the_very_end_can_still_rejoin() {
    let setup = Setup::new("path", 3);
    let (far, log) = Log::of(setup.site(0));
    let [a, b] = [far, setup.site(1)].map(start);
    vanish_at_the_end(setup.site(2));

    let other = setup.read(&setup.text.replace("l2 = 1.0", "l2 = 2")).unwrap();
    assert_says(&failure(start(setup.site_of(&other, 2))), "b has another job");
    assert_mixed(other.graph(), 3, [a, b, start(setup.site(2))]);
    log.expect("a site was restarted");
}

#[test]
fn a_result_is_kept_when_a_neighbour_never_returns_from_the_end() {
    let setup = Setup::new("path", 2);
    let (patient, log) = Log::of(setup.site(0).peer_timeout(Duration::from_secs(4)));
    let (done, finished) = mpsc::channel();
    let patient = thread::spawn(move || {
        patient.run(|runtime| mix(runtime, 3).inspect(|_| done.send(()).unwrap()))
    });
    let doomed = setup.site(1);
    let doomed = thread::spawn(move || {
        doomed.run::<()>(|runtime| {
            mix(runtime, 3)?;
            finished.recv().unwrap();
            std::panic::resume_unwind(Box::new("killed"))
        })
    });
    assert!(doomed.join().is_err());
    assert!(patient.join().unwrap().is_ok());
    log.expect("others may lack theirs: no word from b");
}

#[test]
fn the_audit_logs_of_two_sites_mirror_each_other() {
    let setup = Setup::new("path", 2);
    let sites = [0, 1].map(|k| start(setup.site(k).audit(setup.path(NAMES[k])).unwrap()));
    assert_mixed(setup.job().graph(), 3, sites);
    let messages = |file: &str, which: &str| -> Vec<String> {
        let text = std::fs::read_to_string(setup.path(file)).unwrap();
        assert!(text.starts_with("time,direction,peer,kind,bytes\n"));
        let lines = text.lines().filter(|line| !line.contains("heartbeat"));
        lines.filter_map(|line| Some(line.split_once(which)?.1.to_owned())).collect()
    };
    let sent = messages("a", ",sent,b,");
    assert_eq!(sent, messages("b", ",received,a,"));
    let count = |kind: &str| sent.iter().filter(|line| line.starts_with(kind)).count() as u64;
    assert_eq!(["hello", "round", "farewell"].map(count), [1, ROUNDS, 1]);
}

#[cfg(target_os = "linux")]
#[test]
fn an_audit_log_that_cannot_be_written_is_refused() {
    let refusal = Setup::new("path", 2).site(0).audit("/dev/full").err().unwrap();
    assert_says(&refusal, "cannot write the audit log");
}

#[test]
fn a_second_process_of_a_site_is_turned_away_and_the_job_goes_on() {
    let setup = Setup::new("path", 3);
    let job = setup.read(&setup.text.replace(&format!("address = \"{}\"", setup.address(2)), ""));
    let job = job.unwrap();
    let caller = || Site::new(&job, "c", setup.path("c.key")).unwrap();
    let (middle, log) = Log::of(setup.site_of(&job, 1));
    let [b, c] = [middle, caller()].map(start);
    log.expect("linked to c");

    let error = failure(start(caller()));
    assert!(matches!(error, Error::AlreadyRunning { .. }) && error.is_bad_input(), "{error}");
    log.expect("refused c: it is a second process");
    assert_mixed(job.graph(), 3, [start(setup.site_of(&job, 0)), b, c]);
}

#[test]
fn a_site_that_withdraws_ends_the_wait_of_all() {
    let setup = Setup::new("path", 3);
    let others = [setup.site(0), setup.site(1)].map(start);
    setup.site(2).withdraw("only a test", true).unwrap();
    setup.site(2).withdraw("its file was refused", false).unwrap();
    for error in others.map(failure) {
        assert_eq!(error.to_string(), "c stopped the job: its file was refused");
        assert!(error.is_bad_input());
    }
}

#[test]
fn a_shorter_wait_holds_only_while_no_neighbour_answers() {
    let setup = Setup::new("path", 3);
    let short = Duration::from_secs(2);
    let alone = failure(start(setup.site(1).alone_timeout(Duration::from_millis(1))));
    assert!(matches!(alone, Error::Absent { .. }), "{alone}");

    let [a, b] = [setup.site(0), setup.site(1).alone_timeout(short)].map(start);
    thread::sleep(short + short / 4);
    assert_mixed(setup.job().graph(), 3, [a, b, start(setup.site(2))]);
}
