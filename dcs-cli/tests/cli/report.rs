//! The pages of `--report`.

use std::process::Command;

use serde_json::Value;

use crate::support::{Scratch, generated_libsvm};

const MARKUP: &str = "<script>document.body.remove()</script>";

/// A job on two sites whose files, columns and classes have names that look like code.
fn job_with_odd_names(scratch: &Scratch) -> &'static str {
    for (file, rows) in [("<b>.csv", 12), ("it's.csv", 24)] {
        let row = |k: usize| {
            format!("{},{},{}\n", k % 5, k % 3, if k.is_multiple_of(4) { "<i>" } else { "a&b" })
        };
        scratch.write(
            file,
            format!("{MARKUP},=1+1,class\n{}", (0..rows).map(row).collect::<String>()),
        );
    }
    "solve <b>.csv it's.csv"
}

fn report(scratch: &Scratch, line: &str) -> String {
    let ran = scratch.dcs(&format!("{line} --report page.html"));
    assert!(matches!(ran.code, Some(0 | 3)), "{ran:?}");
    scratch.read("page.html")
}

#[cfg(unix)]
#[test]
fn names_stay_text_and_the_shown_command_repeats_the_run() {
    let scratch = Scratch::new();
    let page = report(&scratch, job_with_odd_names(&scratch));
    assert!(!page.contains("<script") && !page.contains("<b>") && !page.contains("<i>"));
    assert!(page.contains("Certified: after") && page.contains("<td>=1+1</td>"));
    assert!(page.contains("<title>it&#39;s\n24 rows\n&lt;i&gt;: 6\na&amp;b: 18</title>"));

    let command =
        page.split("<pre id=\"command\">").nth(1).unwrap().split("</pre>").next().unwrap();
    let plain = [("<span>", ""), ("</span>", ""), ("&lt;", "<"), ("&gt;", ">"), ("&#39;", "'")];
    let command = plain.iter().fold(command.to_owned(), |text, (from, to)| text.replace(from, to));
    scratch.write("page.html", "").shell(&command).succeeds();
    let before_timings = |page: &str| page.split("<h2>Traffic").next().unwrap().to_owned();
    assert_eq!(before_timings(&scratch.read("page.html")), before_timings(&page));
}

#[test]
fn a_study_shows_its_forest_plot_its_curve_and_its_held_out_metrics() {
    let scratch = Scratch::new();
    let clinics = "solve samples/clinic-?.csv --ignore patient --missing drop";
    let page = report(&scratch, &format!("{clinics} --inference --reference smoker=never"));
    let forest = page.split("id=\"forest\"").nth(1).unwrap().split("</figure>").next().unwrap();
    // The figures are those of statsmodels on the pooled rows.
    assert!(forest.contains("<td>19 (7.61 to 47.3)</td>") && page.contains(">0.466</td>"));
    let place = |name: &str| {
        let mark = forest.split(name).nth(1).unwrap().split("cx=\"").nth(1).unwrap();
        mark.split('%').next().unwrap().parse::<f64>().unwrap()
    };
    let [age, former, current] = [">age<", "=former<", "=current<"].map(place);
    assert!(((current - age) / (former - age) - 2.8735 / 0.8894).abs() < 0.05);
    assert!(!forest.contains("intercept"));

    let page = report(&scratch, &format!("{clinics} --l2 auto --cv 3 --test samples/held-out.csv"));
    for part in ["The choice of the penalty", "<td>fold 3</td>", ">AUC</th>", "On the 100 rows"] {
        assert!(page.contains(part), "{part}");
    }
}

#[test]
fn every_kind_of_run_has_its_verdict() {
    let scratch = Scratch::new();
    let classes = (0..140).map(|k| format!("{},c{:02}\n", k % 14 + k % 3, k % 14));
    scratch.write("many.csv", format!("x,class\n{}", classes.collect::<String>()));
    for (line, parts) in [
        ("samples/flowers.csv", ["each of the 3 classes", "<figcaption>zinnia"]),
        ("many.csv", ["other classes", "first 10 classes"]),
        ("samples/rents.csv --graph ring:1", ["with 1 agent,", "raises the prediction"]),
        ("samples/spam.libsvm --method nids --max-rounds 50", ["ran all 50 rounds", ">Objective<"]),
        ("samples/spam.libsvm --max-rounds 1", ["Stopped at the round limit", "nothing is proved"]),
    ] {
        let page = report(&scratch, &format!("solve {line}"));
        assert!(parts.iter().all(|part| page.contains(part)), "{line}: {page}");
        assert!(!page.contains("NaN") && !page.contains("inf"), "{line}: {page}");
    }
}

