//! Builds bus waveforms from the datasheet's description. It shares no code with the decoder.

/// Picoseconds.
pub type Ps = i64;
pub const NS: Ps = 1_000;
pub const US: Ps = 1_000_000;
pub const MS: Ps = 1_000_000_000;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Pin {
    Cs,
    Wr,
    Rd,
    Data,
}

pub const NAMES: [&str; 4] = ["CS", "WR", "RD", "DATA"];

pub const SYS_DIS: u8 = 0x00;
pub const SYS_EN: u8 = 0x01;
pub const LCD_OFF: u8 = 0x02;
pub const LCD_ON: u8 = 0x03;
pub const RC_256K: u8 = 0x18;
pub const BIAS_THIRD_4: u8 = 0x29;

/// Every channel from `time` on, each as `0`, `1` or `x`; the first four are the pins.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Row {
    pub time: Ps,
    pub levels: Vec<u8>,
}

/// The default is well inside every chip's limits.
#[derive(Clone, Copy, Debug)]
pub struct Pace {
    pub cs_setup: Ps,
    pub low: Ps,
    pub high: Ps,
    /// How long before /WR rises DATA changes. Above `low`, that is in the high phase before.
    pub setup: Ps,
    pub rd_phase: Ps,
    pub rd_delay: Ps,
    pub cs_hold: Ps,
    pub cs_high: Ps,
}

impl Default for Pace {
    fn default() -> Pace {
        Pace {
            cs_setup: 2 * US,
            low: 5 * US,
            high: 5 * US,
            setup: 2_500 * NS,
            rd_phase: 10 * US,
            rd_delay: 625 * NS,
            cs_hold: 2 * US,
            cs_high: 8 * US,
        }
    }
}

#[derive(Clone, Debug)]
pub struct Wave {
    pub pace: Pace,
    pub address_bits: usize,
    pub now: Ps,
    pub rows: Vec<Row>,
    jitter: Option<(Ps, fastrand::Rng)>,
    /// The wait that is owed if another clock edge follows in this frame.
    owed: Ps,
}

impl Default for Wave {
    fn default() -> Wave {
        let rows = vec![Row { time: 0, levels: b"1111".to_vec() }];
        Wave { pace: Pace::default(), address_bits: 6, now: 10 * US, rows, jitter: None, owed: 0 }
    }
}

pub fn command_bits(code: u8) -> String {
    format!("{code:08b}0")
}

/// D0 first.
pub fn nibble_bits(value: u8) -> String {
    format!("{value:04b}").chars().rev().collect()
}

impl Wave {
    pub fn paced(pace: Pace) -> Wave {
        Wave { pace, ..Wave::default() }
    }

    /// Lengthens each wait by up to `most`, as real firmware does.
    pub fn jittered(self, most: Ps, seed: u64) -> Wave {
        Wave { jitter: Some((most, fastrand::Rng::with_seed(seed))), ..self }
    }

    pub fn wait(&mut self, span: Ps) -> &mut Wave {
        self.now += span + self.jitter.as_mut().map_or(0, |(most, random)| random.i64(0..=*most));
        self
    }

    pub fn set(&mut self, pin: Pin, level: u8) -> &mut Wave {
        let last = self.rows.last().expect("there is always a first row");
        if last.levels[pin as usize] != level {
            if last.time != self.now {
                self.rows.push(Row { time: self.now, levels: last.levels.clone() });
            }
            self.rows.last_mut().unwrap().levels[pin as usize] = level;
        }
        self
    }

    pub fn select(&mut self) -> &mut Wave {
        self.owed = self.pace.cs_setup;
        self.set(Pin::Cs, b'0')
    }

    pub fn deselect(&mut self) -> &mut Wave {
        let pace = self.pace;
        self.wait(pace.cs_hold).set(Pin::Cs, b'1').wait(pace.cs_high)
    }

