use dcs_oracle::{Error, Exact, Oracle, Streamed};

use crate::call;

fn write(sample: u32, _point: &[f64], slope: &mut [f64]) {
    slope[0] = f64::from(sample);
}

#[test]
fn replayable_streams_resume_inside_any_combination() {
    let build = || {
        let first = Streamed::new(1, 0.., write).replayable().averaged(2).unwrap();
        let second = Streamed::new(1, 100.., write).replayable().scaled(2.0).unwrap();
        first.plus(second).unwrap().noisy(0.0).unwrap().counted()
    };
    let (mut unbroken, mut resumed) = (build(), build());
    call(&mut unbroken, &[0.0]).unwrap();
    resumed.restore(&unbroken.state()).unwrap();
    assert_eq!(call(&mut resumed, &[0.0]).unwrap(), [2.5 + 202.0]);
    assert_eq!(resumed.calls(), 2);
}

#[test]
fn a_stream_says_when_it_cannot_resume_or_has_ended() {
    let mut live = Streamed::new(1, 0..1, write);
    let unused = live.state();
    call(&mut live, &[0.0]).unwrap();
    assert_eq!(call(&mut live, &[0.0]), Err(Error::StreamEnded(1)));

    let refusal = Streamed::new(1, 0..1, write).restore(&live.state()).unwrap_err();
    assert!(refusal.to_string().contains("replayable"));
    assert!(live.restore(&unused).is_err() && live.restore(&[1, 2]).is_err());
    assert!(Exact::new(1, |_, _| {}).restore(&unused).is_err());
}
