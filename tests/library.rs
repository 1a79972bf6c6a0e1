//! The library as a program uses it. Each test runs with the fewest features that it needs.

use ht162x::{Analyzer, Event, Events, Line, Mode, Setup, Time, TimingRule, Verdict};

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
