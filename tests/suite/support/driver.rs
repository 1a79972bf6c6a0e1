//! A family of drivers for the PDC-6X1, written as firmware is, with a switch for each bug that its source can have.

use super::glass::pdc_nibbles;
use super::wave::*;

#[derive(Clone, Copy, Debug, PartialEq, Eq, strum::VariantArray)]
pub enum Bug {
    // In the function that shifts bits out.
    ShiftsRight,
    ActiveLowData,
    ClocksBeforeData,
    LoopRunsOnceMore,
    // Around it.
    WrLowAtSelect,
    FirstEdgeBeforeSelect,
    DeselectsBeforeLastEdge,
    DeselectsAfterId,
    DeselectsAfterAddress,
    // On an SPI port.
    SpiLsbFirst,
    LittleEndianWords,
    RightAligned,
    // In the function that sends a command.
    ForgetsCommandId,
    WriteIdForCommands,
    CommandIdOfFourBits,
    CommandIdAsByte,
    EightBitCommands,
    TenBitCommands,
    NinthBitFirst,
    CommandAsPlainByte,
    ShiftedConstants,
    CodesLsbFirst,
    CodeNibblesSwapped,
    // In the function that writes.
    ForgetsWriteId,
    CommandIdForWrites,
    ReadIdForWrites,
    FiveAddressBits,
    SevenAddressBits,
    AddressAsByte,
    AddressAtTopOfByte,
    AddressLsbFirst,
    AddressShiftedTooFar,
    AddressComplemented,
    AddressBeforeId,
    NibblesMsbFirst,
    NibblesSwapped,
    SegmentsActiveLow,
    BytesMsbFirst,
}

#[derive(Clone, Debug)]
pub struct Driver {
    bugs: Vec<Bug>,
    pub start_up: Vec<u8>,
    pub texts: Vec<String>,
    /// Frames are padded to whole bytes.
    spi: bool,
    chains_commands: bool,
    /// How many cells it clears, which may be more than there are.
    cleared: u8,
    nibbles_per_frame: usize,
    left_to_right: bool,
    beeps: bool,
}

impl Driver {
    pub fn random(seed: u64, bugs: &[Bug]) -> Driver {
        let mut random = fastrand::Rng::with_seed(seed);
        let mut start_up = vec![SYS_EN, LCD_ON, [BIAS_THIRD_4, BIAS_THIRD_4, 0x28][random.usize(..3)]];
        start_up.extend([RC_256K, 0x04, 0x05, 0x08, 0x80, 0xE3].into_iter().filter(|_| random.u8(..3) == 0));
        random.shuffle(&mut start_up);
        start_up.splice(..0, (random.u8(..4) == 0).then_some(SYS_DIS));
        let needs_spi =
            bugs.iter().any(|bug| (Bug::SpiLsbFirst as u8..=Bug::RightAligned as u8).contains(&(*bug as u8)));
        Driver {
            bugs: bugs.to_vec(),
            start_up,
            texts: (0..random.usize(2..6)).map(|_| random.u32(100_000..1_000_000).to_string()).collect(),
            spi: needs_spi || bugs.is_empty() && random.u8(..4) == 0,
            chains_commands: random.u8(..4) == 0,
            cleared: if bugs.is_empty() {
                [0, 32, 33, 64][random.usize(..4)]
            } else {
                [0, 32][random.usize(..2)]
            },
            nibbles_per_frame: if needs_spi { 1 } else { [1, 2, 12][random.usize(..3)] },
            left_to_right: random.bool(),
            beeps: random.u8(..5) == 0,
        }
    }

    pub fn without_bugs(&self) -> Driver {
        Driver { bugs: Vec::new(), ..self.clone() }
    }

    fn has(&self, bug: Bug) -> bool {
        self.bugs.contains(&bug)
    }

    /// The low `count` bits of `value`, the highest first.
    fn shift_out(&self, value: u32, count: u32) -> String {
        let bit = |place: u32| if value >> place & 1 == 1 { '1' } else { '0' };
        let count = count + u32::from(self.has(Bug::LoopRunsOnceMore));
        if self.has(Bug::ShiftsRight) {
            (0..count).map(bit).collect()
        } else {
            (0..count).rev().map(bit).collect()
        }
    }

    fn send(&self, wave: &mut Wave, mut bits: String) {
        if self.spi {
            let padding = "0".repeat(bits.len().next_multiple_of(8) - bits.len());
            bits = if self.has(Bug::RightAligned) { padding + &bits } else { bits + &padding };
            let mut bytes: Vec<String> =
                bits.as_bytes().chunks(8).map(|byte| String::from_utf8_lossy(byte).into()).collect();
            if self.has(Bug::SpiLsbFirst) {
                bytes.iter_mut().for_each(|byte| *byte = byte.chars().rev().collect());
            }
            if self.has(Bug::LittleEndianWords) {
                bytes.chunks_mut(2).for_each(<[String]>::reverse);
            }
            bits = bytes.concat();
        }
        if self.has(Bug::ActiveLowData) {
            bits = bits.chars().map(|bit| if bit == '1' { '0' } else { '1' }).collect();
        }
        if self.has(Bug::WrLowAtSelect) || self.has(Bug::ClocksBeforeData) {
            bits.insert(0, wave.rows.last().unwrap().levels[Pin::Data as usize].into());
        }
        if self.has(Bug::DeselectsBeforeLastEdge) || self.has(Bug::ClocksBeforeData) {
            bits.pop();
        }
        if self.has(Bug::FirstEdgeBeforeSelect) {
            bits.remove(0);
        }
        wave.frame(&bits);
    }

