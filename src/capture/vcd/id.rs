//! A net's identifier code.

use std::borrow::Borrow;
use std::hash::{Hash, Hasher};
use std::ops::Deref;

/// A file may declare 100,000, nearly always of a few letters, and those take no allocation.
#[derive(PartialEq, Eq)]
pub(super) enum Id {
    Short { length: u8, letters: [u8; 7] },
    Long(Box<[u8]>),
}

impl From<&[u8]> for Id {
    fn from(id: &[u8]) -> Id {
        let mut letters = [0; 7];
        let Some(used) = letters.get_mut(..id.len()) else { return Id::Long(id.into()) };
        used.copy_from_slice(id);
        Id::Short { length: id.len() as u8, letters }
    }
}

impl Deref for Id {
    type Target = [u8];
    fn deref(&self) -> &[u8] {
        match self {
            Id::Short { length, letters } => &letters[..usize::from(*length)],
            Id::Long(letters) => letters,
        }
    }
}

impl Borrow<[u8]> for Id {
    fn borrow(&self) -> &[u8] {
        self
    }
}

/// As its letters hash, so that a map can be searched with those.
impl Hash for Id {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.deref().hash(state);
    }
}
