//! The search for a slip, against drivers whose source has a known bug, and against ones that have none.

use serde_json::Value;
use strum::VariantArray;

use crate::support::driver::{Bug, Driver};
use crate::support::*;

const SLIP_RULES: [&str; 8] = [
    "slipped-bits",
    "stray-clock",
    "missing-ninth-bit",
    "lsb-first-command",
    "lsb-first-address",
    "sibling-address-width",
    "wrong-chip",
    "stuck-line",
];

/// The message of the slip that is given as a root cause.
fn slip(options: &str, capture: impl AsRef<[u8]>) -> Option<String> {
    let checked = check(options, capture);
    let root = checked.roots().into_iter().find(|rule| SLIP_RULES.contains(rule))?;
    Some(checked.message(root).to_owned())
}

/// A true account of the bug has one of these phrases.
fn phrases(bug: Bug) -> &'static [&'static str] {
    use Bug::*;
    match bug {
        ShiftsRight | SpiLsbFirst => &["reversed"],
        ActiveLowData => &["DATA is inverted"],
        ClocksBeforeData => &["one clock late"],
        LoopRunsOnceMore => &["extra bit"],
        WrLowAtSelect => &["stray /WR edge"],
        FirstEdgeBeforeSelect => &["first bit of each frame is lost"],
        DeselectsBeforeLastEdge => &["lacks its last bit"],
        DeselectsAfterId | DeselectsAfterAddress => &["/CS is raised in the middle"],
        LittleEndianWords => &["each byte of each frame is swapped"],
        RightAligned => &["extra bits at its start"],
        ForgetsCommandId => &["mode ID of each command frame is missing", "mode ID of one frame is missing"],
        WriteIdForCommands => &["frame is 101"],
        CommandIdOfFourBits | TenBitCommands => &["1 extra bit"],
        CommandIdAsByte => &["5 extra bits"],
        EightBitCommands => &["without the ninth"],
        NinthBitFirst => &["shifted right"],
        CommandAsPlainByte => &["only the code"],
        ShiftedConstants => &["shifted left"],
        CodesLsbFirst => &["frame is reversed"],
        CodeNibblesSwapped => &["half of the code"],
        ForgetsWriteId => &["mode ID of each write is missing"],
        CommandIdForWrites => &["each write is 100"],
        ReadIdForWrites => &["each write is 110"],
        FiveAddressBits => &["sent with 5 bits"],
        SevenAddressBits => &["sent with 7 bits"],
        AddressAsByte => &["sent with 8 bits"],
        AddressAtTopOfByte => &["address of each write has 2 extra bits at its end", "sent with 8 bits"],
        AddressLsbFirst => &["address of each write is reversed"],
        AddressShiftedTooFar => &["address is doubled"],
        AddressComplemented => &["address of each write is inverted"],
        AddressBeforeId => &["mode ID of each write is swapped"],
        NibblesMsbFirst => &["nibble of each write is reversed"],
        NibblesSwapped => &["nibble of each write is swapped"],
        SegmentsActiveLow => &["nibble of each write is inverted"],
        BytesMsbFirst => &["byte of each write is reversed"],
    }
}

/// Runs each set of bugs in some drivers. A cause must be true, and nine drivers in ten must get one.
fn finds(options: &str, cases: &[Vec<Bug>], drivers: u64, capture: impl Fn(&Wave) -> String) {
    let (mut wrong, mut missed, mut all) = (Vec::new(), Vec::new(), 0);
    for (index, bugs) in (0..).zip(cases) {
        for seed in index * drivers..(index + 1) * drivers {
            let is_true = |message: &str| {
                bugs.iter().all(|bug| phrases(*bug).iter().any(|phrase| message.contains(phrase)))
            };
            let driver = Driver::random(seed, bugs);
            let capture = capture(&driver.run());
            // Reversing an address of 0 changes nothing, and other wrong addresses may be as good as any.
            let is_invisible = || {
                check(options, &capture).findings().is_empty() && !options.contains("--panel")
                    || driver.run().rows == driver.without_bugs().run().rows
            };
            match slip(options, &capture) {
                None if is_invisible() => continue,
                Some(message) if is_true(&message) => {}
                Some(message) => wrong.push(format!("{bugs:?}, seed {seed}: {message}")),
                None => missed.push(format!("{bugs:?}, seed {seed}")),
            }
            all += 1;
        }
    }

    println!(
        "{} of {all} true, {} false, {} with no cause",
        all - wrong.len() - missed.len(),
        wrong.len(),
        missed.len()
    );
    assert!(wrong.is_empty() && missed.len() * 10 <= all, "false: {wrong:#?}\nmissed: {missed:#?}");
}

