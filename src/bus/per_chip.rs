//! Telling apart the chips that share the clocks and DATA, each with a /CS of its own.

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct ChipIndex(pub(crate) usize);

impl ChipIndex {
    pub(crate) const FIRST: ChipIndex = ChipIndex(0);
}

/// A value for each chip. The last one serves for any further chips, so one may serve for all.
#[derive(Clone, Debug)]
pub(crate) struct PerChip<T>(Vec<T>);

impl<T> PerChip<T> {
    pub(crate) fn same(value: T) -> PerChip<T> {
        PerChip(vec![value])
    }

    /// For the first `count` chips, and at least for one.
    #[cfg(feature = "cli")]
    pub(crate) fn try_new<E>(count: usize, value: impl FnMut(ChipIndex) -> Result<T, E>) -> Result<Self, E> {
        (0..count.max(1)).map(ChipIndex).map(value).collect::<Result<_, _>>().map(PerChip)
    }

    #[cfg(feature = "read")]
    pub(crate) fn of(&self, chip: ChipIndex) -> &T {
        &self.0[chip.0.min(self.0.len() - 1)]
    }

    pub(crate) fn first(&self) -> &T {
        &self.0[0]
    }

    #[cfg(feature = "cli")]
    pub(crate) fn values(&self) -> &[T] {
        &self.0
    }

    pub(crate) fn values_mut(&mut self) -> &mut [T] {
        &mut self.0
    }
}
