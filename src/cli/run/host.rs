//! The simulated microcontroller: it carries out a program's requests on the board, and ends the run.

use std::io;

use super::request::Request;
use super::tape::Tape;
use crate::library::simulation::{Board, PinId};
use crate::settings::Settings;
use crate::timing::Moment;
use crate::units::Time;

/// A run goes on past its length until an update is drawn, but by no more than this.
const LONGEST_OVERRUN: Time = Time::from_us(100_000);
/// A program that reads pins or the time, and changes nothing, is waiting for time to pass. Up to so many
/// such reads in a row, each moves the time on to the next multiple of the tick. The first few take no time, or
/// a driver's own reads would count as delays. The last are coarse, or a wait of seconds would take minutes.
const POLL_TICKS: [(u64, Time); 3] =
    [(16, Time::ZERO), (256, Time::from_us(1)), (u64::MAX, Time::from_us(50))];

/// How long the host takes over its calls.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Pace {
    pub(super) pin_cost: Time,
    /// By how much a delay of under a millisecond is shorter than was asked for.
    pub(super) shortfall: Time,
}

impl Pace {
    /// The fastest `digitalWrite` at 16 MHz, and `delayMicroseconds` with a constant. tests/programs/simavr.rs measures both.
    pub(super) const UNO: Pace = Pace { pin_cost: Time::from_ns(3562), shortfall: Time::from_ns(1250) };
    /// Its slowest `digitalWrite`, on a pin that can do PWM.
    pub(super) const UNO_SLOWEST_CALL: Time = Time::from_ns(5813);

    /// A call takes at least a picosecond, so that the waveform keeps the order of the calls.
    pub(super) fn new(pin_cost: Time) -> Pace {
        Pace { pin_cost: pin_cost.max(Time(1)), shortfall: Time::ZERO }
    }
}

#[derive(Clone, Copy, Default)]
pub(super) struct HostPin {
    /// What it drives as an output. As an input it reads as this, unless a chip is on it.
    level: bool,
    is_output: bool,
    has_chip: bool,
    pub(super) was_output: bool,
    pub(super) writes: u64,
}

pub(super) enum Reply {
    Nothing,
    Answer(u64),
    /// The run is over.
    End,
}

/// When a run is to end.
#[derive(Clone, Copy)]
pub(super) struct Length {
    pub(super) time: Time,
    /// It may end sooner, after this many pin calls.
    pub(super) calls: Option<u64>,
}

pub(super) struct Host {
    pub(super) board: Board,
    shortfall: Time,
    length: Length,
    /// Whether the program has ever come round its main loop.
    pub(super) has_idled: bool,
    last_change: Time,
    /// Since then.
    polls: u64,
    pub(super) pins: [HostPin; PinId::COUNT],
    pub(super) tape: Tape,
}

impl Host {
    pub(super) fn new(pace: Pace, length: Length) -> io::Result<Host> {
        let mut board = Board::new();
        board.pin_cost = pace.pin_cost;
        let pins = [HostPin::default(); PinId::COUNT];
        Ok(Host {
            board,
            shortfall: pace.shortfall,
            length,
            has_idled: false,
            last_change: Time::ZERO,
            polls: 0,
            pins,
            tape: Tape::new()?,
        })
    }

    pub(super) fn connect(&mut self, settings: &Settings, pins: [Option<PinId>; 4]) {
        self.board.connect(settings, pins);
        pins.iter().flatten().for_each(|pin| self.pins[pin.index()].has_chip = true);
    }

    pub(super) fn now(&self) -> Moment {
        self.board.now
    }

    /// It grows as the run nears its end. If calls can end it, each counts as a microsecond.
    pub(super) fn progress(&self) -> Time {
        self.board.now.time + Time::from_us(self.length.calls.map_or(0, |_| self.board.now.calls as i64))
    }

