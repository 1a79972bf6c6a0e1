//! Which of the host's pins is which line, as the flags say.

use anyhow::{Context, Result};

use super::host::{Host, HostPin};
use crate::bus::{ChannelOptions, Line};
use crate::library::simulation::PinId;
use crate::text::joined;

/// As on an Uno.
const A0: u8 = 14;
const NAMED_PINS: [(&str, u8); 4] = [("SS", 10), ("MOSI", 11), ("MISO", 12), ("SCK", 13)];

/// The pins from here up are in ports of 16, as on an STM32.
const PA0: u8 = 128;

pub(super) fn name_of(PinId(number): PinId) -> String {
    let in_port = |place: u8| format!("P{}{}", char::from(b'A' + place / 16), place % 16);
    number.checked_sub(PA0).map_or(number.to_string(), in_port)
}

/// By its number, or by a name such as `D7`, `A0`, `PB4` or `MOSI`.
pub(super) fn pin_named(name: &str) -> Option<PinId> {
    let name = name.to_ascii_uppercase();
    let analog =
        name.strip_prefix('A').and_then(|number| number.parse().ok()).filter(|number: &u8| *number < 8);
    let named = NAMED_PINS.iter().find(|(known, _)| *known == name).map(|(_, number)| *number);
    let numbered = name.strip_prefix('D').unwrap_or(&name).parse().ok();
    analog
        .map(|number| A0 + number)
        .or(named)
        .or(numbered)
        .map(PinId)
        .or_else(|| (PA0..=u8::MAX).map(PinId).find(|pin| name_of(*pin) == name))
}

pub(super) struct Wiring {
    /// Each pin that a flag gives, as the user wrote it.
    named: Vec<(PinId, String)>,
    /// By chip and line, if the flags give /CS, /WR and DATA. Only those chips can answer a read.
    pub(super) chips: Vec<[Option<PinId>; 4]>,
}

impl Wiring {
    pub(super) fn new(options: &ChannelOptions) -> Result<Wiring> {
        let mut named = Vec::new();
        let mut take = |line: Line, name: &String| {
            if line == Line::Rd && name.eq_ignore_ascii_case("none") {
                return Ok(None);
            }
            let pin = pin_named(name).with_context(|| {
                format!(
                    "--{}: `{name}` is no pin; give a number from 0 to 255, or a name such as A0",
                    line.flag()
                )
            })?;
            anyhow::ensure!(
                named.iter().all(|(other, _)| *other != pin),
                "pin {name} is given for two lines"
            );
            named.push((pin, name.clone()));
            Ok(Some(pin))
        };
        let mut first = [None; 4];
        for (line, name) in Line::ALL.into_iter().zip(&options.given) {
            first[line as usize] = name.as_ref().map_or(Ok(None), |name| take(line, name))?;
        }
        let [cs, wr, rd, data] = first;
        let more_cs = options.more_cs.iter().map(|name| take(Line::Cs, name)).collect::<Result<Vec<_>>>()?;
        let selects = [cs].into_iter().chain(more_cs).filter(|cs| cs.and(wr).and(data).is_some());
        Ok(Wiring { named, chips: selects.map(|cs| [cs, wr, rd, data]).collect() })
    }

    /// The pins that are given or have changed, each with its name in the waveform.
    pub(super) fn shown_pins(&self, host: &Host) -> Vec<(PinId, String)> {
        let name = |pin: PinId| {
            let given = self.named.iter().find(|(named, _)| *named == pin).map(|(_, name)| name.clone());
            Some((pin, given.or_else(|| host.tape.changed[pin.index()].then(|| name_of(pin)))?))
        };
        (0..=u8::MAX).map(PinId).filter_map(name).collect()
    }

    /// Why lines never moved, if the use of the pins shows it.
    pub(super) fn warnings(&self, host: &Host) -> Vec<String> {
        /// Fewer may just switch a pull-up on and off.
        const WRITES_OF_AN_OUTPUT: u64 = 4;
        let pins = || (0..=u8::MAX).map(PinId).zip(&host.pins);
        let outputs = joined(pins().filter(|(_, used)| used.was_output).map(|(pin, _)| name_of(pin)), ", ");
        let warning =
            |(pin, used): (PinId, &HostPin)| match self.named.iter().find(|(named, _)| *named == pin) {
                _ if used.was_output => None,
                _ if used.writes >= WRITES_OF_AN_OUTPUT => Some(format!(
                    "pin {} is written to, but is never made an output, so its line stays high",
                    name_of(pin)
                )),
                Some((_, name)) if !outputs.is_empty() => {
                    Some(format!("pin {name} is never made an output; the outputs are {outputs}"))
                }
                _ => None,
            };
        pins().filter_map(warning).collect()
    }
}
