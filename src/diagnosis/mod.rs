//! From symptoms to causes, each with its fix.
//!
//! A diagnosis speaks only from what the capture shows. One that starts mid-run may have missed
//! any command, so nothing here says "never" unless the capture is known to start at power-on. A
//! frame that the sampling left unresolved supports no cause, and neither does stale state.

mod clocking;
mod explanation;
mod final_state;
mod frame_shape;
mod glitch;
mod sequence;
mod silence;
mod slips;
mod start;

use crate::chip::{Chip, Code, Config};
use crate::device::Device;
use crate::event::{Item, Unresolved};
use crate::evidence::{EndedFrame, Evidence, Review};
use crate::rules::{Finding, FindingRule, Findings, RuleSet};
use crate::settings::Settings;
use crate::timing::{Failures, RuleResult};
use crate::units::{Sampling, Time};
use clocking::ClockFaults;
use explanation::Explanations;
use glitch::Glitches;
use sequence::Sequence;
use silence::Silence;
use slips::{SlipCause, Slips};
use start::FirstFrames;
pub(crate) use start::looks_like_power_on;

/// Commands wait for their frame's end, which may show them to be misread, but only this many.
const MAX_WAITING: usize = 256;

/// Why one frame went wrong.
struct FrameCause {
    finding: Finding,
    /// Which of the frame's faults follow from it.
    explains: RuleSet,
    /// The commands that the firmware meant, if the chip missed them and they can be told.
    meant: Option<Vec<Code>>,
}

/// A command, with the settings that it met.
#[derive(Clone, Debug)]
struct Waiting {
    item: Item,
    code: Code,
    before: Config,
}

/// What is gathered only within the window.
#[derive(Clone, Debug, Default)]
struct Patterns {
    slips: Slips,
    silence: Silence,
    clocking: ClockFaults,
    glitches: Glitches,
    explanations: Explanations,
}

#[derive(Clone, Debug)]
pub(crate) struct Diagnosis {
    patterns: Patterns,
    first_frames: FirstFrames,
    sequence: Sequence,
    waiting: Vec<Waiting>,
    /// The settings had the chip taken every command as it was meant, and the last cause why not.
    meant: Config,
    missed_by: Option<FindingRule>,
    /// Those settings where the window began.
    meant_at_start: Config,
    /// The first frame that may have been meant as commands, where no cause tells which.
    garbled_at: Option<Time>,
    ram_written: bool,
}

impl Diagnosis {
    pub(crate) fn new(settings: &Settings) -> Diagnosis {
        Diagnosis {
            patterns: Patterns::default(),
            first_frames: FirstFrames::default(),
            sequence: Sequence::new(settings.power_on),
            waiting: Vec::new(),
            meant: settings.device().config,
            missed_by: None,
            meant_at_start: settings.device().config,
            garbled_at: None,
            ram_written: false,
        }
    }

    /// Forgets the patterns in the traffic so far. What is known of the chip's state stays.
    pub(crate) fn restart(&mut self) {
        self.patterns = Patterns::default();
        self.meant_at_start = self.meant;
        self.first_frames.forget_faults();
    }

    /// Commands may have gone by unseen.
    pub(crate) fn lose_track(&mut self, device: &Device) {
        self.sequence = Sequence::new(false);
        self.meant = device.fresh_config;
        self.missed_by = None;
    }

    /// The supply came back, so a start-up is due.
    pub(crate) fn power_returns(&mut self) {
        self.first_frames.expect_start_up();
    }

    /// The recording begins with every line low.
    pub(crate) fn starts_low(&mut self) {
        self.first_frames.starts_low = true;
    }

    /// To be called before `device` has taken the command.
    pub(crate) fn command(&mut self, item: &Item, code: Code, device: &Device) -> Vec<Finding> {
        self.waiting.push(Waiting { item: *item, code, before: device.fresh_config });
        if self.waiting.len() < MAX_WAITING { Vec::new() } else { self.take_commands(device) }
    }

    fn take_commands(&mut self, device: &Device) -> Vec<Finding> {
        let (chip, mut found) = (&device.chip, Vec::new());
        for Waiting { item, code, before } in self.waiting.drain(..) {
            if let Some(command) = chip.commands.get(code) {
                self.sequence.command(item.end, command, (&before, chip), &mut found);
                self.meant = after(self.meant, &[code], chip);
            }
        }
        found
    }

