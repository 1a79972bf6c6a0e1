use std::sync::Arc;

use super::Observer;
use crate::bus::{Clock, Edge, EdgeSink, Fit, Opening, Sequencer, Step};
use crate::chip::{Chip, ChipError, Limits};
use crate::device::{Device, Effect, PastEnd};
use crate::diagnosis::Doctor;
use crate::finding::{Finding, FindingRule, FindingSink, Findings, found};
use crate::protocol::{Bit, Decoder, Frame, FrameSink, Item, Mode, fit};
use crate::timing::{Measurement, MeasurementSink, Meter, RuleResult};
use crate::units::{Percent, Sampling, Time, Volts};

#[derive(Clone, Debug)]
pub(crate) struct Settings {
    pub(crate) chip: Arc<Chip>,
    pub(crate) supply: Volts,
    pub(crate) limits: Limits,
    pub(crate) headroom: Percent,
    pub(crate) power_on: bool,
    pub(crate) starts_at_frame: bool,
    pub(crate) past_end: PastEnd,
}

impl Settings {
    /// The datasheet's limits at that supply, or at the chip's default one.
    pub(crate) fn new(chip: Arc<Chip>, supply: Option<Volts>) -> Result<Settings, ChipError> {
        let supply = supply.unwrap_or(chip.default_supply());
        let (limits, headroom, past_end) = (chip.limits(supply)?, Percent::default(), PastEnd::default());
        Ok(Settings { chip, supply, limits, headroom, power_on: false, starts_at_frame: false, past_end })
    }

    /// The chip before the capture's first sample.
    pub(crate) fn device(&self) -> Device {
        Device::new(self.chip.clone(), self.power_on, self.past_end)
    }

    /// Scores steps as traffic for this chip, for finding the lines.
    pub(crate) fn judge(&self) -> impl Fn(&[Step]) -> Fit {
        |steps| fit(&self.chip, self.starts_at_frame, steps)
    }
}

/// All that one pass found for one chip and supply.
#[derive(Clone, Debug)]
pub(crate) struct Results {
    pub(crate) settings: Settings,
    pub(crate) sampling: Sampling,
    pub(crate) timing: Vec<RuleResult>,
    pub(crate) findings: Findings,
    pub(crate) device: Device,
    pub(crate) frames: u64,
    pub(crate) decodable_frames: u64,
    pub(crate) end: Time,
}

#[derive(Debug, Default)]
struct Tally {
    findings: Findings,
    frames: u64,
    decodable_frames: u64,
}

/// Everything after the bus, for one chip and supply.
#[derive(Debug)]
pub(crate) struct Pipeline {
    settings: Settings,
    sequencer: Sequencer,
    decoder: Decoder,
    meter: Meter,
    chip: ChipSide,
}

/// What frames act on.
#[derive(Debug)]
struct ChipSide {
    device: Device,
    doctor: Doctor,
    tally: Tally,
    rd_captured: bool,
}

impl Pipeline {
    pub(crate) fn new(settings: Settings, rd_captured: bool) -> Pipeline {
        let device = settings.device();
        Pipeline {
            sequencer: Sequencer::new(settings.starts_at_frame),
            decoder: Decoder::new(settings.chip.clone()),
            meter: Meter::new(&settings.limits, settings.headroom),
            chip: ChipSide {
                device,
                doctor: Doctor::new(settings.power_on),
                tally: Tally::default(),
                rd_captured,
            },
            settings,
        }
    }

    pub(crate) fn device(&self) -> &Device {
        &self.chip.device
    }

    pub(crate) fn in_frame(&self) -> bool {
        self.sequencer.is_selected()
    }

    pub(crate) fn set_sampling(&mut self, sampling: Sampling) {
        self.meter.set_sampling(sampling);
    }

    pub(crate) fn feed(&mut self, steps: &[Step], observer: &mut impl Observer) {
        let Pipeline { sequencer, decoder, meter, chip, .. } = self;
        let mut stages = Stages { decoder, meter, sink: Sink { chip, observer } };
        for step in steps {
            stages.sink.observer.step(*step, &stages.sink.chip.device);
            sequencer.step(*step, &mut stages);
        }
    }

    /// Takes a finding about the capture itself.
    pub(crate) fn finding(&mut self, finding: Finding<'_>, observer: &mut impl Observer) {
        Filer { findings: &mut self.chip.tally.findings, observer }.finding(finding);
    }

