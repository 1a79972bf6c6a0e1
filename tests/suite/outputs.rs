//! The formats of `decode`, and the reports.

use serde_json::json;

use crate::support::*;

const MARKUP: &str = "<img src=x onerror=alert(1)>`|*_[a](b)\x1b[2J";

fn faulty() -> Wave {
    let mut wave = Wave::paced(Pace { low: US, high: US, setup: 500 * NS, ..Pace::default() });
    wave.start_up().show("42");
    wave
}

#[test]
fn a_whole_refresh_takes_two_lines() {
    let text = run("decode -", Wave::default().write(0, &[1; 32]).vcd()).out;
    assert_eq!(text.lines().skip_while(|line| !line.starts_with("#0")).count(), 2, "{text}");
}

#[test]
fn changes_hides_only_writes_that_change_nothing() {
    let mut wave = Wave::default();
    let capture = wave
        .write(0, &[1, 2])
        .write(0, &[1, 2])
        .write(0, &[1, 3])
        .commands(&[LCD_ON])
        .frame("101 000000 1000 11L")
        .vcd();
    assert_eq!(items("--changes", &capture), ["w0=1", "w1=2", "w1=3", "LCD ON"]);
    let text = run("decode - --changes", &capture).out;
    assert!(
        !text.contains("#1")
            && text.contains(".3")
            && text.contains("wrong-clock")
            && text.contains("hid 1 frame"),
        "{text}"
    );
}

#[test]
fn json_lines_have_the_promised_keys() {
    let events =
        run("decode - --format jsonl", Wave::default().frame("100 0010 1001 0 1").write(1, &[0xC]).vcd())
            .json_lines();
    let promised = [
        json!({ "type": "frame", "index": 0, "start_ns": 10_000.0, "mode": "command" }),
        json!({ "type": "command", "start_ns": 47_000.0, "code": 41, "name": "BIAS 1/3" }),
        json!({ "type": "raw", "bits": "1" }),
        json!({ "type": "finding", "start_ns": 137_000.0, "rule": "trailing-bits", "level": "warning" }),
        json!({ "type": "frame", "index": 1, "mode": "write" }),
        json!({ "type": "write", "address": 1, "value": 12 }),
        json!({ "type": "finding", "rule": "incomplete-start-up", "level": "note", "frame": null }),
    ];
    assert_eq!(events.len(), promised.len());
    for (event, promised) in events.iter().zip(&promised) {
        assert!(promised.as_object().unwrap().iter().all(|(key, value)| event[key] == *value), "{event}");
    }
}

#[test]
fn csv_has_the_same_events_and_no_formula() {
    let profile = include_str!("../../src/chip/profiles/ht1621.toml").replace("\"SYS EN\"", "\"=cmd|x\"");
    Scratch::write("chip.toml", profile);
    let text = run(
        "decode - --format csv --chip @chip.toml",
        Wave::default().commands(&[SYS_EN]).write(1, &[0xC]).vcd(),
    )
    .out;
    let rows: Vec<csv::StringRecord> =
        csv::Reader::from_reader(text.as_bytes()).records().map(Result::unwrap).collect();
    assert_eq!((&rows[1][0], &rows[1][9]), ("command", "'=cmd|x"));
    assert_eq!([0, 5, 6, 10].map(|column| &rows[3][column]), ["write", "1", "12", "0b0011"]);
}

