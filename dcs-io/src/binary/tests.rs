use std::io::{Cursor, Write};

use dcs_core::Dataset;

use crate::data::{Reader, Recipe, Schema, Summary};
use crate::{Error, ErrorKind};

macro_rules! fixture {
    ($name:literal) => {
        include_bytes!(concat!("fixtures/", $name)).as_slice()
    };
}

const TRIAL: &str = "ward,dose,smoker,visit,cured\n\
                     north,1.5,TRUE,2024-03-01,yes\n\
                     north,,FALSE,1969-12-31 23:30:00,no\n\
                     south,2.25,TRUE,2024-03-01,no\n\
                     south,-3,FALSE,1969-12-31 23:30:00,yes\n";

fn filling() -> Recipe {
    Recipe::new().fill_with_mean(true)
}

fn load(reader: Reader, bytes: &[u8], recipe: &Recipe) -> Result<(Schema, Vec<Dataset>), Error> {
    let records = vec![reader.parse("a", bytes, recipe)?];
    let schema = Summary::of_each(&records, &[0], recipe)?.remove(0).decide(recipe)?;
    let data = schema.encode(records)?;
    Ok((schema, data))
}

#[track_caller]
fn assert_reads_as(bytes: &[u8], csv: &str, recipe: &Recipe) {
    let [found, expected] =
        [bytes, csv.as_bytes()].map(|bytes| load(Reader::new(), bytes, recipe).unwrap());
    assert_eq!(found, expected);
}

fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut packer = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::default());
    packer.write_all(bytes).unwrap();
    packer.finish().unwrap()
}

/// The archive `start` with one more part.
fn with_part(start: &[u8], name: &str, part: &[u8]) -> Vec<u8> {
    let mut archive = match start {
        [] => zip::ZipWriter::new(Cursor::new(Vec::new())),
        _ => zip::ZipWriter::new_append(Cursor::new(start.to_vec())).unwrap(),
    };
    archive.start_file(name, zip::write::SimpleFileOptions::default()).unwrap();
    archive.write_all(part).unwrap();
    archive.finish().unwrap().into_inner()
}

#[test]
fn a_sheet_reads_as_its_csv_export() {
    assert_reads_as(fixture!("book.xlsx"), TRIAL, &filling());
    assert_reads_as(fixture!("book.xls"), TRIAL, &filling());
    assert_reads_as(&gzip(fixture!("book.xls")), TRIAL, &filling());
    let error = load(Reader::new(), fixture!("book.xlsx"), &Recipe::new()).unwrap_err();
    assert_eq!((error.line(), error.column()), (Some(6), Some("dose")));
}

#[test]
fn a_sheet_is_chosen_by_name_or_number_and_otherwise_with_a_note() {
    let read = |reader: Reader| reader.parse("a", fixture!("book.xlsx"), &filling());
    let notes = |reader| read(reader).unwrap().notes().join("\n");
    assert!(notes(Reader::new()).contains("\"Trial 1\", and not \"2024\", \"stray\"; --sheet"));
    for name in ["trial 1", "2"] {
        assert_eq!(read(Reader::new().sheet(name)).unwrap().rows(), 4);
        assert!(!notes(Reader::new().sheet(name)).contains("--sheet"));
    }
    assert!(
        notes(Reader::new().sheet("2024"))
            .contains("no stored result count as empty, first in line 3")
    );
    assert!(
        read(Reader::new().sheet("Trial 2")).unwrap_err().help().unwrap().contains("\"Trial 1\"")
    );
    let absent = Reader::new().parse("a", fixture!("book.xlsx"), &filling().label("price"));
    assert!(absent.unwrap_err().help().unwrap().contains("--sheet"));
}

#[test]
fn each_parquet_type_reads_as_its_csv_export() {
    let csv = "ward,single,half,unsigned,amount,smoker,day,visit,tags,cured\n\
               038,0.1,0.5,4000000000,250.10,TRUE,2024-03-01,2024-03-01,a,yes\n\
               38,,1,1,-0.07,FALSE,1969-12-31,1969-12-31 23:30:00,a,no\n\
               ,2,2,2,,,2024-03-01,2024-03-01,a,no\n\
               x,,-4,7,3,TRUE,1969-12-31,1969-12-31 23:30:00,a,yes\n";
    assert_reads_as(fixture!("types.parquet"), csv, &filling().ignore("tags").categorical("ward"));
    let nested = load(Reader::new(), fixture!("types.parquet"), &filling()).unwrap_err();
    assert_eq!(nested.column(), Some("tags"));
}

#[test]
fn the_index_of_a_pandas_frame_is_never_the_label() {
    let csv = "age,dose,cured\n61,1.5,yes\n45,2.5,no\n52,0.5,no\n";
    assert_reads_as(fixture!("indexed.parquet"), csv, &Recipe::new());
}

#[test]
fn every_codec_gives_the_same_rows_across_pages() {
    let dose = |row| if row % 7 == 0 { String::new() } else { format!("{}", row % 5) };
    let rows: String = (0..1200).map(|row| format!("{},{}\n", dose(row), row % 2)).collect();
    for file in [
        fixture!("gzip.parquet"),
        fixture!("brotli.parquet"),
        fixture!("zstd.parquet"),
        fixture!("lz4.parquet"),
    ] {
        assert_reads_as(file, &format!("dose,cured\n{rows}"), &filling());
    }
}

#[test]
fn files_that_unpack_too_far_are_refused() {
    let padded = with_part(fixture!("book.xlsx"), "xl/padding.xml", &vec![b' '; 20 << 20]);
    for file in [fixture!("huge-page.parquet"), fixture!("long-runs.parquet"), &padded] {
        assert_eq!(load(Reader::new(), file, &filling()).unwrap_err().kind(), ErrorKind::TooLarge);
    }
    assert!(load(Reader::new().sheet("stray"), fixture!("book.xlsx"), &filling()).is_err());
}

#[test]
fn other_archives_and_damaged_files_are_refused_with_a_way_out() {
    let refusal = |bytes: &[u8]| load(Reader::new(), bytes, &filling()).unwrap_err().to_string();
    assert!(refusal(&with_part(&[], "rows.csv", TRIAL.as_bytes())).contains("a zip archive"));
    assert!(refusal(&with_part(&[], "content.xml", b"")).contains("OpenDocument"));
    assert!(refusal(&fixture!("book.xlsx")[..3000]).contains("cannot read the workbook"));
    assert!(refusal(&fixture!("zstd.parquet")[..300]).contains("cannot read the Parquet file"));

    let recipe = filling().ignore("tags");
    for file in [fixture!("types.parquet"), fixture!("zstd.parquet"), fixture!("book.xls")] {
        for at in (0..file.len()).step_by(7) {
            let mut changed = file.to_vec();
            changed[at] ^= 1 << (at % 8);
            if let Err(error) = Reader::new().parse("a", &changed[..], &recipe) {
                assert!(error.help().is_some(), "{error}");
            }
        }
    }
}
