//! A session with both digital and analog channels: two readers, merged in order of time.

use std::collections::VecDeque;

use super::channel::Wire;
use super::recorder::Recorder;
use super::{Capture, CaptureError, Flow, Reader, RemarkKind, Sample, SlotValues};
use crate::units::Time;

/// The analog channels must have the wires after the digital ones.
pub(super) fn join<'a>(digital: Capture<'a>, mut analog: Capture<'a>) -> Capture<'a> {
    let mut header = digital.header;
    // It takes three lines to be a bus.
    let is_secondary = header.channels.len() >= 3;
    analog.header.channels.iter_mut().for_each(|channel| channel.is_secondary = is_secondary);
    let analog_wires = analog.header.channels.iter().map(|channel| channel.wire).collect();
    header.channels.append(&mut analog.header.channels);
    let side = |reader| Side { reader, recorder: None, samples: VecDeque::new(), ended: false };
    Capture {
        header,
        reader: Box::new(Mixed { sides: [side(digital.reader), side(analog.reader)], analog_wires }),
    }
}

struct Side<'a> {
    reader: Box<dyn Reader + 'a>,
    recorder: Option<Recorder>,
    samples: VecDeque<Sample>,
    ended: bool,
}

impl Side<'_> {
    /// All its changes before this are in `samples`.
    fn now(&self) -> Time {
        let read = self.recorder.as_ref().and_then(|recorder| recorder.start.map(|_| recorder.head.time));
        if self.ended { Time::MAX } else { read.unwrap_or(Time::MIN) }
    }
}

struct Mixed<'a> {
    /// The digital one, and then the analog one.
    sides: [Side<'a>; 2],
    analog_wires: Vec<Wire>,
}

impl Reader for Mixed<'_> {
    fn read(&mut self, out: &mut Recorder) -> Result<Flow, CaptureError> {
        let analog_slots = self.analog_wires.iter().fold(0, |all, wire| all | out.mask(*wire));
        let is_analog = self.sides[1].now() < self.sides[0].now();
        let side = &mut self.sides[usize::from(is_analog)];
        let recorder = side.recorder.get_or_insert_with(|| out.sibling());
        let flow = side.reader.read(recorder);
        side.ended = !matches!(flow, Ok(Flow::More));
        if side.ended {
            recorder.finish();
        }
        side.samples.extend(recorder.samples.drain(..));
        out.remarks.append(&mut recorder.remarks);
        out.analog_events.append(&mut recorder.analog_events);
        let end = recorder.head.time;
        // The digital channels can be read without the analog ones.
        if let (Err(error), true) = (&flow, is_analog) {
            side.samples.push_back(Sample { time: end, values: SlotValues::GAP });
            out.remark(
                RemarkKind::Harmless,
                format!("the analog channels are not read beyond {}: {error}", end.stamp()),
            );
        }

        let failed = flow.is_err() && !is_analog;
        let until = if failed { end + Time(1) } else { self.sides[0].now().min(self.sides[1].now()) };
        let next_time =
            |side: &Side<'_>| side.samples.front().map(|sample| sample.time).filter(|time| *time < until);
        while let Some((time, index)) =
            (0..2).filter_map(|index| Some((next_time(&self.sides[index])?, index))).min()
        {
            let Some(sample) = self.sides[index].samples.pop_front() else { break };
            out.advance(time).map_err(CaptureError::new)?;
            out.head.values =
                out.head.values.mixed(if index == 1 { analog_slots } else { !analog_slots }, sample.values);
        }
        if failed {
            return flow;
        }
        if until < Time::MAX {
            return Ok(Flow::More);
        }
        for (index, recorder) in
            self.sides.iter().enumerate().filter_map(|(index, side)| Some((index, side.recorder.as_ref()?)))
        {
            out.advance(recorder.head.time.max(out.head.time)).map_err(CaptureError::new)?;
            let counted = out.census.iter_mut().flatten().zip(recorder.census.iter().flatten()).zip(0..);
            counted
                .filter(|(_, wire)| self.analog_wires.contains(&Wire(*wire)) == (index == 1))
                .for_each(|((all, own), _)| all.clone_from(own));
        }
        Ok(Flow::End)
    }
}