#[test]
fn written_vcd_is_standard_and_decodes_to_the_same() {
    let rows: Vec<Row> =
        faulty().recording().into_iter().map(|row| Row { time: row.time - 50 * US, ..row }).collect();
    let capture = files::csv(&NAMES, &rows);
    let written = run("decode - --format vcd", &capture).out;
    let mut parser = vcd::Parser::new(written.as_bytes());
    assert!(parser.parse_header().unwrap().find_var(&["ht162x", "field"]).is_some());
    let strings = parser.filter_map(|command| {
        if let vcd::Command::ChangeString(_, text) = command.unwrap() { Some(text) } else { None }
    });
    let strings: Vec<String> = strings.collect();
    assert!(
        ["frame_0", "SYS_EN", "address_10", "tclk-wr_fail"]
            .iter()
            .all(|text| strings.contains(&text.to_string())),
        "{strings:?}"
    );

    assert_eq!(items("", &written), items("", &capture));
    let (again, original) = (check("", &written), check("", &capture));
    assert_eq!(again.json["sampling"]["period_ns"], original.json["sampling"]["period_ns"]);
    assert_eq!(again.timing("tclk-wr")["failed"], original.timing("tclk-wr")["failed"]);
}

#[test]
fn a_report_leads_with_the_verdict_and_identifies_the_capture() {
    let capture = faulty().vcd();
    Scratch::write("my capture.vcd", &capture);
    let text = run("report @my~capture.vcd --vdd 3.3 --power-on", "").out;
    let digest: String =
        <sha2::Sha256 as sha2::Digest>::digest(&capture).iter().map(|byte| format!("{byte:02x}")).collect();
    let command = "ht162x report \"my capture.vcd\" --vdd 3.3 --power-on";
    let parts = [
        "# FAIL",
        "clock-too-fast",
        &digest,
        command,
        "| tclk-wr |",
        "Worst fclk-wr",
        "## Configuration",
        "## RAM",
        "SYS EN",
    ];
    assert!(parts.map(|part| text.find(part).unwrap_or_else(|| panic!("no {part} in {text}"))).is_sorted());
    assert!(run("report - --to 50us", &capture).out.contains(&digest));
}

#[test]
fn a_report_is_the_same_wherever_it_is_made() {
    std::fs::create_dir(Scratch::path("elsewhere")).unwrap();
    for name in ["a.vcd", "elsewhere/a.vcd"] {
        Scratch::write(name, faulty().vcd());
    }
    for format in ["markdown", "html"] {
        assert_eq!(run(&format!("report @a.vcd --format {format} --vdd 5 --power-on -o @out"), "").code, 0);
        assert_eq!(
            Scratch::read("out"),
            run(&format!("report --power-on @elsewhere/a.vcd --vdd 5 --format {format}"), "").out
        );
    }
}

#[test]
fn a_report_never_overwrites_its_capture_or_leaves_a_stub() {
    Scratch::write("a.vcd", faulty().vcd());
    run("report @a.vcd -o @./a.vcd", "").refused(&["will not be overwritten"]);
    assert_eq!(Scratch::read("a.vcd"), faulty().vcd());
    Scratch::write("old.md", "old");
    run("report - -o @old.md", "not a capture").refused(&["stdin"]);
    run("report @a.vcd -o @no/such/folder.md", "").refused(&["cannot write"]);
    assert_eq!(
        (Scratch::read("old.md").as_str(), std::fs::read_dir(Scratch::path("")).unwrap().count()),
        ("old", 2)
    );
}

#[test]
fn repeats_are_folded() {
    let mut wave = Wave::default();
    (0..50).for_each(|_| _ = wave.show("123456"));
    assert!(run("report -", wave.vcd()).out.contains("… 294 frames repeating #0 to #5"));
}

fn fits_jira(text: &str) -> bool {
    text.replace('\n', "\r\n").len() <= 32_767
}

#[test]
fn a_ticket_fits_however_many_chips_fail() {
    for chips in [2, 6, 28] {
        let mut bus = SharedBus::default();
        bus.wave.pace = Pace { low: US, high: US, setup: 20 * NS, cs_hold: NS, ..Pace::default() };
        (0..chips).for_each(|chip| _ = bus.to(chip).start_up().show("42").frame("111").frame("101 0"));
        let names: Vec<String> = (0..chips).map(|chip| format!("S{chip}")).collect();
        let capture = bus.vcd(&names.iter().map(String::as_str).collect::<Vec<_>>());
        for (format, fence) in [("markdown", "```"), ("jira", "{noformat}")] {
            let text =
                run(&format!("report - --format {format} --cs {}", names.join(" --cs ")), &capture).out;
            assert!(fits_jira(&text) && text.matches(fence).count().is_multiple_of(2), "{format}, {chips}");
            assert!(names.iter().all(|name| text.contains(&format!("{name}: FAIL"))), "{text}");
            assert_eq!(text.contains("to fit a ticket"), chips > 2);
        }
    }
}

