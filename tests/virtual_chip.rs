//! Drivers against the virtual chip, among them the published `ht1621b` crate, unmodified.

use std::convert::Infallible;

use arbitrary_int::{u4, u6};
use embedded_flex_pin::FlexPin;
use embedded_hal::delay::DelayNs;
use embedded_hal::digital::{ErrorType, InputPin, OutputPin, StatefulOutputPin};
use embedded_hal::spi::{self, SpiBus};
use ht162x::virtual_chip::{Delay, Pin, VirtualChip};
use ht162x::{Line, Outcome, Setup, Time, TimingRule, Verdict};
use ht1621b::{Config, Ht1621b, Ht1621bRW};
use pollster::block_on;

fn chip(millivolts: u16, pin_cost_ns: i64) -> VirtualChip {
    let setup = Setup::chip("ht1621").and_then(|setup| setup.supply_millivolts(millivolts)?.panel("pdc-6x1"));
    let chip = VirtualChip::new(setup.unwrap());
    chip.set_pin_cost(Time::from_ns(pin_cost_ns));
    chip
}

fn failed(outcome: &Outcome) -> Vec<TimingRule> {
    use TimingRule::*;
    let rules = [FclkWr, FclkWrMin, FclkRd, TclkWr, TclkWrMax, TclkRd, Tsu, Th, Tsu1, Th1, Tcs, Tdd];
    rules.into_iter().filter(|rule| outcome.timing(*rule).verdict == Some(Verdict::Fail)).collect()
}

fn show_17(chip: &VirtualChip) {
    let [cs, wr, data] = [Line::Cs, Line::Wr, Line::Data].map(|line| chip.pin(line));
    let mut driver = block_on(Ht1621b::new(cs, wr, data, chip.delay(), &mut chip.delay(), Config::default()));
    // Segments a, b and c of the last digit, and b and c of the one before.
    driver.write_bytes(u6::new(0), &[0x0E, 0x06]);
}

#[test]
fn the_published_driver_lights_the_glass() {
    let chip = chip(3300, 300);
    show_17(&chip);
    let outcome = chip.outcome();
    assert_eq!(outcome.verdict(), Verdict::Pass, "{outcome}");
    assert_eq!((outcome.state().text(), outcome.config().is_lit()), (Some("    17"), Some(true)));
    assert_eq!(chip.state(), *outcome.state());
}

/// It has no delay after /CS falls, so the 500 ns there must come from its two pin calls.
#[test]
fn the_published_driver_needs_slow_pins_for_its_cs_setup() {
    for (cost, expected) in [(20, &[TimingRule::Tsu1][..]), (249, &[TimingRule::Tsu1]), (250, &[])] {
        let chip = chip(3300, cost);
        show_17(&chip);
        assert_eq!(failed(&chip.outcome()), expected, "{cost} ns a call");
    }
}

/// Its phases wait 5 µs each, and the low one has two calls. /CS falls two calls before /WR does.
#[test]
fn the_range_of_pin_costs_is_the_same_at_any_cost_and_ends_where_the_verdict_turns() {
    let outcome_at = |cost| {
        let chip = chip(3300, cost);
        show_17(&chip);
        chip.outcome()
    };
    for cost in [0, 300, 500_000] {
        let outcome = outcome_at(cost);
        let costs = outcome.pin_costs().unwrap();
        assert_eq!(costs.least(), Some((Time::from_ns(250), TimingRule::Tsu1)), "{outcome}");
        assert!(costs.to_string().contains("add 500 ns of delay after lowering /CS"), "{costs}");
        let (most, rule) = costs.most().unwrap();
        let most = most.as_ps() / 1000;
        assert_eq!((failed(&outcome_at(most)), failed(&outcome_at(most + 1))), (vec![], vec![rule]));
        assert!(costs.contains(Time::from_ns(most)) && !costs.contains(Time::from_ns(most + 1)));
    }
}

