//! Judges a finished run. Its waveform is read as any capture is, so the lines are found and judged alike.

use std::fs::File;
use std::io::{self, BufWriter, Seek};

use anyhow::{Result, bail};

use super::host::Host;
use super::other_pins;
use super::wiring::{Wiring, name_of, pin_named};
use crate::analysis::Listener;
use crate::bus::Line;
use crate::cli::console::Messages;
use crate::cli::destination::Destination;
use crate::error::ErrorKind;
use crate::library::simulation::{PinId, Waveform, replay};
use crate::library::{Engine, Input, Setup};
use crate::rules::{Finding, FindingRule};
use crate::settings::Window;
use crate::text::{counted, joined};
use crate::verdict::{CaptureOutcome, Outcome};

pub(super) struct Run<'a> {
    pub(super) name: &'a str,
    pub(super) host: Host,
    /// What went wrong with the program, to follow its name.
    pub(super) failure: Option<String>,
    pub(super) wiring: &'a Wiring,
}

fn pins_of(outcome: &Outcome) -> [Option<PinId>; 4] {
    let channels = &outcome.capture.channels;
    Line::ALL.map(|line| channels.iter().find(|(of, _)| *of == line).and_then(|(_, name)| pin_named(name)))
}

/// The flags that name the lines that were judged.
fn flags_for(capture: &CaptureOutcome) -> String {
    let mut flags = Vec::new();
    for (line, name) in capture.outcomes.iter().flat_map(|outcome| &outcome.capture.channels) {
        let flag = format!("--{} {name}", line.flag());
        flags.extend((!flags.contains(&flag)).then_some(flag));
    }
    flags.join(" ")
}

impl Run<'_> {
    pub(super) fn judge(
        mut self,
        setup: &Setup,
        saved: Option<Destination>,
        listener: &mut dyn Listener,
        messages: &Messages<'_>,
    ) -> Result<CaptureOutcome> {
        self.wiring.warnings(&self.host).iter().for_each(|warning| messages.say("warning", warning));
        let input = Input::capture(self.waveform(saved)?).named(self.name);
        let input = input.on_notice(|severity, text| messages.say(severity.name(), text));
        let judged = Engine::open(setup, input).and_then(|mut engine| engine.judge(listener));
        let (name, end) = (self.name, self.host.now());
        let moved = self.host.tape.changed.iter().filter(|changed| **changed).count() as u64;
        let mut capture = match (judged, &self.failure) {
            (Ok(capture), _) => capture,
            (Err(_), Some(failure)) => bail!("{name} {failure}"),
            (Err(_), None) if moved < 3 => {
                bail!("{name} moved {} in {}, and the bus takes three", counted(moved, "pin"), end.time)
            }
            (Err(error), None) => bail!(error),
        };
        // Its faults would be blamed on the driver.
        if let Some(advice) = self.unanswered_reads(&capture) {
            bail!("{name} {advice}");
        }
        let unjudged = self.unjudged_traffic(&capture, setup.settings().window)?;
        for outcome in &mut capture.outcomes {
            unjudged.iter().for_each(|finding| outcome.findings.add(finding));
            let (Host { tape, board, .. }, pins) = (&mut self.host, pins_of(outcome));
            tape.play(|changes| replay(outcome, board, pins, changes))?;
        }
        if let Some(failure) = self.failure {
            capture.outcomes.iter_mut().for_each(|outcome| outcome.incomplete = true);
            capture.error = Some(ErrorKind::Capture.because(format!("{name} {failure}")));
        }
        Ok(capture)
    }

    /// The run as a VCD, in a temporary file that is ready to be read.
    fn waveform(&mut self, saved: Option<Destination>) -> io::Result<File> {
        let Run { host, wiring, .. } = self;
        let pins = &wiring.shown_pins(host);
        let waveform = Waveform { pins, in_nanoseconds: host.tape.in_nanoseconds, end: host.now().time };
        let mut vcd = tempfile::tempfile()?;
        host.tape.play(|changes| waveform.write(changes, BufWriter::with_capacity(64 << 10, &vcd)))??;
        if let Some(mut saved) = saved {
            vcd.rewind()?;
            io::copy(&mut vcd, &mut saved)?;
            saved.finish(false)?;
        }
        vcd.rewind().map(|()| vcd)
    }

    /// A user who has named the pins has said which chip is meant.
    fn unjudged_traffic(&mut self, capture: &CaptureOutcome, window: Window) -> io::Result<Option<Finding>> {
        if !self.wiring.chips.is_empty() {
            return Ok(None);
        }
        let chips = || capture.outcomes.iter().map(pins_of);
        let judged: Vec<_> = chips().flatten().flatten().collect();
        let selects: Vec<_> = chips().filter_map(|pins| pins[Line::Cs as usize]).collect();
        let found = self.host.tape.play(|changes| {
            other_pins::find(changes.filter(|change| window.contains(change.at.time)), &judged, &selects)
        })?;
        Ok(found.map(|(pins, first)| {
            let pins = joined(pins.into_iter().map(|pin| format!("pin {}", name_of(pin))), " and ");
            let message = format!("the traffic on {pins} was not judged, and may be for another chip");
            Finding::new(FindingRule::UnusedChannel, first, message).advise(format_args!(
                "if it is, run again with that chip's pins; to leave it out, pass {}",
                flags_for(capture)
            ))
        }))
    }

    /// The lines are found only after the run, which is too late for a chip to answer.
    fn unanswered_reads(&self, capture: &CaptureOutcome) -> Option<String> {
        let is_unanswered = |outcome: &Outcome| {
            outcome.evidence.tally.read_bits > 0 && !self.wiring.chips.contains(&pins_of(outcome))
        };
        let flags = capture.outcomes.iter().any(is_unanswered).then(|| flags_for(capture))?;
        Some(format!(
            "reads from the chip, which answers only if its pins are given; run it again with {flags}"
        ))
    }
}