    #[inline]
    pub(crate) fn frame_end(
        &mut self,
        ended: &EndedFrame<'_>,
        review: &Review,
        device: &Device,
    ) -> Vec<Finding> {
        let (frame, mut found) = (ended.frame, Vec::new());
        self.ram_written |= ended.writes_ram();
        self.patterns.silence.frame(ended);
        self.patterns.slips.count_failures(ended);
        let readable = frame.unresolved == Unresolved::Nothing && !frame.has(FindingRule::UnknownBit);
        let cause = if frame.tentative {
            self.first_frames.missed_start(ended, &mut found)
        } else if self.first_frames.holds_back(ended) {
            return found;
        } else {
            let glitch =
                self.patterns.glitches.examine(ended, review.glitch, &mut self.patterns.explanations);
            if glitch.is_some() {
                // A pulse on /CS may have cut the frame before short.
                self.patterns.slips.sample.withdraw_faulty(frame.index.wrapping_sub(1));
            }
            glitch.or_else(|| {
                review
                    .merged
                    .as_ref()
                    .filter(|_| readable)
                    .map(|merged| frame_shape::merged_frames(merged, ended))
            })
        };
        let own_speed = self.patterns.clocking.frame(ended, review, cause.is_some() || frame.is_broken());
        self.first_frames.settle(ended, cause.as_ref(), &mut self.patterns.explanations);

        if let Some(cause) = cause {
            found.push(self.take_cause(cause, ended, own_speed));
        } else {
            let explained = self.first_frames.low_start(ended);
            self.patterns.explanations.frame(ended.faults(), FindingRule::PinsStartLow, explained);
            if readable && !frame.tentative {
                if !self.waiting.is_empty() {
                    found.extend(self.take_commands(device));
                }
                if let Some(padding) = frame_shape::padding_nibble(ended) {
                    found.push(padding);
                }
                if !frame.unfinished {
                    self.patterns.slips.sample.add(frame, ended.bits);
                }
                if frame.is_broken() && frame.clocks >= crate::bus::SHORTEST_FRAME.into() {
                    self.garbled_at.get_or_insert(frame.start);
                }
            }
        }
        self.waiting.clear();
        found
    }

    /// `own_speed` are the rules that the frame fails whatever the cause.
    #[cold]
    fn take_cause(&mut self, cause: FrameCause, ended: &EndedFrame<'_>, own_speed: RuleSet) -> Finding {
        let (FrameCause { finding, explains, meant }, chip) = (cause, &ended.settings.chip);
        self.patterns.explanations.frame(ended.faults(), finding.id, explains.without(own_speed));
        self.meant = after(self.meant, meant.as_deref().unwrap_or_default(), chip);
        match meant {
            Some(meant) if !meant.is_empty() => self.missed_by = Some(finding.id),
            Some(_) => {}
            None => _ = self.garbled_at.get_or_insert(ended.frame.start),
        }
        finding
    }

    /// Adds the causes that only the whole capture shows, and marks what follows from which.
    /// `late` are the failures since the last frame ended.
    pub(crate) fn finish(
        &mut self,
        end: &AtEnd<'_>,
        late: &Failures,
        timing: &mut [RuleResult],
        findings: &mut Findings,
    ) {
        let AtEnd { time, device, settings, evidence, .. } = *end;
        let Patterns { slips, silence, clocking, glitches, explanations } = &mut self.patterns;
        explanations.unexplained(late.rules());
        let mut found = Vec::from_iter(self.first_frames.finish(timing, explanations));
        found.extend(glitches.finish(evidence.tally.frames, settings));
        let stuck = silence.stuck_line(&slips.sample).filter(|_| !findings.has(FindingRule::SlippedBits));
        let slip = if stuck.is_none() { slips.finish(end, timing, findings) } else { None };
        let slip = slip.map(|SlipCause { findings, mut explains, commands, mends_first_frame }| {
            let rule = findings[0].id;
            if let Some(commands) = commands {
                self.meant = after(self.meant_at_start, &commands, &device.chip);
                (self.missed_by, self.garbled_at) = (Some(rule), None);
            }
            if rule == FindingRule::StrayClock && mends_first_frame {
                explains = explains.union(explanations.only_by(FindingRule::PinsStartLow));
                found.retain(|finding| finding.id != FindingRule::PinsStartLow);
            }
            found.extend(findings);
            (rule, explains)
        });
        found.extend(stuck);
        found.extend(silence.unanswered_read());
        found.extend(clocking.finish(timing, end));
        found.extend(self.sequence.check_watchdog(time, &device.fresh_config, &device.chip));

        let state = final_state::FinalState {
            time,
            evidence,
            power_on: settings.power_on,
            ram_written: self.ram_written,
            garbled_at: self.garbled_at,
        };
        let fresh = device.without_stale();
        let as_meant = self.missed_by.map(|cause| (cause, state.examine(&fresh, &self.meant)));
        for mut finding in state.examine(&fresh, &fresh.config) {
            if let Some((cause, as_meant)) = &as_meant {
                match as_meant.iter().find(|other| other.id == finding.id) {
                    Some(anyway) => finding.clone_from(anyway),
                    None => finding.follow_from(*cause),
                }
            }
            found.push(finding);
        }
        // The chip that the traffic is meant for may have no BIAS at all.
        if found.iter().any(|finding| finding.id == FindingRule::WrongChip) {
            found.retain(|finding| {
                ![FindingRule::BiasNeverSet, FindingRule::IncompleteStartUp].contains(&finding.id)
            });
        }
        found.iter().for_each(|finding| findings.add(finding));
        explanations.fold(slip, timing, findings);
    }
}

fn after(config: Config, codes: &[Code], chip: &Chip) -> Config {
    let commands = codes.iter().filter_map(|code| chip.commands.get(*code));
    commands.fold(config, |config, command| config.with(&command.sets).with(&chip.fixed))
}

/// How things stand at the end of the window.
#[derive(Clone, Copy)]
pub(crate) struct AtEnd<'a> {
    pub(crate) time: Time,
    pub(crate) device: &'a Device,
    pub(crate) settings: &'a Settings,
    pub(crate) evidence: &'a Evidence,
    pub(crate) sampling: &'a Sampling,
}
