//! The library as a program uses it. Each test runs with the fewest features that it needs.

use ht162x::{
    Analyzer, ErrorKind, Event, Events, Input, Line, Mode, Readings, Setup, Time, TimingRule, Verdict,
};

/// Frames with that many nanoseconds for each phase of /WR, and DATA changing as /WR falls.
fn pins(frames: &[&str], phase: i64) -> Vec<(Time, Line, bool)> {
    let (mut changes, mut now) = (Vec::new(), 0);
    let mut after = |wait, line, high| {
        now += wait;
        changes.push((Time::from_ns(now), line, high));
    };
    for frame in frames {
        after(10_000, Line::Cs, false);
        for bit in frame.chars().filter(|bit| *bit != ' ') {
            after(phase, Line::Wr, false);
            after(0, Line::Data, bit == '1');
            after(phase, Line::Wr, true);
        }
        after(phase, Line::Cs, true);
    }
    changes
}

fn ht1621() -> Setup {
    Setup::chip("ht1621").unwrap()
}

const SYS_EN: &str = "100 0000 0001 0";

#[test]
fn events_come_in_order_with_the_state_after_each() {
    let mut events = Events::of_pins(ht1621(), pins(&[SYS_EN, "101 000011 1000 0100", "000"], 5000));
    let mut seen = Vec::new();
    while let Some(event) = events.next() {
        seen.push(match event.unwrap() {
            Event::FrameStart(_) => "(".to_owned(),
            Event::Command(command) => command.name().unwrap().to_owned(),
            Event::Nibble(nibble) => {
                format!("{:?} {:?}", nibble.address().unwrap(), &events.state().ram()[3..5])
            }
            Event::Finding(finding) => finding.rule.to_owned(),
            Event::FrameEnd(frame) if frame.mode() == Some(Mode::Write) => "write)".to_owned(),
            _ => ")".to_owned(),
        });
    }
    let expected = [
        "(",
        "SYS EN",
        ")",
        "(",
        "3 [Some(1), None]",
        "4 [Some(1), Some(2)]",
        "write)",
        "(",
        "bad-mode",
        ")",
    ];
    assert_eq!(seen[..expected.len()], expected);
    assert_eq!(events.finish().unwrap()[0].verdict(), Verdict::Fail);
}

#[test]
fn waivers_margins_and_limits_shape_the_verdict() {
    // The HT1621 needs phases of 3.34 µs and a period of 6.67 µs at 3 V.
    let verdict =
        |setup: Setup, phase| Events::of_pins(setup, pins(&[SYS_EN], phase)).finish().unwrap()[0].verdict();
    assert_eq!(verdict(ht1621(), 3500), Verdict::Pass);
    assert_eq!(verdict(ht1621().margin_percent(20).unwrap(), 3500), Verdict::Fail);
    assert_eq!(verdict(ht1621().limit(TimingRule::Tsu, Time::from_us(4)), 3500), Verdict::Fail);
    assert_eq!(verdict(ht1621(), 3000), Verdict::Fail);
    assert_eq!(verdict(ht1621().allow("tclk-wr").unwrap().allow("fclk-wr").unwrap(), 3000), Verdict::Pass);
}

#[test]
fn a_panel_turns_the_state_into_text() {
    let mut analyzer = Analyzer::new(ht1621().panel("pdc-6x1").unwrap());
    for (time, line, high) in pins(&["101 000000 0111 0000"], 5000) {
        analyzer.set(time, line, high).unwrap();
    }
    assert_eq!(analyzer.state().text(), Some("?????7"));
}

#[test]
fn time_that_runs_backwards_is_the_last_item() {
    let mut changes = pins(&[SYS_EN], 5000);
    changes.push((Time::ZERO, Line::Cs, false));
    let items: Vec<_> = Events::of_pins(ht1621(), changes).collect();
    assert!(matches!(items[1], Ok(Event::Command(_))) && items.last().unwrap().is_err());
}

const LCD_ON: &str = "100 0000 0011 0";

fn outcome(setup: Setup, changes: Vec<(Time, Line, bool)>) -> ht162x::Outcome {
    Events::of_pins(setup, changes).finish().unwrap().remove(0)
}