    pub(super) fn serve(&mut self, request: Request) -> io::Result<Reply> {
        let answer = self.carry_out(request);
        self.record()?;
        let (now, is_idle) = (self.board.now, matches!(request, Request::Idle));
        self.has_idled |= is_idle;
        let has_called = |times: u64| self.length.calls.is_some_and(|calls| now.calls >= times * calls);
        let is_over = now.time >= self.deadline()
            || has_called(2)
            || is_idle && (now.time >= self.length.time || has_called(1));
        Ok(if is_over { Reply::End } else { answer.map_or(Reply::Nothing, Reply::Answer) })
    }

    /// The lines stay as a program that has ended left them, which shows that its last update was whole.
    pub(super) fn rest(&mut self) -> io::Result<()> {
        self.board.wait((self.last_change + Settings::SETTLE - self.board.now.time).max(Time::ZERO));
        self.record()
    }

    fn deadline(&self) -> Time {
        (self.last_change + Settings::SETTLE).clamp(self.length.time, self.length.time + LONGEST_OVERRUN)
    }

    fn record(&mut self) -> io::Result<()> {
        for change in self.board.changes.drain(..) {
            self.last_change = change.at.time;
            self.polls = 0;
            self.tape.push(change)?;
        }
        Ok(())
    }

    fn carry_out(&mut self, request: Request) -> Option<u64> {
        match request {
            Request::Output(pin) => self.call(pin, |pin| pin.is_output = true),
            Request::Input(pin, pull_up) => {
                self.call(pin, |pin| (pin.is_output, pin.level) = (false, pull_up))
            }
            Request::Write(pin, high) => {
                self.call(pin, |pin| (pin.level, pin.writes) = (high, pin.writes + 1))
            }
            Request::Read(pin) => {
                self.board.call();
                self.poll();
                let HostPin { level, has_chip, .. } = self.pins[pin.index()];
                return Some(if has_chip { self.board.read(pin) } else { level }.into());
            }
            Request::Delay(span) => self.delay(span),
            Request::Time => {
                self.poll();
                return Some((self.board.now.time.0 / Time::from_ns(1).0) as u64);
            }
            Request::Idle => self.poll(),
            Request::Spi { port, bits, word } => {
                self.board.call();
                let received = self.board.exchange(port, word, bits);
                for pin in [port.clock, port.data] {
                    let state = &mut self.pins[pin.index()];
                    (state.level, state.is_output, state.was_output) = (self.board.is_high(pin), true, true);
                }
                return Some(received.into());
            }
        }
        None
    }

    fn call(&mut self, pin: PinId, change: impl FnOnce(&mut HostPin)) {
        let state = &mut self.pins[pin.index()];
        change(state);
        state.was_output |= state.is_output;
        self.board.call();
        self.board.drive(pin, state.is_output.then_some(state.level));
    }

    /// The shortfall is this board's alone, so the range of pin costs counts the whole delay.
    fn delay(&mut self, span: Time) {
        let shortfall = if span < Time::from_us(1000) { self.shortfall.min(span) } else { Time::ZERO };
        let now = self.board.now;
        let until = now.after_wait(span.min(self.deadline() - now.time + shortfall));
        self.board.advance(Moment { time: until.time - shortfall, ..until });
    }

    fn poll(&mut self) {
        self.polls += 1;
        let tick = POLL_TICKS.iter().find(|(most, _)| self.polls <= *most).map_or(0, |(_, tick)| tick.0);
        let now = self.board.now;
        match now.time.0.checked_rem(tick) {
            // How far off the first tick is depends on the board.
            Some(past_tick) if self.polls == POLL_TICKS[0].0 + 1 => {
                self.board.advance(Moment {
                    time: now.time + Time(tick - past_tick),
                    slack: now.slack + Time(tick),
                    ..now
                });
            }
            Some(past_tick) => self.board.wait(Time(tick - past_tick)),
            None => {}
        }
    }
}