#[test]
fn jira_gets_its_own_markup_and_no_more() {
    let capture = files::vcd(&["!a.png![b|c]{code}(x)", "WR", "RD", "DATA"], &faulty().recording());
    let profile = include_str!("../../src/chip/profiles/ht1621.toml");
    Scratch::write("chip.toml", profile.replace("SYS EN", "{NoFormat}"));
    let text = run("report - --format jira --chip @chip.toml", &capture).out;
    let parts = [
        "h1. FAIL: stdin\n",
        "h2. Likely causes\n\n* *clock-too-fast* (",
        r"\!a.png\!\[b\|c\]\{code\}&#40;x)",
        "{noformat}\nht162x report - --format jira",
        "\n|| Rule || Meaning ||",
        "{ NoFormat}",
    ];
    parts.iter().for_each(|part| assert!(text.contains(part), "no {part} in {text}"));
    assert!(!text.contains("```") && !text.contains("\n#  ") && !text.contains("---|"));
}

#[test]
fn every_subcommand_writes_to_a_file_and_spares_its_inputs() {
    Scratch::write("a.vcd", faulty().vcd());
    let of_capture = ["summary", "decode", "check", "state", "channels", "display --panel pdc-6x1"];
    let of_capture = of_capture.map(|command| format!("{command} @a.vcd"));
    let others = ["@a.vcd", "chips", "explain", "panel pdc-6x1", "completions powershell", "man"];
    for command in of_capture.iter().map(String::as_str).chain(others) {
        let (printed, written) = (run(command, ""), run(&format!("{command} -o @out"), ""));
        assert_eq!((written.code, &*written.out, Scratch::read("out")), (printed.code, "", printed.out));
    }
    for command in of_capture.iter().map(String::as_str).chain(["check @*.vcd", "chips @a.vcd"]) {
        run(&format!("{command} -o @a.vcd"), "").refused(&["will not be overwritten"]);
    }
    Scratch::write("out", "old");
    run("decode @missing -o @out", "").refused(&["missing"]);
    assert_eq!(Scratch::read("out"), "old");
}

#[test]
fn wildcards_are_expanded_where_the_shell_has_not() {
    for name in ["run [2]/b.vcd", "run [2]/a.vcd", "run [2]/.a.vcd", "run [2]/c.csv"] {
        Scratch::write(name, faulty().vcd());
    }
    let checked = run("check @run~[2]/*.vcd --format json", "").json_lines();
    let names: Vec<&str> =
        checked.iter().flat_map(|file| file["file"].as_str()?.rsplit(['/', '\\']).next()).collect();
    assert_eq!(names, ["a.vcd", "b.vcd"]);
    assert!(run("decode @run*/?.csv", "").out.contains("SYS EN"));
    run("decode @run*/*.vcd", "").refused(&["matches 2 files"]);
    run("check @*.sr", "").refused(&["*.sr"]);
}

#[test]
fn reports_are_bounded_and_say_what_they_leave_out() {
    let mut random = fastrand::Rng::with_seed(4);
    let mut wave = faulty();
    wave.address_bits = 8;
    for _ in 0..250 {
        wave.write(random.u8(..), &std::array::from_fn::<u8, 210, _>(|_| random.u8(..16))).wait(6 * MS);
    }
    let capture = wave.frame("111").vcd();
    let [markdown, html] = ["markdown", "html"].map(|format| {
        run(&format!("report - --chip ht1626 --panel pdc-6x1 --format {format}"), &capture).out
    });
    assert!(
        fits_jira(&markdown) && markdown.contains("frames left out") && markdown.contains("bad-mode"),
        "{}",
        markdown.len()
    );
    assert!(
        html.len() < 2_000_000 && html.contains("frames left out") && html.contains("111 invalid"),
        "{}",
        html.len()
    );
}