#[test]
fn an_unmet_expectation_fails_and_says_what_was_found() {
    let setup = ht1621().expect_file("format = 1\nram = \"1\"\ncommands = [\"SYS EN\", \"LCD ON\"]").unwrap();
    let verdicts = |frames: &[&str]| {
        let outcome = outcome(setup.clone(), pins(frames, 5000));
        (outcome.verdict(), outcome.expectations().iter().map(|each| each.verdict()).collect::<Vec<_>>())
    };
    use Verdict::{Fail, Pass};
    assert_eq!(verdicts(&[SYS_EN, LCD_ON, "101 000000 1000"]), (Pass, vec![Pass, Pass]));
    assert_eq!(verdicts(&[LCD_ON, SYS_EN, "101 000000 1000"]), (Fail, vec![Pass, Fail]));
    let message = outcome(setup, pins(&[SYS_EN, LCD_ON, "101 000000 0100"], 5000)).to_string();
    assert!(message.contains("ram: fail\n- expected 1\n+ found    2"), "{message}");
}

#[test]
fn no_later_call_takes_an_expectation_away() {
    let setup =
        ht1621().panel("pdc-6x1").unwrap().expect_file("format = 1\n[display]\nvalue = \"1\"").unwrap();
    assert!(setup.clone().expect_file("format = 1\nram = \"1\"").is_err());
    assert!(setup.panel("pdc-6x1").is_err());
}

#[cfg(feature = "read")]
#[test]
fn a_reader_that_fails_is_an_error_and_one_that_is_interrupted_is_tried_again() {
    use std::io::{self, Read};
    struct FailsOnce(Option<io::ErrorKind>);
    impl Read for FailsOnce {
        fn read(&mut self, _: &mut [u8]) -> io::Result<usize> {
            self.0.take().map_or(Ok(0), |kind| Err(kind.into()))
        }
    }
    let bytes = std::fs::read("captures/start-up.csv").unwrap();
    let (start, rest) = bytes.split_at(bytes.len() / 2);
    let verdict = |kind| {
        let events =
            Events::of_capture(ht1621().allow_inconclusive(), start.chain(FailsOnce(Some(kind))).chain(rest));
        events.and_then(Events::finish).map(|outcomes| outcomes[0].verdict()).map_err(|error| error.kind())
    };
    assert_eq!(verdict(io::ErrorKind::Interrupted), Ok(Verdict::Pass));
    assert_eq!(verdict(io::ErrorKind::UnexpectedEof), Err(ErrorKind::Capture));
}

#[test]
fn a_window_judges_only_its_part_and_ends_an_endless_input() {
    // Each frame takes 135 µs, of which the first 10 are idle.
    let (slow, fast) = (pins(&[SYS_EN], 5000), pins(&[LCD_ON], 1000));
    let later = |changes: &[(Time, Line, bool)], us| {
        changes.iter().map(|&(time, line, high)| (time + Time::from_us(us), line, high)).collect::<Vec<_>>()
    };
    let changes = [fast.clone(), later(&slow, 200), later(&fast, 400)].concat();
    let window = ht1621().window(Some(Time::from_us(200)), Some(Time::from_us(400))).unwrap();
    assert_eq!(outcome(ht1621(), changes.clone()).verdict(), Verdict::Fail);

    let endless = (1000..).map(|us| (Time::from_us(us), Line::Data, us % 2 == 0));
    let outcomes = Events::of_pins(window.clone(), changes.iter().copied().chain(endless)).finish().unwrap();
    assert_eq!((outcomes[0].verdict(), outcomes[0].config().is_lit()), (Verdict::Pass, Some(true)));
    let mut analyzer = Analyzer::new(window);
    changes.into_iter().for_each(|(time, line, high)| analyzer.set(time, line, high).unwrap());
    assert_eq!(analyzer.finish().verdict(), Verdict::Pass);
}

#[test]
fn a_cause_has_advice_and_what_follows_from_it_names_it() {
    let too_fast = outcome(ht1621(), pins(&[SYS_EN], 1000));
    let (cause, phases) = (too_fast.causes()[0], too_fast.timing(TimingRule::TclkWr));
    assert_eq!((cause.rule, phases.cause), ("clock-too-fast", Some("clock-too-fast")));
    assert!(cause.advice.as_ref().unwrap().starts_with("add 2.34 µs"), "{cause:?}");
    // /CS falls at 10 µs, and /WR a phase later.
    assert_eq!(phases.worst_at, Some(Time::from_us(11)));

    let stray = outcome(ht1621().power_on(), pins(&[&format!("0 {SYS_EN}"), LCD_ON], 5000));
    let symptom = stray.findings().into_iter().find(|finding| finding.rule == "bad-mode").unwrap();
    assert_eq!((symptom.cause(), symptom.advice), (Some("stray-clock"), None));
}

