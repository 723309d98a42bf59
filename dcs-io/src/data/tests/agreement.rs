use super::{load, read, records, refused};
use crate::data::{Recipe, Summary, Task};

#[test]
fn files_are_matched_by_name_and_categories_are_pooled() {
    let files = ["blood pressure,sex,y\n120,m,a\n", "Y;Sex;Blood_Pressure \nb;f;90\n"];
    let recipe = Recipe::new().label("y");
    assert_eq!(read(&files, &recipe), [[120.0, 0.0, 1.0, -1.0], [90.0, 1.0, 0.0, 1.0]]);
    refused(&files, &Recipe::new(), &["end in different columns"]);
    assert_eq!(
        read(&["x1_11,x11_1,y\n1,2,0\n", "x11 1,x1 11,y\n4,3,1\n"], &recipe)[1],
        [3.0, 4.0, 1.0]
    );
}

#[test]
fn files_that_do_not_fit_are_refused_with_both_names() {
    let (recipe, full) = (Recipe::new(), "a,b,y\n1,2,0\n");
    refused(
        &[full, "a,y\n1,1\n"],
        &recipe,
        &["file 1: there is no column \"b\", which file 0 has"],
    );
    refused(
        &["a,y\n1,1\n", full],
        &recipe,
        &["file 0: there is no column \"b\", which file 1 has"],
    );
    refused(
        &[full, "a,b,y\n1,two,1\n"],
        &recipe,
        &["file 1, column \"b\"", "\"two\"", "in file 0"],
    );
    refused(&[full, "1,2,1\n"], &recipe, &["file 0 is a table with a header, but file 1"]);
    refused(&["1,2,3,0\n", "1,2,1\n"], &recipe, &["4 columns", "3 columns"]);
    refused(&[full, "1 1:2\n"], &recipe, &["file 1 is a LIBSVM file"]);
    refused(&[full, full], &Recipe::new().ignore("c"), &["no file has a column \"c\""]);
    refused(&[full], &Recipe::new().label("z"), &["no label column \"z\"", "\"a\", \"b\", \"y\""]);
    assert_eq!(read(&[full, "a,y\n3,1\n"], &Recipe::new().ignore("b")), [[1.0, -1.0], [3.0, 1.0]]);
}

#[test]
fn cells_are_filled_and_then_scaled_by_pooled_figures() {
    // The pooled mean of a is 4. Filled, it is 1, 4, 7, 4, whose population variance is 4.5.
    let files = [
        "a,same,kind,y\n1,0.1,u,0\n?,0.1,u,1\n",
        "a,same,kind,y\n7,0.1,v,0\n",
        "a,same,kind,y\n,0.1,NA,1\n",
    ];
    let step = 3.0 / 4.5_f64.sqrt();
    let expected = [
        [-step, 0.0, 1.0, 0.0, -1.0],
        [0.0, 0.0, 1.0, 0.0, 1.0],
        [step, 0.0, 0.0, 1.0, -1.0],
        [0.0, 0.0, 2.0 / 3.0, 1.0 / 3.0, 1.0],
    ];
    assert_eq!(read(&files, &Recipe::new().fill_with_mean(true).standardize(true)), expected);
    refused(
        &["a,y\n1e200,0\n-1e200,1\n"],
        &Recipe::new().standardize(true),
        &["\"a\"", "too large"],
    );
}

#[test]
fn labels_become_classes_or_numbers() {
    let classes = |labels: &[&str], recipe: Recipe| {
        let files: Vec<_> =
            labels.iter().map(|label| format!("x,y\n1,{label}\n2,{label}\n3,{label}\n")).collect();
        load(&files, &recipe).map(|(schema, _)| schema.classes().join(" "))
    };
    let new = Recipe::new;
    assert_eq!(classes(&["10", "9.0", "+9"], new()).unwrap(), "9 10");
    assert_eq!(classes(&["Yes", "no"], new()).unwrap(), "no Yes");
    assert_eq!(classes(&["3", "1", "2"], new()).unwrap(), "1 2 3");
    assert_eq!(classes(&["3", "1", "2.5"], new()).unwrap(), "");
    assert_eq!(classes(&["0", "1"], new().task(Task::Regression)).unwrap(), "");
    assert_eq!(classes(&["0", "1"], new().negative("1.0")).unwrap(), "1 0");
    assert_eq!(classes(&["2", "0", "1"], new().negative("0")).unwrap(), "0 not 0");

    let cause = |labels, recipe| classes(labels, recipe).unwrap_err().to_string();
    assert!(cause(&["1", "1"], new()).contains("every row has the label \"1\""));
    assert!(cause(&["0", "1"], new().negative("2")).contains("no row has the label \"2\""));
    assert!(cause(&["a", "b"], new().task(Task::Regression)).contains("needs numbers"));
    assert!(cause(&["3", "1", "2.5"], new().task(Task::Classification)).contains("not classes"));

    let rows = read(&["x,y\n1,2\n2,0\n3,1\n"], &new().negative("0"));
    assert_eq!(rows, [[1.0, 1.0], [2.0, -1.0], [3.0, 1.0]]);
}

#[test]
fn a_summary_holds_no_number_that_the_recipe_does_not_need() {
    let told = |recipe: Recipe| {
        let records = [records("name,x,y\nAda,1234.5,77.25\nBo,1234.5,78.25\n", &recipe).unwrap()];
        serde_json::to_string(&Summary::of_each(&records, &[0], &recipe).unwrap()).unwrap()
    };
    let plain = Recipe::new().ignore("name").task(Task::Regression);
    for secret in ["Ada", "1234", "77", "file"] {
        assert!(!told(plain.clone()).contains(secret), "{secret}");
    }
    assert!(told(plain.fill_with_mean(true)).contains("1234.5"));
}
