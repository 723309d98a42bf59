//! Rows in memory give what their files give, and errors keep their parts.

use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::sync::{Arc, Mutex};

use dcs_core::Stream;
use dcs_job::{Dataset, Input, Job, Observer, Phrase, Setting, Settings};
use dcs_solvers::Status;

use crate::{dealing, settings};

/// Sixty rows of three columns, labelled 0, 1 or 2, and the same as a LIBSVM file.
fn rows() -> (Dataset, String) {
    let mut stream = Stream::for_purpose(0, "rows");
    let rows: Vec<_> = (0..60).map(|_| [(); 3].map(|()| stream.uniform())).collect();
    let labels: Vec<_> = rows.iter().map(|row| (2.0 * row[0] + stream.uniform()).floor()).collect();
    let line = |([a, b, c], label): (&[f64; 3], _)| format!("{label} 1:{a} 2:{b} 3:{c}\n");
    (Dataset::from_slices(&rows, &labels).unwrap(), rows.iter().zip(&labels).map(line).collect())
}

#[test]
fn a_matrix_is_dealt_and_fitted_as_its_file_is() {
    for (keys, split) in [("", "sorted"), ("standardize = true, loss = 'squared'", "shuffled")] {
        let (data, text) = rows();
        let [from_rows, from_text] =
            [Input::rows("a", data), Input::text("a", text)].map(|input| {
                let job = Job::new([input]).dealing(dealing(&format!("split = '{split}'")));
                job.settings(settings(keys)).run().unwrap()
            });
        assert_eq!(from_rows.roster.shares, from_text.roster.shares);
        assert_eq!(from_rows.fits, from_text.fits);
    }
}

#[test]
fn each_row_of_a_matrix_is_gathered_once_and_its_classes_keep_their_names() {
    let (data, gathered) = (rows().0, Arc::new(AtomicUsize::new(0)));
    let (labels, count) = (data.labels().to_vec(), gathered.clone());
    let classes = ["low", "mid", "high"].map(String::from).into();
    let input = Input::matrix("a", 3, labels, classes, move |chosen| {
        count.fetch_add(chosen.len(), Ordering::Relaxed);
        Ok(data.select(chosen))
    });
    let outcome = Job::new([input]).run().unwrap();
    assert_eq!(gathered.load(Ordering::Relaxed), 60);
    assert_eq!(outcome.schema.classes(), ["high", "low", "mid"]);
    assert!(outcome.fits[0].weights[0] > 0.0 && outcome.fits[1].weights[0] < 0.0);
}

#[test]
fn an_error_has_its_place_and_a_help_that_each_front_end_words() {
    let table = Input::text("north", "dose,cured\n1,no\n,yes\n3,yes\n2,no\n");
    let error = Job::new([table]).run().unwrap_err();
    assert_eq!(
        (error.file(), error.line(), error.column()),
        (Some("north"), Some(3), Some("dose"))
    );
    assert!(error.is_bad_input() && error.quotes_data());
    assert!(error.text(Setting::to_string).contains("\nhelp: pass --missing mean"));
    assert!(error.text(Settings::as_key).contains("missing = \"mean\""));
}

#[derive(Default)]
struct Diary(Mutex<Vec<String>>);

impl Observer for Diary {
    fn note(&self, note: &Phrase) {
        self.0.lock().unwrap().push(note.worded(|setting| setting.name().to_uppercase()));
    }
}

#[test]
fn notes_reach_the_observer_and_a_flag_interrupts() {
    let (diary, inputs) =
        (Arc::new(Diary::default()), ["a", "b"].map(|name| Input::rows(name, rows().0)));
    let job = Job::new(inputs).dealing(dealing("split = 'sorted'")).observer(diary.clone());
    let outcome = job.interrupt_on(Arc::new(AtomicBool::new(true))).run().unwrap();
    assert_eq!(outcome.status(), Status::Interrupted);
    assert!(diary.0.lock().unwrap()[0].starts_with("SPLIT has no effect"));
}