fn each_alone(bugs: &[Bug]) -> Vec<Vec<Bug>> {
    bugs.iter().map(|bug| vec![*bug]).collect()
}

/// Only a panel shows the bugs that come after these.
fn bugs_on_the_bus() -> &'static [Bug] {
    &Bug::VARIANTS[..Bug::NibblesMsbFirst as usize]
}

#[test]
fn one_bug_is_named_without_a_panel() {
    finds("", &each_alone(bugs_on_the_bus()), 8, Wave::vcd);
}

#[test]
fn one_bug_is_named_with_a_panel() {
    finds("--panel pdc-6x1 --power-on", &each_alone(Bug::VARIANTS), 8, Wave::vcd);
}

#[test]
fn a_bug_in_every_frame_is_named_on_unnamed_channels() {
    let unnamed = |wave: &Wave| files::csv(&["a", "b", "c", "d"], &wave.recording());
    finds("--sample-rate exact", &each_alone(&Bug::VARIANTS[..Bug::ForgetsWriteId as usize]), 2, unnamed);
}

#[test]
fn two_bugs_are_both_named() {
    use Bug::*;
    let firsts = [ActiveLowData, WrLowAtSelect, EightBitCommands, ForgetsCommandId];
    let seconds = [CodesLsbFirst, ShiftedConstants, AddressAsByte, CommandIdForWrites, NibblesMsbFirst];
    let mut pairs: Vec<_> =
        firsts.iter().flat_map(|first| seconds.map(|second| vec![*first, second])).collect();
    // These two make one slip: the command lacks its first bit.
    pairs.retain(|pair| *pair != [EightBitCommands, ShiftedConstants]);
    finds("--panel pdc-6x1", &pairs, 2, Wave::vcd);
}

#[test]
fn a_correct_driver_has_no_slip_from_any_moment_on() {
    for seed in 0..150 {
        let mut driver = Driver::random(seed, &[]);
        // A recording that begins late misses some or all of the start-up.
        driver.start_up.drain(..(seed as usize % 8).min(driver.start_up.len() - 1));
        let capture = driver.run().vcd();
        for options in ["", "--panel pdc-6x1", "--chip tm1621", "--chip ht1622"] {
            assert_eq!(slip(options, &capture), None, "{options}: {driver:?}");
        }
    }
}

#[test]
fn a_cause_shows_the_bits_and_what_was_meant() {
    let mut wave = Wave::default();
    for code in [SYS_EN, BIAS_THIRD_4, LCD_ON] {
        wave.frame(&command_bits(code));
    }
    let said = run("-", wave.show("1").vcd()).out;
    assert!(!said.contains("record the start-up"), "{said}");
    let bits = "      sent       000000010\n      meant  100 000000010\n";
    assert!(said.contains("meant SYS EN, BIAS 1/3, LCD ON") && said.contains(bits), "{said}");
    let findings = check("", wave.vcd()).json["findings"].clone();
    let with_bits = findings.as_array().unwrap().iter().find(|finding| finding["bits"] != Value::Null);
    assert_eq!(with_bits.unwrap()["bits"]["meant"], "100 000000010");
    for format in ["markdown", "html", "jira"] {
        assert!(
            run(&format!("report - --format {format}"), wave.vcd()).out.contains("meant  100 000000010"),
            "{format}"
        );
    }

    let driver = Driver::random(1, &[Bug::NibblesMsbFirst]);
    let message = slip("--panel pdc-6x1", driver.run().vcd()).unwrap();
    assert!(message.contains(&format!("meant \"{}\"", driver.texts.last().unwrap())), "{message}");
}