    /// `0`, `1` and `x` are written on /WR; `L` and `H` are read on /RD. Spaces are for the eye.
    pub fn clock(&mut self, bits: &str) -> &mut Wave {
        let pace = self.pace;
        for bit in bits.bytes().filter(|bit| *bit != b' ') {
            let early = if let b'L' | b'H' = bit { 0 } else { (pace.setup - pace.low).clamp(0, self.owed) };
            self.wait(self.owed - early);
            if early > 0 {
                self.set(Pin::Data, bit)
                    .wait(early)
                    .set(Pin::Wr, b'0')
                    .wait(pace.low)
                    .set(Pin::Wr, b'1')
                    .owed = pace.high;
            } else if let b'L' | b'H' = bit {
                self.set(Pin::Rd, b'0')
                    .wait(pace.rd_delay)
                    .set(Pin::Data, if bit == b'H' { b'1' } else { b'0' });
                self.wait(pace.rd_phase - pace.rd_delay).set(Pin::Rd, b'1').owed = pace.rd_phase;
            } else {
                self.set(Pin::Wr, b'0').wait(pace.low - pace.setup).set(Pin::Data, bit);
                self.wait(pace.setup).set(Pin::Wr, b'1').owed = pace.high;
            }
        }
        self
    }

    pub fn frame(&mut self, bits: &str) -> &mut Wave {
        self.select().clock(bits).deselect()
    }

    /// One frame with all of them.
    pub fn commands(&mut self, codes: &[u8]) -> &mut Wave {
        self.frame(&format!("100{}", codes.iter().map(|code| command_bits(*code)).collect::<String>()))
    }

    /// A frame for each of the commands that light the glass.
    pub fn start_up(&mut self) -> &mut Wave {
        self.commands(&[SYS_EN]).commands(&[RC_256K]).commands(&[BIAS_THIRD_4]).commands(&[LCD_ON])
    }

    fn addressed(&mut self, id: &str, address: u8, data: impl Iterator<Item = String>) -> &mut Wave {
        self.frame(&format!("{id}{address:0width$b}{}", data.collect::<String>(), width = self.address_bits))
    }

    pub fn write(&mut self, address: u8, values: &[u8]) -> &mut Wave {
        self.addressed("101", address, values.iter().map(|value| nibble_bits(*value)))
    }

    pub fn read(&mut self, address: u8, values: &[u8]) -> &mut Wave {
        self.addressed("110", address, values.iter().map(|value| read_bits(*value)))
    }

    /// Each pair is the value read, then the value written.
    pub fn modify(&mut self, address: u8, pairs: &[(u8, u8)]) -> &mut Wave {
        self.addressed("101", address, pairs.iter().map(|(old, new)| read_bits(*old) + &nibble_bits(*new)))
    }

    /// DATA is unknown for that long, which in a CSV is a gap in the recording.
    pub fn gap(&mut self, length: Ps) -> &mut Wave {
        let data = self.rows.last().unwrap().levels[Pin::Data as usize];
        self.set(Pin::Data, b'x').wait(length).set(Pin::Data, data).wait(10 * US)
    }

    /// The rows so far, and one that marks the end.
    pub fn recording(&self) -> Vec<Row> {
        let mut rows = self.rows.clone();
        let last = rows.last().unwrap().clone();
        rows.extend((self.now > last.time).then_some(Row { time: self.now, ..last }));
        rows
    }
}

fn read_bits(value: u8) -> String {
    nibble_bits(value).replace('0', "L").replace('1', "H")
}

/// The number of the first sample that sees a change at `time`.
pub fn sample_number(time: Ps, hz: u64) -> u64 {
    (time as u128 * u128::from(hz)).div_ceil(1_000_000_000_000) as u64
}

/// As an analyzer at that rate would record it, with times rounded down to the picosecond.
pub fn sampled(rows: &[Row], hz: u64) -> Vec<Row> {
    let mut seen: Vec<Row> = Vec::new();
    for row in rows {
        let time = (u128::from(sample_number(row.time, hz)) * 1_000_000_000_000 / u128::from(hz)) as Ps;
        seen.pop_if(|last| last.time == time);
        seen.push(Row { time, levels: row.levels.clone() });
    }
    seen
}