#[test]
fn a_failure_says_when_and_in_which_frame() {
    let chip = chip(3300, 300);
    show_17(&chip);
    chip.set_pin_cost(Time::from_ns(20));
    let (mut bus, mut cs) = (chip.spi(spi::MODE_3, 100_000), chip.pin(Line::Cs));
    chip.delay().delay_us(10);
    cs.set_low().unwrap();
    let fell = chip.now().as_ps() as f64 / 1e9;
    bus.write(&[0b1010_0001, 0b0100_0010]).unwrap();
    cs.set_high().unwrap();
    let message = chip.outcome().to_string();
    let line = message.lines().find(|line| line.starts_with("tsu1: fail, 20 ns")).expect(&message);
    assert!(line.contains(&format!("at {fell:.6} ms, in frame #")), "{message}");
    assert!(line.ends_with("(write from address 2)"), "{message}");
}

#[test]
fn lines_that_the_driver_holds_low_are_no_loss_of_power() {
    let chip = chip(3300, 300);
    show_17(&chip);
    [Line::Wr, Line::Rd, Line::Data, Line::Cs].iter().for_each(|line| chip.pin(*line).set_low().unwrap());
    chip.delay().delay_ms(100);
    assert!(chip.outcome().findings().iter().all(|finding| finding.rule != "power-lost"));
}

/// The driver's own trait for a pin that changes direction.
struct Flex(Pin);

impl ErrorType for Flex {
    type Error = Infallible;
}

impl OutputPin for Flex {
    fn set_low(&mut self) -> Result<(), Infallible> {
        self.0.set_low()
    }
    fn set_high(&mut self) -> Result<(), Infallible> {
        self.0.set_high()
    }
}

impl StatefulOutputPin for Flex {
    fn is_set_high(&mut self) -> Result<bool, Infallible> {
        self.0.is_set_high()
    }
    fn is_set_low(&mut self) -> Result<bool, Infallible> {
        self.0.is_set_low()
    }
}

impl InputPin for Flex {
    fn is_high(&mut self) -> Result<bool, Infallible> {
        self.0.is_high()
    }
    fn is_low(&mut self) -> Result<bool, Infallible> {
        self.0.is_low()
    }
}

impl FlexPin for Flex {
    type Pull = ();
    type Speed = ();

    fn set_as_input(&mut self, (): ()) {
        self.0.set_as_input();
    }
    fn set_as_input_pull_up(&mut self) {
        self.0.set_as_input();
    }
    fn set_as_input_pull_down(&mut self) {
        self.0.set_as_input();
    }
    fn set_as_input_no_pull(&mut self) {
        self.0.set_as_input();
    }
    fn set_as_output(&mut self, (): ()) {
        self.0.set_as_output();
    }
    fn set_as_output_default_speed(&mut self) {
        self.0.set_as_output();
    }
}

fn reading_driver(chip: &VirtualChip) -> Ht1621bRW<Pin, Pin, Pin, Flex, Delay> {
    let [cs, wr, rd, data] = [Line::Cs, Line::Wr, Line::Rd, Line::Data].map(|line| chip.pin(line));
    block_on(Ht1621bRW::new(cs, wr, rd, Flex(data), chip.delay(), &mut chip.delay(), Config::default()))
}

/// Its 5 µs phases suit /RD at 5 V (3.34 µs), but not at 3 V (6.67 µs).
#[test]
fn the_published_driver_reads_back_what_it_wrote_but_too_fast_for_3_volts() {
    for (millivolts, expected) in [(5000, &[][..]), (3300, &[TimingRule::FclkRd, TimingRule::TclkRd])] {
        let chip = chip(millivolts, 300);
        let mut driver = reading_driver(&chip);
        driver.write_bytes(u6::new(4), &[0x21, 0xF0]);
        driver.read_modify_write_words(u6::new(4), 2, |old, _| old + u4::new(2));
        let mut read = [0; 2];
        driver.read_bytes(u6::new(4), &mut read);
        let outcome = chip.outcome();
        assert_eq!((read, &outcome.ram()[4..8]), ([0x43, 0xF0], &[3, 4, 0, 15].map(Some)[..]));
        assert_eq!(failed(&outcome), expected, "{outcome}");
        assert!(outcome.findings().iter().all(|finding| finding.rule != "read-mismatch"), "{outcome}");
    }
}