#[test]
fn rubbish_gets_no_cause_but_its_first_faulty_frame() {
    for seed in 0..20 {
        let (mut random, mut wave) = (fastrand::Rng::with_seed(seed), Wave::default());
        wave.frame("111 0110 1001 1");
        for _ in 0..random.usize(3..30) {
            wave.frame(
                &(0..random.usize(9..30)).map(|_| random.choice(['0', '1']).unwrap()).collect::<String>(),
            );
        }
        assert_eq!(slip("", wave.vcd()), None, "seed {seed}");
        assert!(check("", wave.vcd()).message("bad-mode").ends_with("at 0.010000 ms: 111 0110 1001 1"));
    }
}

#[test]
fn a_line_that_never_moves_is_named_with_or_without_names() {
    for (pin, level, says) in [
        (Pin::Data, b'1', "DATA stays high"),
        (Pin::Data, b'0', "DATA stays low"),
        (Pin::Wr, b'1', "/WR has no edges"),
    ] {
        let mut rows = Wave::default().start_up().show("123").recording();
        rows.iter_mut().for_each(|row| row.levels[pin as usize] = level);
        for names in [NAMES, ["a", "b", "c", "d"]] {
            let said = run("- --sample-rate exact", files::csv(&names, &rows)).out;
            assert!(said.contains("stuck-line") && said.contains(says), "{names:?}: {said}");
        }
    }
}

#[test]
fn an_inverted_select_is_named_with_or_without_names() {
    let mut rows = Wave::default().start_up().show("123").recording();
    rows.iter_mut().for_each(|row| row.levels[Pin::Cs as usize] ^= 1);
    for names in [NAMES, ["a", "b", "c", "d"]] {
        let message = slip("--sample-rate exact", files::csv(&names, &rows));
        assert!(message.unwrap().starts_with("/CS is inverted"), "{names:?}");
    }
}

#[test]
fn one_faulty_frame_is_explained_by_the_same_frame_sent_right() {
    let mut wave = Wave::default();
    wave.frame("00 0000 0011 0").start_up().show("1");
    assert!(
        slip("", wave.vcd())
            .unwrap()
            .contains("the first bit of one frame is lost. The firmware meant LCD ON")
    );
}

#[test]
fn animations_and_padding_are_no_slips() {
    let (mut spinner, mut commons, mut nine_bit_port, mut wrapping) =
        (Wave::default(), Wave::default(), Wave::default(), Wave::default());
    spinner.start_up().write(0, &[0; 32]);
    for segment in [[8, 0], [4, 0], [2, 0], [0, 1], [0, 2], [0, 8]] {
        spinner.write(0, &segment.repeat(6));
    }
    [1, 2, 4, 8].iter().fold(commons.start_up(), |wave, common| wave.write(0, &[*common; 32]));
    for code in [SYS_EN, RC_256K, BIAS_THIRD_4, LCD_ON] {
        nine_bit_port.frame(&format!("100 {} 000000", command_bits(code)));
    }
    wrapping.start_up().write(63, &[&[0], &glass::pdc_nibbles("123456")[..]].concat());
    for wave in [spinner.clone(), spinner.show("123456").clone(), commons, nine_bit_port, wrapping] {
        for options in ["", "--panel pdc-6x1"] {
            assert_eq!(slip(options, wave.vcd()), None, "{options}");
        }
    }
}

#[test]
fn another_bus_is_never_given_a_slip() {
    let mut random = fastrand::Rng::with_seed(3);
    let dac = |random: &mut fastrand::Rng| format!("1011{:012b}", random.u16(..4096));
    let adc = |random: &mut fastrand::Rng| format!("011{:03b}00000000", random.u8(..8));
    let flash = |random: &mut fastrand::Rng| format!("00000011{:024b}", random.u32(..64) * 256);
    for frame in [dac, adc, flash] {
        let mut wave = Wave::default();
        (0..40).for_each(|_| _ = wave.frame(&frame(&mut random)));
        let said = run("-", files::csv(&["a", "b", "c", "d"], &wave.recording())).out;
        assert!(SLIP_RULES.iter().all(|rule| !said.contains(rule)), "{said}");
    }
}
