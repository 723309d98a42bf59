//! From two clinics' CSV files to a model and its predictions. It runs in any folder.

use std::fs;

use dcs_job::Job;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let folder = tempfile::tempdir()?;
    let [north, south, new] = ["north.csv", "south.csv", "new.csv"].map(|f| folder.path().join(f));
    fs::write(&north, "dose,smoker,cured\n1,yes,no\n4,no,yes\n3,yes,yes\n2,yes,no\n")?;
    fs::write(&south, "dose,smoker,cured\n2,no,no\n5,yes,yes\n1,no,no\n3,no,yes\n")?;
    fs::write(&new, "dose,smoker\n5,no\n1,yes\n")?;

    let model = Job::new([north, south]).run()?.model()?;
    let patients = dcs_job::examples(&model, new)?;
    let predictions = model.predict(&patients)?;
    println!("P(no), P(yes): {:.2?}", [0, 1].map(|row| predictions.probabilities(row).unwrap()));
    assert_eq!([0, 1].map(|row| predictions.class(row)), [Some(1), Some(0)]);
    Ok(())
}
