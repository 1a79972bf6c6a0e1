//! What a scope would see of a waveform, and how each make of scope writes that down.

use std::fmt::Write;

use super::wave::{NS, Ps, Row};

/// The host's drivers, the wires and the scope. The default is a clean 3.3 V bus on an 8-bit scope at 50 MS/s.
#[derive(Clone, Copy, Debug)]
pub struct Bench {
    pub low: f64,
    pub high: f64,
    /// The voltage of a line whose level in a row is [`ODD`]: a second high level, a runt or a spike.
    pub odd: f64,
    /// From 10 % to 90 %, of an RC edge.
    pub rise: Ps,
    pub fall: Ps,
    /// The place in a row of a line that is only pulled up, and its rise time.
    pub pulled_up: Option<(usize, Ps)>,
    /// The first overshoot, as a part of the swing. It rings with a period of 200 ns.
    pub overshoot: f64,
    /// In volts: the standard deviation, and the converter's step.
    pub noise: f64,
    pub step: f64,
    pub period: Ps,
    /// What the scope multiplies each voltage by.
    pub gain: f64,
    /// The top of the screen, and what the file says for a sample above it.
    pub clips: Option<(f64, f64)>,
    pub ac_coupled: bool,
}

impl Default for Bench {
    fn default() -> Bench {
        Bench {
            low: 0.0,
            high: 3.3,
            rise: 45 * NS,
            fall: 45 * NS,
            overshoot: 0.0,
            noise: 0.025,
            step: 0.04,
            period: 20 * NS,
            gain: 1.0,
            odd: 5.0,
            pulled_up: None,
            clips: None,
            ac_coupled: false,
        }
    }
}

pub const ODD: u8 = b'*';

/// A time, and the volts of each channel.
pub type Point = (Ps, Vec<f64>);

impl Bench {
    /// `pins` are the places in a row of the lines that are probed.
    pub fn probe(&self, rows: &[Row], pins: &[usize]) -> Vec<Point> {
        let mut random = fastrand::Rng::with_seed(1621);
        let level = |row: &Row, pin: usize| match row.levels[pin] {
            b'1' => self.high,
            ODD => self.odd,
            _ => self.low,
        };
        // For each line: when it last changed, from which voltage, and to which.
        let mut edges: Vec<(Ps, f64, f64)> =
            pins.iter().map(|pin| (rows[0].time, level(&rows[0], *pin), level(&rows[0], *pin))).collect();
        let volts = |(since, from, to): (Ps, f64, f64), pin: usize, time: Ps| {
            let rise = self.pulled_up.filter(|(line, _)| *line == pin).map_or(self.rise, |(_, rise)| rise);
            let elapsed = (time - since) as f64;
            let left = if self.overshoot > 0.0 {
                let half_turns = elapsed / (100 * NS) as f64;
                self.overshoot.powf(half_turns) * (half_turns * std::f64::consts::PI).cos()
            } else {
                (-elapsed * 9_f64.ln() / if to > from { rise } else { self.fall } as f64).exp()
            };
            to + (from - to) * left
        };
        let mut to_come = rows.iter().peekable();
        let point = |time: Ps| {
            while let Some(row) = to_come.next_if(|row| row.time <= time) {
                for (edge, pin) in
                    edges.iter_mut().zip(pins).filter(|(edge, pin)| edge.2 != level(row, **pin))
                {
                    *edge = (row.time, volts(*edge, *pin, row.time), level(row, *pin));
                }
            }
            let mut sample = |(edge, pin): (&(Ps, f64, f64), &usize)| {
                let noisy = volts(*edge, *pin, time)
                    + self.noise * 2.0 * (0..3).map(|_| random.f64() - 0.5).sum::<f64>();
                let shown = (noisy / self.step).round() * self.step * self.gain;
                self.clips.filter(|(top, _)| shown > *top).map_or(shown, |(_, written)| written)
            };
            (time, edges.iter().zip(pins).map(&mut sample).collect())
        };
        let mut points: Vec<Point> = (rows[0].time + 7 * NS..rows[rows.len() - 1].time)
            .step_by(self.period as usize)
            .map(point)
            .collect();
        for channel in (0..pins.len()).filter(|_| self.ac_coupled) {
            let mean = points.iter().map(|(_, volts)| volts[channel]).sum::<f64>() / points.len() as f64;
            points.iter_mut().for_each(|(_, volts)| volts[channel] -= mean);
        }
        points
    }
}

pub fn seconds_of(time: Ps) -> f64 {
    time as f64 / 1e12
}

/// A line for each point: what `first` makes of its number and time, and then each voltage as `cell` writes it.
pub fn lines(
    points: &[Point],
    first: impl Fn(usize, f64) -> String,
    cell: impl Fn(f64) -> String,
    end: &str,
) -> String {
    let mut text = String::new();
    for (index, (time, volts)) in points.iter().enumerate() {
        writeln!(
            text,
            "{}{}{end}",
            first(index, seconds_of(*time)),
            volts.iter().map(|volts| cell(*volts)).collect::<String>()
        )
        .unwrap();
    }
    text
}

/// The rows of a Rigol DS1000Z, whose first has the number `first`.
pub fn rigol_rows(points: &[Point], first: usize) -> String {
    lines(points, |index, _| (first + index).to_string(), |volts| format!(",{volts:.2e}"), ",")
}

pub fn rigol(points: &[Point]) -> String {
    let count = points[0].1.len();
    let names: String = (1..=count).map(|number| format!(",CH{number}")).collect();
    let (start, increment) = (seconds_of(points[0].0), seconds_of(points[1].0 - points[0].0));
    format!(
        "X{names},Start,Increment,\nSequence{},{start:e},{increment:e}\n{}",
        ",Volt".repeat(count),
        rigol_rows(points, 0)
    )
}

/// One channel as 32-bit floats.
pub fn floats(points: &[Point], channel: usize) -> Vec<u8> {
    points.iter().flat_map(|(_, volts)| (volts[channel] as f32).to_le_bytes()).collect()
}

pub fn saleae_analog(points: &[Point], channel: usize, version: u32) -> Vec<u8> {
    let (begin, rate, count) = (
        seconds_of(points[0].0).to_le_bytes(),
        4e12 / (points[1].0 - points[0].0) as f64,
        (points.len() as u64).to_le_bytes(),
    );
    let heading = match version {
        0 => [begin, (rate as u64).to_le_bytes(), 4_u64.to_le_bytes(), count].concat(),
        _ => [1_u64.to_le_bytes(), begin, begin, rate.to_le_bytes(), 4_u64.to_le_bytes(), count].concat(),
    };
    [&b"<SALEAE>"[..], &version.to_le_bytes(), &1_u32.to_le_bytes(), &heading, &floats(points, channel)]
        .concat()
}