fn write_over_spi(mode: spi::Mode, hz: u32) -> Outcome {
    let chip = chip(3300, 0);
    let (mut bus, mut cs, mut delay) = (chip.spi(mode, hz), chip.pin(Line::Cs), chip.delay());
    delay.delay_us(10);
    cs.set_low().unwrap();
    delay.delay_us(1);
    // 101, address 2, three nibbles from D0 up, and three bits of padding.
    bus.write(&[0b1010_0001, 0b0100_0010, 0b0110_0000]).unwrap();
    cs.set_high().unwrap();
    chip.outcome()
}

#[test]
fn an_spi_port_works_in_the_right_mode_and_at_the_right_rate() {
    let outcome = write_over_spi(spi::MODE_3, 100_000);
    assert_eq!(
        (outcome.verdict(), &outcome.ram()[2..5]),
        (Verdict::Pass, &[1, 2, 3].map(Some)[..]),
        "{outcome}"
    );
    let too_fast = write_over_spi(spi::MODE_3, 1_000_000);
    assert!(failed(&too_fast).contains(&TimingRule::FclkWr) && too_fast.pin_costs().unwrap().is_empty());
    assert!(failed(&write_over_spi(spi::MODE_2, 100_000)).contains(&TimingRule::Th));
}

#[test]
fn an_spi_port_at_the_highest_rate_does_not_exceed_it() {
    for (hz, verdict) in [(150_000, Verdict::Pass), (150_001, Verdict::Fail)] {
        assert_eq!(write_over_spi(spi::MODE_3, hz).timing(TimingRule::FclkWr).verdict, Some(verdict));
    }
}

#[test]
fn an_spi_device_frames_each_transaction_whether_blocking_or_async() {
    let chip = chip(3300, 0);
    let mut device = chip.spi_device(spi::MODE_3, 100_000);
    // 101, the address, and three nibbles with three bits of padding.
    let (first, second) = ([0b1010_0001, 0b0100_0010, 0b0110_0000], [0b1010_0100, 0b0111_1000, 0b0010_0000]);
    let frame = |bytes| [spi::Operation::DelayNs(500), spi::Operation::Write(bytes)];
    spi::SpiDevice::transaction(&mut device, &mut frame(&first)).unwrap();
    chip.delay().delay_ns(250);
    block_on(embedded_hal_async::spi::SpiDevice::transaction(&mut device, &mut frame(&second))).unwrap();
    let outcome = chip.outcome();
    assert_eq!(outcome.verdict(), Verdict::Pass, "{outcome}");
    assert_eq!([&outcome.ram()[2..5], &outcome.ram()[8..11]], [[1, 2, 3].map(Some), [15, 0, 2].map(Some)]);

    let mut answer = [0b1010_0101];
    block_on(embedded_hal_async::spi::SpiBus::transfer_in_place(
        &mut chip.spi(spi::MODE_3, 100_000),
        &mut answer,
    ))
    .unwrap();
    assert_eq!(answer, [0b1010_0101], "MISO is on the wire of MOSI");
}

#[cfg(feature = "read")]
#[test]
fn a_saved_run_reads_as_the_run_did() {
    let chip = chip(3300, 20);
    show_17(&chip);
    let mut vcd = Vec::new();
    chip.write_vcd(&mut vcd).unwrap();
    let events = ht162x::Events::of_capture(Setup::chip("ht1621").unwrap(), &vcd[..]).unwrap();
    let outcome = &events.finish().unwrap()[0];
    assert_eq!(
        (failed(outcome), &outcome.ram()[..4]),
        (vec![TimingRule::Tsu1], &[0xE, 0, 6, 0].map(Some)[..])
    );
}
