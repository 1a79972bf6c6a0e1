//! The frames that a report lists: repeats folded, and past a bound only those with a new fault.

use std::collections::HashMap;
use std::hash::{DefaultHasher, Hash, Hasher};

use crate::output::frame::record::{Record, Selection};
use crate::rules::RuleSet;
use crate::settings::Window;
use crate::text::counted;
use crate::units::Time;

const MAX_FRAMES: usize = 100;
/// Enough for a whole HT1626 refresh.
const MAX_ENTRIES: usize = 2 + 192;
/// Enough to draw a whole HT1621 refresh.
const MAX_STEPS: usize = 420;

pub(super) enum Listed {
    Frame {
        record: Box<Record>,
        shortened: bool,
    },
    /// Frames that are the same as those numbered `of` and change nothing.
    Repeats {
        count: u64,
        of: [u64; 2],
    },
    LeftOut {
        count: u64,
        from: Time,
    },
}

impl Listed {
    pub(super) fn index(&self) -> Option<u64> {
        if let Listed::Frame { record, .. } = self { record.frame.map(|frame| frame.index) } else { None }
    }

    /// What stands in place of frames that are not shown.
    pub(super) fn placeholder(&self) -> String {
        match self {
            Listed::Frame { .. } => String::new(),
            Listed::Repeats { count, of: [first, last] } => {
                let originals =
                    if first == last { format!("#{first}") } else { format!("#{first} to #{last}") };
                format!("… {} repeating {originals} and changing nothing", counted(*count, "frame"))
            }
            Listed::LeftOut { count, from } => {
                let from = from.stamp().to_string().replace(' ', "");
                format!("… {} left out; see them with: ht162x decode --from {from}", counted(*count, "frame"))
            }
        }
    }
}

#[derive(Default)]
pub(crate) struct FrameList {
    pub(super) listed: Vec<Listed>,
    kept: usize,
    /// The first listed frame with each content.
    originals: HashMap<u64, u64>,
    rules_shown: RuleSet,
    last_was_listed: bool,
}

fn fingerprint(record: &Record) -> u64 {
    let mut hasher = DefaultHasher::new();
    record.entries.iter().for_each(|entry| (entry.item.field, entry.item.bits).hash(&mut hasher));
    record.faults().hash(&mut hasher);
    hasher.finish()
}

impl FrameList {
    pub(crate) fn selection(window: Window, drawn: bool) -> Selection {
        Selection {
            window,
            keep_bits: drawn,
            steps_kept: if drawn { MAX_STEPS } else { 0 },
            ..Selection::default()
        }
    }

    fn keep(&mut self, record: &Record) {
        let mut record = Box::new(record.clone());
        let shortened = record.entries.len() > MAX_ENTRIES;
        record.entries.truncate(MAX_ENTRIES);
        record.bits.truncate(MAX_STEPS / 2);
        record.entries.shrink_to_fit();
        record.bits.shrink_to_fit();
        self.rules_shown = self.rules_shown.union(record.faults());
        self.kept += 1;
        self.listed.push(Listed::Frame { record, shortened });
    }

    /// A hold time can fail after its frame has ended.
    fn add_to_last(&mut self, late: &Record) {
        if let Some(Listed::Frame { record, .. }) = self.listed.last_mut().filter(|_| self.last_was_listed) {
            record.violations.extend(&late.violations);
        }
    }

    pub(super) fn record(&mut self, record: &Record) {
        let Some(frame) = record.frame.filter(|_| !record.continued) else {
            if record.frame.is_none() {
                self.add_to_last(record);
            }
            return;
        };
        let idle = record.entries.iter().all(|entry| !entry.item.effect.changed);
        let original = idle.then(|| self.originals.get(&fingerprint(record)).copied()).flatten();
        let has_room = self.kept < MAX_FRAMES;
        self.last_was_listed =
            original.is_none() && (has_room || !record.faults().without(self.rules_shown).is_empty());
        match (original, self.listed.last_mut()) {
            _ if self.last_was_listed => {
                self.originals.entry(fingerprint(record)).or_insert(frame.index);
                self.keep(record);
            }
            (Some(original), Some(Listed::Repeats { count, of })) => {
                *count += 1;
                *of = [of[0].min(original), of[1].max(original)];
            }
            (_, Some(Listed::LeftOut { count, .. })) => *count += 1,
            (Some(original), _) => self.listed.push(Listed::Repeats { count: 1, of: [original; 2] }),
            (None, _) => self.listed.push(Listed::LeftOut { count: 1, from: frame.start }),
        }
    }
}
