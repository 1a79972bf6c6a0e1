//! A *scene* is all that the viewer draws of one chip: the lines, their labels, the chip's state over
//! time, and a scope's traces. It is a head in JSON, and then packed columns. src/viewer/scene.js reads it.

mod blocks;
mod column;
mod recorder;
mod states;

use serde::Serialize;

pub(crate) use recorder::Recorder;

use super::glass_strokes::{self, WiredField};

use crate::analog::{History, Rows};
use crate::bus::Line;
use crate::chip::Geometry;
use crate::text::counted;
use crate::units::Time;
use crate::verdict::Outcome;
use column::{Column, put_number, put_signed, put_text};
use states::SettingsShown;

/// Times are in picoseconds.
#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
struct Head<'a> {
    start: i64,
    end: i64,
    lines: Vec<LineShown<'a>>,
    labels: &'a [String],
    settings: &'a [SettingsShown],
    geometry: Geometry,
    fields: Vec<WiredField>,
    /// The icons and the bar graphs, each with its bits.
    indicators: Vec<(&'a str, Vec<u16>)>,
    /// The slices of the capture that have frames, each with the tone of its worst fault.
    activity: Vec<(i64, i64, String)>,
    /// From when on each two samples of the traces are the extremes of a group.
    thinned_from: Option<i64>,
    /// What the scene lacks.
    remarks: Vec<String>,
}

#[derive(Serialize)]
struct LineShown<'a> {
    pin: &'static str,
    channel: &'a str,
    /// Its bit in a step's levels.
    bit: u8,
    /// Its place among the traces.
    trace: Option<usize>,
}

pub(crate) struct Scene<'a> {
    recorder: &'a mut Recorder,
    outcome: &'a Outcome,
    traces: &'a History,
    /// The times that the verdict speaks of.
    named: Vec<Time>,
}

impl<'a> Scene<'a> {
    pub(crate) fn new(recorder: &'a mut Recorder, outcome: &'a Outcome, traces: &'a History) -> Scene<'a> {
        let mut named = recorder.finish(outcome.end);
        named.extend(outcome.findings.0.iter().map(|finding| finding.first));
        named.extend(outcome.analog.iter().filter_map(|result| Some(result.worst.as_ref()?.at)));
        recorder.blocks.prune(&named);
        Scene { recorder, outcome, traces, named }
    }

    /// Leaves out a quarter of what it has. Says whether there was anything.
    pub(crate) fn shrink(&mut self) -> bool {
        let blocks = &mut self.recorder.blocks;
        let size = blocks.size();
        blocks.room = size / 4 * 3;
        blocks.prune(&self.named);
        size > 0
    }

    pub(crate) fn bytes(&self, with_traces: bool) -> Vec<u8> {
        let (Recorder { blocks, readings, .. }, kept) = (&*self.recorder, self.traces.kept());
        let probes = Line::ALL.map(|line| self.outcome.capture.probes[line as usize].filter(|_| with_traces));
        let traces: Vec<(Line, &[f32])> = Line::ALL
            .into_iter()
            .zip(probes)
            .filter_map(|(line, probe)| Some((line, &kept.rows.columns.get(probe?.index())?[..])))
            .collect();
        let thinned = kept.thinned_from.filter(|_| !traces.is_empty());
        let mut bytes = Vec::with_capacity(blocks.size() + blocks.size() / 8);
        put_text(&mut bytes, &serde_json::to_string(&self.head(&traces, thinned)).unwrap_or_default());

        put_number(&mut bytes, blocks.kept.len() as u64);
        let (mut readings, mut column) = (readings.iter().peekable(), Column::default());
        for block in &blocks.kept {
            block.span.iter().for_each(|time| put_signed(&mut bytes, time.0));
            bytes.extend_from_slice(&block.bytes);
            while let Some((since, label)) = readings.next_if(|(since, _)| *since <= block.span[1]) {
                if block.holds(*since) {
                    column.span_with_text([*since; 2], label);
                }
            }
            column.empty_into(&mut bytes);
        }
        put_traces(&mut bytes, &kept.rows, &traces);
        bytes
    }

    fn head(&self, traces: &[(Line, &[f32])], thinned_from: Option<Time>) -> Head<'_> {
        let (Recorder { blocks, states, labels, activity, frames, .. }, outcome) =
            (&*self.recorder, self.outcome);
        let line = |(line, channel): &'a (Line, String)| LineShown {
            pin: line.pin(),
            channel,
            bit: *line as u8,
            trace: traces.iter().position(|(traced, _)| traced == line),
        };
        let left_out = frames - blocks.kept.iter().map(|block| block.frames).sum::<u64>();
        let remarks = [
            blocks.has_left_out.then(|| {
                format!(
                    "The capture is long, so the hatched stretches are left out, with {} of its {}. The end, the first and worst case of each rule and the start-up were kept first, and then other faults as far as they fit.",
                    left_out,
                    counted(*frames, "frame")
                )
            }),
            thinned_from.map(|from| format!("From {} on, the traces show only the lowest and highest of each few samples.", from.stamp())),
        ];
        let panel = outcome.settings.panel.as_deref();
        let icons = panel.iter().flat_map(|panel| &panel.icons).map(|(name, bit)| (&**name, vec![bit.0]));
        let bars = panel.iter().flat_map(|panel| &panel.bars);

        Head {
            start: self.recorder.start.unwrap_or(outcome.end).0,
            end: outcome.end.0,
            lines: outcome.capture.channels.iter().map(line).collect(),
            labels,
            settings: &states.settings,
            geometry: outcome.device.chip.geometry,
            fields: panel.iter().flat_map(|panel| &panel.fields).map(glass_strokes::wired).collect(),
            indicators: icons
                .chain(bars.map(|(name, bits)| (&**name, bits.iter().map(|bit| bit.0).collect())))
                .collect(),
            activity: activity
                .filled()
                .map(|([start, end], bin)| (start.0, end.0, bin.range.to_string()))
                .collect(),
            thinned_from: thinned_from.map(|from| from.0),
            remarks: remarks.into_iter().flatten().collect(),
        }
    }
}

/// The times, and then each trace in millivolts, all as differences.
fn put_traces(bytes: &mut Vec<u8>, rows: &Rows, traces: &[(Line, &[f32])]) {
    let mut times = Column::default();
    rows.times.iter().filter(|_| !traces.is_empty()).for_each(|time| times.push(*time, &[]));
    times.empty_into(bytes);
    for (_, volts) in traces {
        let mut before = 0;
        for millivolts in volts.iter().map(|volts| i64::from((volts * 1e3).round() as i32)) {
            put_signed(bytes, millivolts - std::mem::replace(&mut before, millivolts));
        }
    }
}