#[test]
fn names_full_of_markup_stay_text() {
    let capture = files::vcd(&[MARKUP, "WR", "RD", "DATA"], &faulty().recording());
    Scratch::write(
        "chip.toml",
        include_str!("../../src/chip/profiles/ht1621.toml")
            .replace("SYS EN", "```<b>")
            .replace("Holtek", "<b>|"),
    );
    let report = |format: &str| run(&format!("report - --chip @chip.toml --format {format}"), &capture).out;

    let html = report("html");
    assert!(!html.contains("<img") && !html.contains("<b>|") && html.contains("&#60;img src=x"));
    assert!(html.matches("<script").count() == 1 && !html.contains("://"), "it must work offline");
    let markdown = report("markdown");
    assert!(
        markdown.contains(r"`` /CS = <img src=x onerror=alert(1)>`|*_[a](b)\u{1b}[2J, ")
            && markdown.contains(r"&lt;b&gt;\|")
    );
    assert!(markdown.contains("````text\nframe"), "the fence must outrun the name");
    for command in ["channels", "check", "check --format junit", "decode --cs nothing"] {
        let ran = run(&format!("{command} -"), &capture);
        assert!(!(ran.out + &ran.err).contains('\x1b'), "{command}");
    }
}

#[test]
fn every_subcommand_has_an_example_a_man_page_and_completions() {
    assert_eq!(run("man --dir @man", "").code, 0);
    let completions = run("completions bash", "").out;
    for name in
        ["decode", "check", "state", "report", "display", "learn", "channels", "chips", "completions", "man"]
    {
        assert!(run(&format!("{name} --help"), "").out.contains(&format!("  ht162x {name}")), "{name}");
        assert!(
            Scratch::read(&format!("man/ht162x-{name}.1")).contains(".SH OPTIONS")
                && completions.contains(name),
            "{name}"
        );
    }
}

#[test]
fn the_plugins_requests_are_answered_one_by_one() {
    let command = "plugin annotate --chip ht1621 --vdd 3 --rate 1000000";
    let replies =
        run(command, "0:1111 10:0111\n12:0011 17:0111 22:0010 27:0110 32:0011 37:0111\n").json_lines();
    assert_eq!((replies.len(), &replies[1]), (4, &json!([])));
    assert_eq!(replies[2][1], json!([22, 27, "bit", ["ID=0", "0"]]));
    assert_eq!(replies[2][3], json!([12, 37, "mode", ["write (101)", "write", "101"]]));
    run(command, "5:1111 4:0111\n").refused(&["time runs backwards"]);
    run(command, "5:11\n").refused(&["`5:11` is no change"]);
}

#[test]
fn written_vcd_has_the_coarsest_exact_timescale() {
    for (setup, timescale) in
        [(2 * US, "1 us"), (2_500 * NS, "100 ns"), (2_030 * NS, "10 ns"), (2 * US + 1, "1 ps")]
    {
        // Only the last frame needs the finer one.
        let mut wave = Wave::paced(Pace { setup: 2 * US, ..Pace::default() });
        wave.start_up().pace.setup = setup;
        let header = files::vcd_header(&NAMES, 1);
        Scratch::write("a.vcd", header + &files::vcd_body(&[], &wave.write(1, &[5]).recording(), 1));
        let written = run("decode @a.vcd --format vcd", "").out;
        assert!(written.contains(&format!("$timescale {timescale} $end")), "{written}");
        assert_eq!(run("decode - --format jsonl", written).out, run("decode @a.vcd --format jsonl", "").out);
    }
}
