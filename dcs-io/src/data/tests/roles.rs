use super::{load, matrix, read, records, refused};
use crate::data::{Cell, Coding, LabelRange, Reader, Recipe, Schema};

#[test]
fn only_the_listed_columns_are_read() {
    let text = "name,a,junk,b,y\nAda,1,?,2,0\nBo,3,x,4,1\n";
    let recipe = Recipe::new().feature("B").feature("a");
    assert_eq!(read(&[text, "b,a,y\n6,5,1\n"], &recipe)[1..], [[3.0, 4.0, 1.0], [5.0, 6.0, 1.0]]);
    refused(&[text], &recipe.clone().feature("c"), &["no column \"c\", which --columns names"]);
    refused(&[text], &recipe.clone().feature("y"), &["listed as a feature", "--label"]);
    assert_eq!(read(&[text], &recipe.feature("y").label("a"))[1], [4.0, 1.0, 1.0]);
}

#[test]
fn weights_offsets_and_times_reach_the_data_and_are_no_features() {
    let text = "x,y,w,o,e,t\n1,5.5,2,0.5,1,7\n2,6,0,-1,4,8\n";
    let recipe = Recipe::new().weights("w").offset("o").exposure("E").time("6");
    let (schema, data) = load(&[text], &recipe.task(crate::data::Task::Regression)).unwrap();
    assert_eq!(matrix(&data), [[1.0, 5.5], [2.0, 6.0]]);
    assert_eq!(data[0].weights().unwrap(), [2.0, 0.0]);
    assert_eq!(data[0].offsets().unwrap(), [0.5, 4_f64.ln() - 1.0]);
    assert_eq!(data[0].times().unwrap(), [7.0, 8.0]);

    let new = |text: &str| schema.parse_examples(&Reader::new(), "new", text.as_bytes());
    let examples = new("e,o,x\n1,3,9\n").unwrap();
    assert_eq!((examples.offsets, examples.weights), (Some(vec![3.0]), None));
    assert_eq!(new("o,x\n3,9\n").unwrap_err().to_string(), "new: there is no column \"e\"");
}

#[test]
fn values_out_of_range_are_refused_with_their_place() {
    let text = "x,w,y\n1,1,2\n2,-1,0\n3,,-4\n";
    let within = |range| Recipe::new().ignore("w").label_range(range);
    refused(&[text], &within(LabelRange::NonNegative), &["line 4, column \"y\": -4 is out"]);
    refused(&[text], &within(LabelRange::Positive), &["line 3", "above 0", "line 4"]);
    refused(&["2 1:1\n-1 1:2\n"], &Recipe::new().label_range(LabelRange::Positive), &["line 2"]);
    let weighted = Recipe::new().weights("w").fill_with_mean(true);
    refused(&[text], &weighted, &["line 3, column \"w\": -1", "line 4, column \"w\": the cell"]);
}

#[test]
fn treatment_coding_drops_a_reference_that_new_rows_still_know() {
    let text = "a,b,y\nlow,2,1\nHigh,10,0\nmid,2,0\n";
    let names = |recipe: Recipe| {
        let (schema, _) = load(&[text], &recipe.categorical("b")).unwrap();
        let new = schema.parse_examples(&Reader::new(), "new", text.as_bytes()).unwrap();
        assert_eq!(new.notes(), [""; 0]);
        schema.feature_names().collect::<Vec<_>>().join(" ")
    };
    let coded = |coding| Recipe::new().coding(coding);
    assert_eq!(names(coded(Coding::Treatment)), "a=low a=mid b=10");
    assert_eq!(names(coded(Coding::TreatmentWithoutIntercept)), "a=High a=low a=mid b=10");
    assert_eq!(names(coded(Coding::Treatment).reference("A", "low")), "a=High a=mid b=10");
    assert_eq!(names(Recipe::new().reference("b", "10.0")), "a=High a=low a=mid b=2");
    refused(&[text], &Recipe::new().reference("a", "top"), &["no row has the category \"top\""]);
}

#[test]
fn a_file_is_split_by_the_values_of_a_column() {
    let text = "x,y,site\n1,0,038\n2,1,9\n3,1,\n4,0,38\n5,1,038\n";
    let recipe = Recipe::new().split_by("site");
    refused(&[text], &recipe.clone().fill_with_mean(true), &["line 4", "--missing drop"]);
    let recipe = recipe.drop_incomplete(true);
    let shares = records(text, &recipe).unwrap().split_by(&recipe).unwrap();
    let (names, shares): (Vec<_>, Vec<_>) = shares.into_iter().unzip();
    assert_eq!(names, ["9", "038", "38"]);
    let data = super::agree(&shares, &recipe).unwrap().encode(shares).unwrap();
    assert_eq!(matrix(&data), [[2.0, 1.0], [1.0, -1.0], [5.0, 1.0], [4.0, -1.0]]);
    assert_eq!(read(&[text], &recipe.feature("site").label("y"))[1], [9.0, 1.0]);
}

#[test]
fn typed_cells_are_read_by_the_rules_of_files() {
    let recipe = Recipe::new().fill_with_mean(true);
    let body = [
        [Cell::Number(1.234), Cell::Text("0,5"), Cell::Number(1.0)],
        [Cell::Number(f64::NAN), Cell::Text(" NA "), Cell::Number(0.0)],
    ];
    let top = [&[Cell::Text("A title")][..], &[], &["a", "b", "y"].map(Cell::Text)];
    let names = ["a", "b", "y"].map(String::from);
    for (names, top) in [(Some(&names[..]), &top[..0]), (None, &top[..])] {
        let rows = top.iter().copied().chain(body.iter().map(|row| &row[..]).cycle().take(600));
        let records = Reader::new().read_cells("sheet", names, &recipe, |grid| {
            rows.zip(1..).try_for_each(|(row, line)| grid.push(line, row))
        });
        let records = vec![records.unwrap()];
        let rows = matrix(&super::agree(&records, &recipe).unwrap().encode(records).unwrap());
        assert_eq!((rows.len(), &rows[599][..]), (600, &[1.234, 0.5, -1.0][..]));
    }
}

#[test]
fn a_schema_keeps_its_rules_in_json() {
    let recipe = Recipe::new().missing_codes(["-9"]).drop_incomplete(true).weights("w");
    let (schema, _) = load(&["x,w,y\n1,1,0\n2,1,1\n"], &recipe).unwrap();
    let read: Schema = serde_json::from_str(&serde_json::to_string(&schema).unwrap()).unwrap();
    assert_eq!(read, schema);
    let new = read.parse_examples(&Reader::new(), "new", "x,y\n1,0\n-9.0,1\n".as_bytes()).unwrap();
    assert_eq!(new.incomplete, [1]);
}
