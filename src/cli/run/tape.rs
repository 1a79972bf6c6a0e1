//! A run's pin changes in a temporary file, so that memory does not grow with the run.

use std::fs::File;
use std::io::{self, BufReader, BufWriter, Read, Seek, Write};

use crate::library::simulation::{PinChange, PinId, is_whole_nanoseconds};
use crate::timing::Moment;
use crate::units::Time;

/// A change's time, waits, slack, calls, and its pin with its level.
type Record = [[u8; 8]; 5];

pub(super) struct Tape {
    file: BufWriter<File>,
    changes: u64,
    pub(super) in_nanoseconds: bool,
    /// By pin.
    pub(super) changed: [bool; PinId::COUNT],
}

impl Tape {
    pub(super) fn new() -> io::Result<Tape> {
        let file = BufWriter::with_capacity(64 << 10, tempfile::tempfile()?);
        Ok(Tape { file, changes: 0, in_nanoseconds: true, changed: [false; PinId::COUNT] })
    }

    pub(super) fn push(&mut self, change: PinChange) -> io::Result<()> {
        let PinChange { at, pin, high } = change;
        let record: Record =
            [at.time.0, at.waited.0, at.slack.0, at.calls as i64, i64::from(pin.0) << 1 | i64::from(high)]
                .map(i64::to_le_bytes);
        self.file.write_all(record.as_flattened())?;
        self.changes += 1;
        self.in_nanoseconds &= is_whole_nanoseconds(&change);
        self.changed[pin.index()] = true;
        Ok(())
    }

    /// Gives `user` all the changes. Nothing may be pushed after this.
    pub(super) fn play<T>(
        &mut self,
        user: impl FnOnce(&mut dyn Iterator<Item = PinChange>) -> T,
    ) -> io::Result<T> {
        self.file.rewind()?;
        let (mut file, mut read) = (BufReader::with_capacity(64 << 10, self.file.get_ref()), Ok(()));
        let result = user(&mut (0..self.changes).map_while(|_| {
            let mut record = Record::default();
            read = file.read_exact(record.as_flattened_mut());
            let [time, waited, slack, calls, level] = record.map(i64::from_le_bytes);
            let at =
                Moment { time: Time(time), waited: Time(waited), slack: Time(slack), calls: calls as u64 };
            read.is_ok().then_some(PinChange { at, pin: PinId((level >> 1) as u8), high: level & 1 == 1 })
        }));
        read.map(|()| result)
    }
}
