//! The variants that the traffic is judged as, each a chip at a supply, and the state of each.
//!
//! A supply only chooses the limits. So the supplies of one chip share a [`ChipState`] until their
//! limits would make a difference to it, and then each gets a copy.

use super::chip_state::Measured;
use super::open_frame::OpenFrame;
use super::{ChipState, Listener};
use crate::bus::ChipIndex;
use crate::chip::Nibble;
use crate::event::{Frame, WrittenNibbles};
use crate::levels::LevelMeter;
use crate::rules::Finding;
use crate::settings::{Settings, Window};
use crate::timing::{Failures, Meter};
use crate::units::Time;
use crate::verdict::Results;

/// A variant's place among them, which is also that of its limits in the meter.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Variant(usize);

#[derive(Debug)]
pub(super) struct Variants {
    /// The state of the first, which is the one that the listener hears.
    pub(super) first: ChipState,
    /// The other states, in the order in which they were made.
    pub(super) others: Vec<ChipState>,
    sharers: Vec<Sharer>,
    /// The next three are by variant.
    settings: Vec<Settings>,
    /// Those since the last frame ended.
    pub(super) failures: Vec<Failures>,
    /// Empty unless a line is analog.
    levels: Vec<LevelMeter>,
    /// Room for the values of a run of nibbles.
    values: Vec<Option<Nibble>>,
}

/// A variant that has no state of its own yet.
#[derive(Debug)]
struct Sharer {
    variant: Variant,
    /// Where the state that it shares is in `others`; `None` for the first.
    state: Option<usize>,
}

/// Calls a method on each [`ChipState`]. A closure cannot, since only the first has the real listener.
macro_rules! each_state {
    ($variants:expr, $listener:expr, $method:ident($($argument:expr),*)) => {{
        for other in &mut $variants.others {
            other.$method($($argument,)* &mut ());
        }
        $variants.first.$method($($argument,)* $listener);
    }};
}
pub(super) use each_state;

impl Variants {
    /// There is at least one of `settings`.
    pub(super) fn new(index: ChipIndex, settings: Vec<Settings>, rd_captured: bool) -> Variants {
        let (mut states, mut sharers) = (Vec::<ChipState>::new(), Vec::new());
        for (settings, variant) in settings.iter().zip((0..).map(Variant)) {
            match states.iter().position(|state| state.settings.differs_only_in_limits(settings)) {
                Some(place) => sharers.push(Sharer { variant, state: place.checked_sub(1) }),
                None => states.push(ChipState::new(index, variant, settings.clone(), rd_captured)),
            }
        }
        Variants {
            first: states.remove(0),
            others: states,
            sharers,
            failures: vec![Failures::default(); settings.len()],
            settings,
            levels: Vec::new(),
            values: Vec::new(),
        }
    }

    pub(super) fn states(&mut self) -> impl Iterator<Item = &mut ChipState> {
        std::iter::once(&mut self.first).chain(&mut self.others)
    }

    pub(super) fn level_meters(&mut self, window: Window) -> &mut [LevelMeter] {
        if self.levels.is_empty() {
            self.levels.extend(self.settings.iter().map(|settings| LevelMeter::new(settings, window)));
        }
        &mut self.levels
    }

    /// Gives every variant a state of its own, before something that the limits bear on.
    pub(super) fn stop_sharing(&mut self) {
        self.copy_states(|_, _, _, _| true);
    }

    /// Gives a state of its own to each sharer that `needs_own`, going by the shared state, that
    /// state's failures, and the sharer's settings and failures.
    #[inline(always)]
    fn copy_states(&mut self, needs_own: impl Fn(&ChipState, &Failures, &Settings, &Failures) -> bool) {
        let Variants { first, others, sharers, settings, failures, .. } = self;
        sharers.retain(|&Sharer { variant, state }| {
            let (shared, settings) = (state.map_or(&*first, |place| &others[place]), &settings[variant.0]);
            let leaves = needs_own(shared, &failures[shared.variant.0], settings, &failures[variant.0]);
            if leaves {
                others.push(shared.copy_for(variant, settings));
            }
            !leaves
        });
    }

    /// Nobody hears the other states, so nibbles that all land in the RAM need only be copied there.
    #[inline(never)]
    pub(super) fn write_to_others(&mut self, nibbles: WrittenNibbles<'_>) {
        self.values.clear();
        self.values.extend(nibbles.items().map(|item| item.bits.nibble()));
        let first = nibbles.counter.known();
        for other in &mut self.others {
            if !first.is_some_and(|first| other.device.write_all(first, &self.values)) {
                nibbles.items().for_each(|item| other.nibble(item, &mut ()));
            }
        }
    }

    pub(super) fn frame_end(&mut self, frame: &Frame, seen: &OpenFrame, listener: &mut impl Listener) {
        self.copy_states(|shared, failures, settings, own_failures| {
            failures != own_failures || !shared.reviews_alike(frame, seen, failures, settings)
        });
        for other in &mut self.others {
            other.frame_end(frame, seen, &mut self.failures[other.variant.0], &mut ());
        }
        self.first.frame_end(frame, seen, &mut self.failures[0], listener);
        self.failures.iter_mut().for_each(Failures::clear);
    }

    /// The results of each variant, in order.
    pub(super) fn finish(
        mut self,
        end: Time,
        meter: &Meter,
        about_capture: &[Finding],
        listener: &mut impl Listener,
    ) -> Vec<Results> {
        self.stop_sharing();
        self.others.sort_by_key(|other| other.variant);
        let mut levels = self.levels.into_iter();
        let mut measured = |Variant(place)| Measured {
            timing: meter.results(place),
            late: self.failures[place],
            levels: levels.next(),
        };
        let mut results = vec![self.first.finish(end, measured(Variant(0)), about_capture, listener)];
        for other in self.others {
            let measured = measured(other.variant);
            results.push(other.finish(end, measured, about_capture, &mut ()));
        }
        results
    }
}
