//! Formats that are not read as text. Each is told by its first bytes, and refused by name.

use crate::Error;

const AS_CSV: &str = "save it as CSV or Parquet";

/// The first bytes of a format, what it is, and the way out.
const BINARY: &[(&[u8], &str, &str)] = &[
    (b"PK\x03\x04", "an Excel workbook or a zip archive", "save the sheet as CSV, or unzip it"),
    (b"\xd0\xcf\x11\xe0", "an Excel workbook", "save the sheet as CSV"),
    (b"PAR1\x15", "a Parquet file", "save it as CSV"),
    (b"\xfd7zXZ\0", "packed with xz", "unpack it, or pipe `xz -dc FILE` into the file name -"),
    (
        b"\x28\xb5\x2f\xfd",
        "packed with zstd",
        "unpack it, or pipe `zstd -dc FILE` into the file name -",
    ),
    (b"7z\xbc\xaf", "a 7-Zip archive", "unpack it"),
    (b"<stata_dta>", STATA, FROM_STATA),
    (b"$FL2", "an SPSS file", FROM_SPSS),
    (b"$FL3", "an SPSS file", FROM_SPSS),
    (b"\0\0\0\0\0\0\0\0\0\0\0\0\xc2\xea\x81", "a SAS file", FROM_SAS),
    (b"HEADER RECORD*******LIB", "a SAS transport file", FROM_SAS),
    (b"**COMPRESSED** **COMPRESSED**", "a SAS transport file", FROM_SAS),
    (b"ARROW1\0", "a Feather (Arrow) file", AS_CSV),
    (b"FEA1\0", "a Feather file", AS_CSV),
    (b"\xff\xff\xff\xff", "a Feather (Arrow) stream", AS_CSV),
    (b"X\n\0\0\0", "an R file (RDS)", FROM_R),
    (b"RDX2\nX", "an R workspace (RData)", FROM_R),
    (b"RDX3\nX", "an R workspace (RData)", FROM_R),
    (b"\x80\x04\x95", "a Python pickle", AS_CSV),
    (b"\x80\x05\x95", "a Python pickle", AS_CSV),
    (b"\x93NUMPY", "a NumPy array", "save it with numpy.savetxt"),
    (b"\x89HDF", "an HDF5 file", AS_CSV),
    (b"MATLAB 5.0 MAT", "a MATLAB file", AS_CSV),
    (b"MATLAB 7.3 MAT", "a MATLAB file", AS_CSV),
    (b"SQLite format 3\0", "an SQLite database", "export one table as CSV"),
    (b"%PDF-", "a PDF document", "ask for the table as CSV"),
    (b"\xff\xfe\0\0", "UTF-32 text", "save it as UTF-8"),
    (b"\0\0\xfe\xff", "UTF-32 text", "save it as UTF-8"),
];
const STATA: &str = "a Stata file";
const FROM_STATA: &str = "save it as CSV, with Stata's `export delimited`";
const FROM_SPSS: &str = "save it as CSV, with SPSS's `SAVE TRANSLATE /TYPE=CSV`";
const FROM_SAS: &str = "save it as CSV, with SAS's `PROC EXPORT`";
const FROM_R: &str = "save the data frame with `write.csv`";

/// The tags that a web page, or a table cut from one, starts with.
const HTML_TAGS: [&str; 8] =
    ["!doctype html", "html", "head", "body", "meta", "style", "div", "table"];

fn refusal(what: &str, help: &str) -> Result<(), Error> {
    Err(Error::malformed(format!("this is {what}")).with_help(help).free_of_data())
}

/// Refuses a file that starts as a binary format does.
pub(super) fn refuse_binary(head: &[u8]) -> Result<(), Error> {
    let found = BINARY.iter().find(|(magic, ..)| head.starts_with(magic));
    match (found, head) {
        (Some((_, what, help)), _) => refusal(what, help),
        // Up to Stata 12: the release, the byte order, and the type of file.
        (None, [102..=115, 1 | 2, 1, 0, ..]) => refusal(STATA, FROM_STATA),
        _ => Ok(()),
    }
}

/// Refuses a text that starts as a format does that is no table, network or model.
pub(super) fn refuse_text(head: &[u8]) -> Result<(), Error> {
    let head = String::from_utf8_lossy(head).to_ascii_lowercase();
    let start = head.trim_start();
    let opens = |tag: &str| {
        let rest = start.strip_prefix('<').and_then(|rest| rest.strip_prefix(tag));
        rest.is_some_and(|rest| rest.starts_with(|c: char| c == '>' || c.is_whitespace()))
    };
    let has_preamble =
        ["<?xml", "<!--", "mime-version:"].iter().any(|mark| start.starts_with(mark));
    let is_page = has_preamble
        && !head.contains("<graphml")
        && (head.contains("<html") || head.contains("<table"));
    let statement =
        start.lines().map(str::trim).find(|line| !line.is_empty() && !line.starts_with('%'));
    if has_preamble && head.contains("urn:schemas-microsoft-com:office:spreadsheet\"") {
        refusal("an XML spreadsheet of Excel 2003", "open it in Excel, and save it as .xlsx")
    } else if is_page || HTML_TAGS.into_iter().any(opens) {
        refusal(
            "HTML, a web page",
            "if it shows a table, open it in a spreadsheet and save that as CSV",
        )
    } else if statement.is_some_and(|line| line.split_whitespace().next() == Some("@relation")) {
        refusal("an ARFF file", "save it as CSV: the attributes' names, then the lines below @data")
    } else if start.lines().next().is_some_and(|line| line.contains("spss port file")) {
        refusal("an SPSS portable file", FROM_SPSS)
    } else {
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use crate::text::decode_text;

    #[test]
    fn foreign_formats_are_named_by_their_content() {
        let arff = format!("{}\n@RELATION iris\n@data\n1,2\n", "% credits\n".repeat(500));
        let wide: Vec<_> = "\u{feff}<HTML>".encode_utf16().flat_map(u16::to_le_bytes).collect();
        for (bytes, name) in [
            (&b"<stata_dta><header><release>118"[..], "Stata"),
            (b"\x72\x02\x01\0\x04\0", "Stata"),
            (b"$FL2@(#) IBM SPSS STATISTICS", "SPSS"),
            (b"\xc1\xe2\xc3\xc9\xc9@ ASCII SPSS PORT FILE", "SPSS"),
            (b"\0\0\0\0\0\0\0\0\0\0\0\0\xc2\xea\x81\x60", "SAS"),
            (b"HEADER RECORD*******LIBRARY HEADER RECORD!!!!!!!", "SAS"),
            (b"ARROW1\0\0", "Feather"),
            (arff.as_bytes(), "ARFF"),
            (b"\n <table border=\"1\">", "is HTML"),
            (b"<?xml version=\"1.0\"?>\n<html>", "is HTML"),
            (&wide, "is HTML"),
        ] {
            let error = decode_text(bytes, 1 << 20).unwrap_err();
            assert!(error.to_string().contains(name) && error.help().is_some(), "{name}: {error}");
        }
        for table in ["<tables>,y\n", "@relations,y\n", "X\n1\n"] {
            assert_eq!(decode_text(table.as_bytes(), 100).unwrap(), table);
        }
    }
}