    /// Forgets what has been judged so far. The chip's state, and doubts about the capture, stay.
    pub(crate) fn restart_judging(&mut self) {
        let mut findings = std::mem::take(&mut self.chip.tally).findings;
        findings.0.retain(|folded| folded.rule.casts_doubt() || folded.rule == FindingRule::SwappedChannels);
        self.chip.tally.findings = findings;
        self.meter.reset_results();
    }

    pub(crate) fn finish(mut self, end: Time, observer: &mut impl Observer) -> Results {
        self.decoder.cut(end, &mut Sink { chip: &mut self.chip, observer });
        let ChipSide { device, mut doctor, mut tally, .. } = self.chip;
        doctor.finish(end, &device, &self.meter, &mut Filer { findings: &mut tally.findings, observer });
        Results {
            settings: self.settings,
            sampling: self.meter.sampling(),
            timing: self.meter.results(),
            findings: tally.findings,
            device,
            frames: tally.frames,
            decodable_frames: tally.decodable_frames,
            end,
        }
    }
}

struct Stages<'a, O> {
    decoder: &'a mut Decoder,
    meter: &'a mut Meter,
    sink: Sink<'a, O>,
}

/// Ordered so that a frame's measurements fall between its start and its end.
impl<O: Observer> EdgeSink for Stages<'_, O> {
    fn select(&mut self, time: Time, opening: Opening) {
        self.decoder.select(time, opening, &mut self.sink);
        self.meter.select(time, opening, &mut self.sink);
    }

    #[inline(always)]
    fn data(&mut self, time: Time) {
        self.meter.data(time, &mut self.sink);
    }

    #[inline(always)]
    fn clock(&mut self, time: Time, clock: Clock, edge: Edge) {
        self.meter.clock(time, clock, edge, &mut self.sink);
        if let Edge::Rising(level) = edge {
            self.decoder.sample(time, clock, level, &mut self.sink);
        }
    }

    fn deselect(&mut self, time: Time) {
        self.meter.deselect(time, &mut self.sink);
        self.decoder.deselect(time, &mut self.sink);
    }

    fn cut(&mut self, time: Time) {
        self.meter.cut();
        self.decoder.cut(time, &mut self.sink);
        self.sink.chip.doctor.lose_track();
    }
}

struct Sink<'a, O> {
    chip: &'a mut ChipSide,
    observer: &'a mut O,
}

struct Filer<'a, O> {
    findings: &'a mut Findings,
    observer: &'a mut O,
}

impl<O: Observer> FindingSink for Filer<'_, O> {
    fn finding(&mut self, finding: Finding<'_>) {
        self.findings.finding(finding);
        self.observer.finding(finding);
    }
}

impl<O: Observer> FindingSink for Sink<'_, O> {
    fn finding(&mut self, finding: Finding<'_>) {
        Filer { findings: &mut self.chip.tally.findings, observer: self.observer }.finding(finding);
    }
}

impl<O: Observer> MeasurementSink for Sink<'_, O> {
    #[inline(always)]
    fn measured(&mut self, measurement: Measurement) {
        self.observer.measured(measurement);
    }
}

impl<O: Observer> FrameSink for Sink<'_, O> {
    fn frame_start(&mut self, frame: &Frame) {
        self.observer.frame_start(frame);
    }

    #[inline(always)]
    fn bit(&mut self, bit: Bit) {
        self.observer.bit(bit);
    }

    #[inline(always)]
    fn item(&mut self, frame: &Frame, item: &Item) {
        let ChipSide { device, doctor, tally, .. } = self.chip;
        let mut effect = Effect::default();
        if !frame.tentative {
            let mut filer = Filer { findings: &mut tally.findings, observer: self.observer };
            doctor.item(frame, item, device, &mut filer);
            effect = device.apply(item, &mut filer);
        }
        self.observer.item(frame, item, effect, device);
    }

    fn frame_end(&mut self, frame: &Frame) {
        let ChipSide { device, doctor, tally, rd_captured } = self.chip;
        tally.frames += 1;
        tally.decodable_frames += u64::from(frame.is_decodable());
        let mut filer = Filer { findings: &mut tally.findings, observer: self.observer };
        if frame.mode == Some(Mode::Read) && !*rd_captured && frame.is_decodable() && !frame.is_broken() {
            found!(
                filer,
                ReadNotCaptured,
                frame.start,
                "a read frame, but no channel is /RD, so its data and timing go unseen"
            );
        }
        doctor.frame_end(frame, device, &mut filer);
        self.observer.frame_end(frame);
    }
}
