use crate::chip::{Address, Nibble, RamBit};

/// The display RAM. `None` is a cell that the traffic has not shown.
#[derive(Clone, Debug, PartialEq, Eq, Hash, serde::Serialize)]
pub(crate) struct Ram(Vec<Option<Nibble>>);

impl Ram {
    pub(crate) fn unknown(nibbles: usize) -> Ram {
        Ram(vec![None; nibbles])
    }

    pub(crate) fn forget(&mut self) {
        self.0.fill(None);
    }

    pub(crate) fn cells(&self) -> &[Option<Nibble>] {
        &self.0
    }

    pub(crate) fn replace(&mut self, cell: Address, value: Option<Nibble>) -> Option<Nibble> {
        std::mem::replace(&mut self.0[cell.index()], value)
    }

    pub(crate) fn bit(&self, bit: RamBit) -> Option<bool> {
        self.0.get(bit.address().index())?.map(|nibble| nibble.bit(bit.bit()))
    }

    pub(crate) fn bits(&self) -> impl Iterator<Item = RamBit> + use<> {
        (0..self.0.len() as u16 * 4).map(RamBit)
    }

    /// A hex digit or `?` for each cell.
    pub(crate) fn digits(&self) -> impl Iterator<Item = char> {
        self.0.iter().map(|cell| Nibble::digit(*cell))
    }
}