#[test]
fn readings_leave_out_a_half_drawn_number() {
    let blank = format!("101 000000 {}", "0000 ".repeat(12));
    let mut changes = pins(&[&blank, "101 000000 0110", "101 000010 0110"], 5000);
    changes.push((Time::from_us(20_000), Line::Cs, true));
    let readings = |setup: Setup| Readings::new(setup, Input::pins(changes.clone()));
    let texts =
        |setup| readings(setup).unwrap().map(|timed| timed.unwrap().reading.text()).collect::<Vec<_>>();
    let setup = ht1621().panel("pdc-6x1").unwrap();
    assert_eq!(texts(setup.clone()), ["    11"]);
    assert_eq!(texts(setup.settle(Time::from_us(1))), ["      ", "     1", "    11"]);
    assert_eq!(readings(ht1621()).unwrap_err().kind(), ErrorKind::Setup);
}

#[test]
fn an_error_says_what_it_is_about() {
    assert_eq!(Setup::chip("ht1612").unwrap_err().kind(), ErrorKind::Setup);

    let backwards = [Time::from_us(2), Time::from_us(1)].map(|time| (time, Line::Cs, true));
    assert_eq!(Events::of_pins(ht1621(), backwards).finish().unwrap_err().kind(), ErrorKind::PinChange);
    #[cfg(feature = "read")]
    for (capture, kind) in [
        ("\0\0\0", ErrorKind::Capture),
        ("Sample,CS,WR,DATA\n0,1,1,1\n", ErrorKind::NoSampleRate),
        ("Time [s],A,B\n0,1,1\n1,0,1\n", ErrorKind::Channels),
    ] {
        assert_eq!(Events::of_capture(ht1621(), capture.as_bytes()).unwrap_err().kind(), kind);
    }
}

/// What a program keeps can go to another thread.
const _: () = {
    const fn is_shared<T: Send + Sync>() {}
    is_shared::<(Setup, Analyzer, ht162x::Outcome, ht162x::Error)>();
};

#[cfg(feature = "read")]
#[test]
fn a_folder_is_read_side_by_side() {
    let changes = pins(&[SYS_EN], 5000);
    let file = |(line, name): (Line, &str)| {
        let volts = |us| {
            let last = changes.iter().rfind(|(time, other, _)| *other == line && *time <= Time::from_us(us));
            if last.is_none_or(|(.., high)| *high) { 3.3 } else { 0.0 }
        };
        let rows: String = (0..150).map(|us| format!("{us}e-6,{:.1}\n", volts(us))).collect();
        (format!("{name}.csv"), std::io::Cursor::new(format!("Time (s),{name} (V)\n{rows}")))
    };
    let files = [(Line::Cs, "CS"), (Line::Wr, "WR"), (Line::Data, "DATA")].map(file);
    let input = Input::folder(files.into_iter().chain([("README.txt".to_owned(), Default::default())]));
    let outcomes = Events::new(ht1621(), input).unwrap().finish().unwrap();
    assert_eq!(outcomes[0].config().system, Some(ht162x::Switch::On));
}

#[cfg(feature = "report")]
#[test]
fn pin_changes_make_a_report() {
    let input = Input::pins(pins(&[SYS_EN], 1000)).named("boot test");
    let report = ht162x::Report::new(ht1621(), input, ht162x::ReportFormat::Markdown).unwrap();
    assert_eq!(report.verdict, Verdict::Fail);
    for part in ["boot test", "clock-too-fast", "SYS EN", "exact times, as the pins were set"] {
        assert!(report.text.contains(part), "no {part} in {}", report.text);
    }
}

#[cfg(feature = "read")]
#[test]
fn a_capture_is_pulled_from_a_reader_that_cannot_leave_this_thread() {
    for sample in ["captures/start-up.csv", "captures/stray-clock.sr", "captures/setup-hold.vcd"] {
        let bytes: std::rc::Rc<[u8]> = std::fs::read(sample).unwrap().into();
        let events = Events::of_capture(ht1621(), std::io::Cursor::new(bytes)).unwrap();
        let is_lcd_on =
            |event: Event| matches!(event, Event::Command(command) if command.name() == Some("LCD ON"));
        assert!(events.map(Result::unwrap).any(is_lcd_on), "{sample}");
    }
    let error =
        Events::of_capture(ht1621(), &b"Time [s],CS,WR,DATA\n0,1,1,1\n1,0,1,1\nx,1,1,1\n2,1,1,1\n"[..])
            .and_then(Events::finish)
            .unwrap_err();
    assert!(error.to_string().starts_with("capture:4:"), "{error}");
}
