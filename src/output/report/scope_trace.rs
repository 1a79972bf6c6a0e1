//! The real waveform at an analog rule's worst case, against the voltages that the chip reads as high and as low.

use crate::chip::AnalogRule;
use crate::electrical::AnalogResult;
use crate::output::limit_lines::LimitLine;
use crate::text::joined;
use crate::units::{Time, Voltage};
use crate::verdict::Outcome;

/// The plot's left, right, top and bottom, in an SVG of 420 by 170.
const FRAME: [f64; 4] = [56.0, 412.0, 8.0, 148.0];
const PADDING: Voltage = Voltage::from_millivolts(400);
/// Labels closer than this would overlap.
const LABEL_HEIGHT: f64 = 12.0;

pub(super) struct ValidBand {
    pub(super) y: f64,
    pub(super) height: f64,
    pub(super) name: &'static str,
}

pub(super) struct ScopeTrace {
    pub(super) row: LimitLine,
    pub(super) points: String,
    pub(super) bands: Vec<ValidBand>,
    /// Voltages that are marked, each with its place.
    pub(super) levels: Vec<(f64, Voltage)>,
    /// Where the measured voltage lies.
    pub(super) measured_y: Option<f64>,
    pub(super) span: Time,
}

impl ScopeTrace {
    pub(super) fn new(result: &AnalogResult, outcome: &Outcome) -> Option<ScopeTrace> {
        let worst = result.worst.as_ref()?;
        let points = &worst.trace.as_ref()?.points;
        let bound = |rule: AnalogRule| {
            outcome.analog[rule as usize].allowed().map_or([None; 2], |allowed| {
                [allowed.least, allowed.most].map(|bound| bound.map(|bound| Voltage(bound.0)))
            })
        };
        let ([vih, _], [_, vil], [floor, ceiling]) =
            (bound(AnalogRule::Vih), bound(AnalogRule::Vil), bound(AnalogRule::Vin));
        let measured = result.rule.is_voltage().then_some(Voltage(worst.measured.value.0));
        let marked: Vec<Voltage> =
            [vih, vil, ceiling, floor, Some(Voltage(0))].into_iter().flatten().collect();
        let shown =
            || points.iter().map(|(_, voltage)| *voltage).chain(marked.iter().copied()).chain(measured);
        let (bottom, top) = (shown().min()? - PADDING, shown().max()? + PADDING);
        let (start, span) = (points.first()?.0, points.last()?.0 - points.first()?.0);

        let tenth = |value: f64| (value * 10.0).round() / 10.0;
        let x = |time: Time| {
            tenth(FRAME[0] + (FRAME[1] - FRAME[0]) * (time - start).0 as f64 / span.0.max(1) as f64)
        };
        let y = |voltage: Voltage| {
            tenth(FRAME[2] + (FRAME[3] - FRAME[2]) * (top - voltage).volts() / (top - bottom).volts())
        };
        let band = |upper: Voltage, lower: Voltage, name| ValidBand {
            y: y(upper),
            height: tenth(y(lower) - y(upper)).max(0.0),
            name,
        };
        let mut levels: Vec<(f64, Voltage)> = Vec::new();
        for voltage in marked
            .iter()
            .copied()
            .chain(points.iter().map(|(_, voltage)| *voltage).max().filter(|_| vih.is_none()))
        {
            if levels.iter().all(|(other, _)| (other - y(voltage)).abs() >= LABEL_HEIGHT) {
                levels.push((y(voltage), voltage));
            }
        }
        Some(ScopeTrace {
            row: LimitLine::analog(result, outcome),
            points: joined(points.iter().map(|(time, voltage)| format!("{},{}", x(*time), y(*voltage))), " "),
            bands: vih
                .map(|vih| band(ceiling.unwrap_or(top), vih, "high"))
                .into_iter()
                .chain(vil.map(|vil| band(vil, floor.unwrap_or(bottom), "low")))
                .collect(),
            levels,
            measured_y: measured.map(y),
            span,
        })
    }
}