    fn send_parts(&self, wave: &mut Wave, id: String, rest: String) {
        if self.has(Bug::DeselectsAfterId) {
            self.send(wave, id);
            self.send(wave, rest);
        } else {
            self.send(wave, id + &rest);
        }
    }

    fn commands(&self, wave: &mut Wave, codes: &[u8]) {
        let id = match () {
            _ if self.has(Bug::ForgetsCommandId) || self.has(Bug::CommandAsPlainByte) => String::new(),
            _ if self.has(Bug::WriteIdForCommands) => self.shift_out(0b101, 3),
            _ if self.has(Bug::CommandIdOfFourBits) => self.shift_out(0x8, 4),
            _ if self.has(Bug::CommandIdAsByte) => self.shift_out(0x80, 8),
            _ => self.shift_out(0b100, 3),
        };
        let command = |&code: &u8| {
            let code = u32::from(match () {
                _ if self.has(Bug::ShiftedConstants) => code << 1,
                _ if self.has(Bug::CodesLsbFirst) => code.reverse_bits(),
                _ if self.has(Bug::CodeNibblesSwapped) => code.rotate_left(4),
                _ => code,
            });
            match () {
                _ if self.has(Bug::EightBitCommands) || self.has(Bug::CommandAsPlainByte) => {
                    self.shift_out(code, 8)
                }
                _ if self.has(Bug::TenBitCommands) => self.shift_out(code << 1, 10),
                _ if self.has(Bug::NinthBitFirst) => self.shift_out(code, 9),
                _ => self.shift_out(code << 1, 9),
            }
        };
        let per_frame = if self.chains_commands && !self.spi { codes.len() } else { 1 };
        codes
            .chunks(per_frame)
            .for_each(|codes| self.send_parts(wave, id.clone(), codes.iter().map(command).collect()));
    }

    fn write(&self, wave: &mut Wave, address: u8, nibbles: &[u8]) {
        let id = match () {
            _ if self.has(Bug::ForgetsWriteId) => String::new(),
            _ if self.has(Bug::CommandIdForWrites) => self.shift_out(0b100, 3),
            _ if self.has(Bug::ReadIdForWrites) => self.shift_out(0b110, 3),
            _ => self.shift_out(0b101, 3),
        };
        let (address, width) = match () {
            _ if self.has(Bug::FiveAddressBits) => (address, 5),
            _ if self.has(Bug::SevenAddressBits) => (address, 7),
            _ if self.has(Bug::AddressAsByte) => (address, 8),
            _ if self.has(Bug::AddressAtTopOfByte) => (address << 2, 8),
            _ if self.has(Bug::AddressLsbFirst) => (address.reverse_bits() >> 2, 6),
            _ if self.has(Bug::AddressShiftedTooFar) => (address << 1, 6),
            _ if self.has(Bug::AddressComplemented) => (!address & 63, 6),
            _ => (address, 6),
        };
        let address = self.shift_out(address.into(), width);
        let d0_first = !self.has(Bug::NibblesMsbFirst) && !self.has(Bug::BytesMsbFirst);
        let nibble =
            |&value: &u8| self.shift_out(if d0_first { value.reverse_bits() >> 4 } else { value }.into(), 4);
        let data: String = nibbles.iter().map(nibble).collect();
        if self.has(Bug::DeselectsAfterAddress) {
            self.send(wave, id + &address);
            self.send(wave, data);
        } else if self.has(Bug::AddressBeforeId) {
            self.send(wave, address + &id + &data);
        } else {
            self.send_parts(wave, id, address + &data);
        }
    }

    fn refresh(&self, wave: &mut Wave, ram: &[u8]) {
        // Padding would be taken for data after an even number of nibbles.
        let per_frame = if self.spi { 1 } else { self.nibbles_per_frame };
        let mut parts: Vec<(usize, &[u8])> = ram.chunks(per_frame).enumerate().collect();
        if self.left_to_right && ram.len() == 12 {
            parts.reverse();
        }
        parts.into_iter().for_each(|(index, nibbles)| self.write(wave, (index * per_frame) as u8, nibbles));
    }

    pub fn run(&self) -> Wave {
        let mut wave = Wave::default();
        self.commands(&mut wave, &self.start_up);
        self.refresh(&mut wave, &vec![0; self.cleared.into()]);
        for text in &self.texts {
            let mut ram = pdc_nibbles(text);
            if self.has(Bug::NibblesSwapped) || self.has(Bug::BytesMsbFirst) {
                ram.chunks_mut(2).for_each(<[u8]>::reverse);
            }
            if self.has(Bug::SegmentsActiveLow) {
                ram = ram.map(|nibble| !nibble & 15);
            }
            self.refresh(wave.wait(50 * MS), &ram);
            if self.beeps {
                self.commands(&mut wave, &[0x60, 0x09]);
                self.commands(wave.wait(MS), &[0x08]);
            }
        }
        wave
    }
}
