//! The HTML report in headless Chromium: `cargo test --test browser -- --ignored`.
//!
//! The report has no script, so a probe page loads it in a frame and writes down what it finds.

use std::path::Path;
use std::process::Command;

use serde_json::{Value, json};

const PROBE: &str = r#"<!doctype html><body><script>
const found = {};
async function probe(name, width, scheme) {
  const frame = Object.assign(document.createElement("iframe"), { src: "report.html", width, height: 800 });
  frame.style.colorScheme = scheme;
  await new Promise(loaded => { frame.onload = loaded; document.body.append(frame); });
  const page = frame.contentDocument, view = frame.contentWindow, all = query => [...page.querySelectorAll(query)];
  const luminance = colour => colour.match(/\d+/g).slice(0, 3)
    .map(c => c / 255).map(c => c <= 0.04045 ? c / 12.92 : ((c + 0.055) / 1.055) ** 2.4)
    .reduce((sum, c, i) => sum + c * [0.2126, 0.7152, 0.0722][i], 0.05);
  const paper = luminance(view.getComputedStyle(page.body).backgroundColor);
  const inks = all("h1 b, h2, td, .quiet, .good, .doubt, .bad").map(element => luminance(view.getComputedStyle(element).color));
  const waveform = page.querySelector("details svg"), closed = !waveform.checkVisibility();
  all("summary").forEach(summary => summary.click());
  const outside = text => {
    const [box, picture] = [text, text.ownerSVGElement].map(element => element.getBoundingClientRect());
    return box.left < picture.left - 1 || box.right > picture.right + 1;
  };
  found[name] = {
    dark: paper < 0.5,
    readable: inks.every(ink => Math.max(ink, paper) / Math.min(ink, paper) >= 4.5),
    scrollsSideways: page.documentElement.scrollWidth > page.documentElement.clientWidth,
    framesOpen: closed && waveform.checkVisibility(),
    clippedLabels: all("figure text").filter(outside).length,
    clippedTables: all(".timing").filter(table => table.scrollWidth > table.parentElement.clientWidth).length,
    fetched: view.performance.getEntriesByType("resource").length,
    injected: all("img, script, iframe").length,
    nameIsText: page.body.textContent.includes("/CS = <img src=x onerror=alert(1)>"),
    dimensions: all(".dimension text").map(text => text.textContent),
    limitsMarked: all(".chart .limit").length,
    ramCells: all(".ram td").length,
  };
}
(async () => {
  await probe("desktop", 1200, "light");
  await probe("phone", 360, "dark");
  document.body.textContent = JSON.stringify(found);
})();
</script>"#;

fn chromium(folder: &Path, page: &str, action: &str) -> String {
    let mut command = Command::new(std::env::var_os("CHROMIUM").unwrap_or("chromium".into()));
    command.args(["--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-sync"]);
    command.args(["--disable-background-networking", "--disable-component-update"]);
    command.args(["--allow-file-access-from-files", "--virtual-time-budget=10000", action]);
    // Chromium's sandbox refuses to run as root, as some CI containers do.
    if Command::new("id").arg("-u").output().is_ok_and(|id| id.stdout.trim_ascii() == b"0") {
        command.arg("--no-sandbox");
    }
    command.arg(format!("--user-data-dir={}", folder.join("profile").display())).arg(folder.join(page));
    let output = command.current_dir(folder).output().expect("chromium is on PATH, or named by CHROMIUM");
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    String::from_utf8(output.stdout).unwrap()
}

#[test]
#[ignore = "needs Chromium"]
fn the_report_reads_on_a_desktop_on_a_dark_phone_and_in_print() {
    let folder = tempfile::tempdir().unwrap();
    let capture =
        include_str!("../captures/setup-hold.vcd").replace(" CS ", " <img src=x onerror=alert(1)> ");
    let arguments = ["ht162x", "report", "-", "--format", "html", "--panel", "pdc-6x1"];
    let mut report = Vec::new();
    assert_eq!(ht162x::cli::run(arguments, std::io::Cursor::new(capture), &mut report, &mut Vec::new()), 0);
    std::fs::write(folder.path().join("report.html"), report).unwrap();
    std::fs::write(folder.path().join("probe.html"), PROBE).unwrap();

    let dom = chromium(folder.path(), "probe.html", "--dump-dom");
    let body = dom.split_once("<body>").and_then(|(_, rest)| rest.split_once("</body>")).unwrap().0;
    let found: Value =
        serde_json::from_str(body).unwrap_or_else(|_| panic!("the probe did not finish: {dom}"));
    for (screen, dark) in [("desktop", false), ("phone", true)] {
        let expected = json!({
            "dark": dark,
            "readable": true,
            "scrollsSideways": false,
            "framesOpen": true,
            "clippedLabels": 0,
            "clippedTables": 0,
            "fetched": 0,
            "injected": 0,
            "nameIsText": true,
            "dimensions": ["30 ns, limit ≥ 60 ns", "120 ns, limit ≥ 250 ns"],
            "limitsMarked": 9,
            "ramCells": 32 * 4,
        });
        assert_eq!(found[screen], expected, "{screen}");
    }

    chromium(folder.path(), "report.html", "--print-to-pdf=report.pdf");
    assert!(std::fs::read(folder.path().join("report.pdf")).unwrap().starts_with(b"%PDF"));
}
