//! Self-contained HTML pages. They hold no script and load nothing.

use super::escape;

/// A whole document. `body` is HTML.
pub fn page(title: &str, body: &str) -> String {
    format!(
        "<!DOCTYPE html>\n<html lang=\"en\"><head><meta charset=\"utf-8\">\n\
         <meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n\
         <meta http-equiv=\"Content-Security-Policy\" content=\"default-src 'none'; style-src 'unsafe-inline'\">\n\
         <title>{title}</title>\n<style>\n{style}</style></head>\n<body><main>\n<h1>{title}</h1>\n{body}\
         <footer>Written by dcs {version}</footer></main></body></html>\n",
        title = escape(title),
        style = include_str!("page.css"),
        version = env!("CARGO_PKG_VERSION"),
    )
}

/// A paragraph of text, with a class of the style sheet.
pub fn paragraph(class: &str, text: &str) -> String {
    format!("<p class=\"{class}\">{}</p>\n", escape(text))
}

/// A table of text. Its first `words` columns hold words, and the others numbers.
pub fn table(
    head: &[impl AsRef<str>],
    words: usize,
    rows: impl IntoIterator<Item = Vec<String>>,
) -> String {
    let row = |tag: &str, cells: &mut dyn Iterator<Item = &str>| {
        let cell = |(place, text)| {
            let class = if place < words { "" } else { " class=\"number\"" };
            format!("<{tag}{class}>{}</{tag}>", escape(text))
        };
        format!("<tr>{}</tr>\n", cells.enumerate().map(cell).collect::<String>())
    };
    let body: String =
        rows.into_iter().map(|cells| row("td", &mut cells.iter().map(String::as_str))).collect();
    let head = row("th", &mut head.iter().map(AsRef::as_ref));
    format!("<div class=\"wide\"><table><thead>{head}</thead><tbody>{body}</tbody></table></div>\n")
}

/// A row of keys, each the style of a swatch and a name.
pub fn legend<'a>(keys: impl Iterator<Item = (String, &'a str)>) -> String {
    let key = |(style, name)| format!("<span><i style=\"{style}\"></i>{}</span>", escape(name));
    format!("<div class=\"legend\">{}</div>", keys.map(key).collect::<String>())
}

/// The section with this process's command line, after `launcher` if one started it.
pub fn repeating_command(launcher: Option<&str>) -> String {
    let arguments =
        crate::invocation::arguments().into_iter().map(|word| shell_word(&word.to_string_lossy()));
    let words = launcher.into_iter().chain(["dcs"]).map(String::from).chain(arguments);
    let words: Vec<_> = words.map(|word| format!("<span>{}</span>", escape(&word))).collect();
    format!("<h2>To repeat the run</h2>\n<pre id=\"command\">{}</pre>\n", words.join(" "))
}

/// `word` as a POSIX shell must be given it.
fn shell_word(word: &str) -> String {
    let is_plain = |c: char| c.is_ascii_alphanumeric() || "-_./:,+=@%".contains(c);
    if !word.is_empty() && word.chars().all(is_plain) {
        return word.to_owned();
    }
    format!("'{}'", word.replace('\'', r"'\''"))
}