/// Measures the page once it is laid out.
const PROBE: &str = r#"<script>
const all = (selector) => [...document.querySelectorAll(selector)];
const box = (element) => element.getBoundingClientRect();
const isSeen = (node) => {
  const [own, frame] = [box(node), box(node.closest("svg"))];
  return own.width >= 3 && own.left >= frame.left && own.right <= frame.right
    && own.top >= frame.top && own.bottom <= frame.bottom;
};
document.body.textContent = "FACTS" + encodeURIComponent(JSON.stringify({
  scripts: document.scripts.length - 1,
  loads: all("[src], [href]").length,
  overflows: document.documentElement.scrollWidth > innerWidth,
  height: document.body.scrollHeight,
  agents: all(".node").filter(isSeen).length,
  charts: all(".panels svg").filter((svg) => box(svg).width > 350 && svg.querySelector("circle")).length,
  text: document.body.innerText,
})) + "FACTS";
</script>"#;

/// What headless Chromium makes of `page`, without the policy that would hide a faulty escape.
fn rendered(scratch: &Scratch, page: &str, width: usize) -> Value {
    scratch.write("probe.html", page.replace("Content-Security-Policy", "x") + PROBE);
    let mut chromium = Command::new("chromium");
    chromium.args(["--headless", "--disable-gpu", "--no-first-run", "--dump-dom"]);
    chromium.args([
        "--disable-background-networking",
        "--disable-component-update",
        "--disable-sync",
    ]);
    if scratch.shell("id -u").stdout.trim() == "0" {
        chromium.arg("--no-sandbox");
    }
    chromium.arg(format!("--window-size={width},900"));
    chromium.arg(format!("--user-data-dir={}", scratch.path("profile").display()));
    let dom = String::from_utf8(chromium.arg(scratch.path("probe.html")).output().unwrap().stdout)
        .unwrap();
    let mut pieces = dom.split("FACTS").nth(1).expect("the probe has run").split('%');
    let mut bytes = pieces.next().unwrap().as_bytes().to_vec();
    for piece in pieces {
        bytes.push(u8::from_str_radix(&piece[..2], 16).unwrap());
        bytes.extend(piece[2..].bytes());
    }
    serde_json::from_slice(&bytes).unwrap()
}

#[test]
#[ignore = "needs Chromium"]
fn pages_render_whole_in_a_browser() {
    let scratch = Scratch::new();
    scratch.write("rows", generated_libsvm(3000, 3, 1));
    for (line, width, agents, charts, words) in [
        (job_with_odd_names(&scratch), 520, 2, 1, MARKUP),
        (
            "solve samples/clinic-a.csv samples/clinic-b.csv samples/clinic-c.csv samples/clinic-d.csv --ignore patient --missing mean",
            1200,
            4,
            1,
            "clinic-d",
        ),
        (
            "solve rows --graph regular:1000:4 --split sorted --method gossip --max-rounds 200",
            1200,
            1000,
            2,
            "1,000 agents",
        ),
        ("compare samples/spam.libsvm --max-rounds 60", 1200, 0, 4, "dual-averaging"),
    ] {
        let facts = rendered(&scratch, &report(&scratch, line), width);
        let expected = serde_json::json!({"scripts": 0, "loads": 0, "overflows": false, "agents": agents, "charts": charts});
        for (fact, value) in expected.as_object().unwrap() {
            assert_eq!(&facts[fact], value, "{line}: {fact}");
        }
        assert!(facts["height"].as_u64().unwrap() < 3500, "{line}");
        assert!(facts["text"].as_str().unwrap().contains(words), "{line}");
    }
}
