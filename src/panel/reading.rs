//! What a panel shows for one state of the RAM.

use super::{Digit, DigitKind, Drive, Mark, Panel, PanelField, Shape};
use crate::device::{Device, Ram};
use crate::stored::Label;
use crate::text::joined;

/// One digit, for drawing. In each list `None` is a segment that may or may not be lit.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Face {
    /// Those that the glass has, by name.
    pub(crate) segments: Vec<(&'static str, Option<bool>)>,
    pub(crate) marks: Vec<(Mark, Option<bool>)>,
}

/// A finite number.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Amount(pub(crate) f64);

impl Eq for Amount {}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct FieldReading {
    pub(crate) name: Label,
    pub(crate) kind: DigitKind,
    pub(crate) text: String,
    pub(crate) faces: Vec<Face>,
    pub(crate) value: Option<Amount>,
    pub(crate) unit: Option<Label>,
    /// Whether the panel gives it a unit, a scale or a sign.
    pub(crate) is_quantity: bool,
}

/// What a [panel](crate::Setup::panel) shows for one state of the RAM.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Reading {
    pub(crate) fields: Vec<FieldReading>,
    pub(crate) icons: Vec<(Label, Option<bool>)>,
    /// Each with how many of its steps are lit, and how many it has.
    pub(crate) bars: Vec<(Label, Option<usize>, usize)>,
    pub(crate) lit: Option<bool>,
}

impl FieldReading {
    pub(crate) fn is_known(&self) -> bool {
        let is_known = |face: &Face| {
            face.segments.iter().all(|(_, lit)| lit.is_some())
                && face.marks.iter().all(|(_, lit)| lit.is_some())
        };
        self.faces.iter().all(is_known)
    }
}

impl Reading {
    /// All fields with a space between, blank digits as spaces, and `?` for what is unknown.
    pub fn text(&self) -> String {
        joined(self.fields.iter().map(|field| &field.text), " ")
    }

    fn field_named(&self, name: &str) -> Option<&FieldReading> {
        self.fields.iter().find(|field| &*field.name == name)
    }

    /// Like [`Reading::text`], for one field.
    pub fn field(&self, name: &str) -> Option<&str> {
        Some(&self.field_named(name)?.text)
    }

    /// A field as a number, with the panel's sign and scale; `None` if it shows none.
    pub fn value(&self, field: &str) -> Option<f64> {
        Some(self.field_named(field)?.value?.0)
    }

    /// The unit of that number, if the panel gives one.
    pub fn unit(&self, field: &str) -> Option<&str> {
        self.field_named(field)?.unit.as_deref()
    }

    /// Whether an icon is on; `None` if there is no such icon, or its bit is unknown.
    pub fn icon(&self, name: &str) -> Option<bool> {
        self.icons.iter().find(|(known, _)| &**known == name)?.1
    }

    /// How many steps of a bar graph are lit; `None` if there is no such bar, or a bit is unknown.
    pub fn bar(&self, name: &str) -> Option<usize> {
        self.bars.iter().find(|(known, ..)| &**known == name)?.1
    }

    /// Whether the chip is known not to drive the glass, so that none of this is visible.
    pub fn is_dark(&self) -> bool {
        self.lit == Some(false)
    }

    /// The icons and bars that are, or may be, lit.
    #[cfg(feature = "report")]
    pub(crate) fn extras(&self) -> Vec<String> {
        let icons = self.icons.iter().filter(|(_, lit)| *lit != Some(false));
        let icons = icons.map(|(name, lit)| format!("{name}{}", if lit.is_none() { "?" } else { "" }));
        let bars = self.bars.iter().filter(|(_, lit, _)| *lit != Some(0));
        let bars = bars
            .map(|(name, lit, of)| format!("{name} {}/{of}", lit.map_or("?".into(), |lit| lit.to_string())));
        icons.chain(bars).collect()
    }

    /// Whether a person would write down the same for both.
    pub(crate) fn reads_like(&self, other: &Reading) -> bool {
        let same_text = self.fields.iter().zip(&other.fields).all(|(a, b)| a.text == b.text);

        same_text && self.icons == other.icons && self.bars == other.bars && self.is_dark() == other.is_dark()
    }
}

impl Drive {
    pub(super) fn is_lit(self, ram: &Ram) -> Option<bool> {
        match self {
            Drive::Bit(bit) => ram.bit(bit),
            Drive::Unsolved => None,
            Drive::Absent => Some(false),
            Drive::Always => Some(true),
        }
    }
}

impl Digit {
    fn face(&self, kind: DigitKind, ram: &Ram) -> Face {
        fn present<T: Copy>(names: &[T], drives: &[Drive], ram: &Ram) -> Vec<(T, Option<bool>)> {
            let present = names.iter().zip(drives).filter(|(_, drive)| **drive != Drive::Absent);
            present.map(|(name, drive)| (*name, drive.is_lit(ram))).collect()
        }
        Face {
            segments: present(kind.segments(), &self.segments, ram),
            marks: present(Mark::ALL, &self.marks, ram),
        }
    }

    fn shape(&self, ram: &Ram) -> Option<Shape> {
        let add = |shape: u16, drive: &Drive| Some(shape << 1 | u16::from(drive.is_lit(ram)?));
        self.segments.iter().rev().try_fold(0, add).map(Shape)
    }
}

impl PanelField {
    fn character(&self, shape: Shape) -> Option<char> {
        self.font.iter().find(|(known, _)| *known == shape).map(|(_, character)| *character)
    }

    fn read(&self, ram: &Ram) -> FieldReading {
        let faces: Vec<Face> = self.digits.iter().map(|digit| digit.face(self.kind, ram)).collect();
        let mut text = String::new();
        for (digit, face) in self.digits.iter().zip(&faces) {
            let character = digit.shape(ram).and_then(|shape| self.character(shape)).unwrap_or('?');
            // An unknown point changes the value, so it shows too, unless its digit already says so.
            let marks = |left: bool| {
                face.marks.iter().filter(move |(mark, _)| mark.is_left() == left).filter_map(|(mark, lit)| {
                    match lit {
                        Some(lit) => lit.then(|| mark.character()),
                        None => (character != '?').then_some('?'),
                    }
                })
            };
            text.extend(marks(true).chain([character]).chain(marks(false)));
        }
        let (value, unit) = (self.quantity.value(&text, ram).map(Amount), self.quantity.unit(ram));
        FieldReading {
            name: self.name.clone(),
            kind: self.kind,
            text,
            faces,
            value,
            unit,
            is_quantity: self.quantity.is_given(),
        }
    }
}

impl Panel {
    pub(crate) fn driven_by(&self, device: &Device) -> Reading {
        self.read(&device.driven_ram(), device.config.is_lit())
    }

    /// For each digit whose segments are all known: its number, its shape, and the font's character for that.
    pub(crate) fn shapes(&self, ram: &Ram) -> impl Iterator<Item = (usize, Shape, Option<char>)> {
        let digits =
            self.fields.iter().flat_map(|field| field.digits.iter().map(move |digit| (field, digit)));
        digits.enumerate().filter_map(|(number, (field, digit))| {
            digit.shape(ram).map(|shape| (number, shape, field.character(shape)))
        })
    }

    pub(crate) fn read(&self, ram: &Ram, lit: Option<bool>) -> Reading {
        let steps_lit = |bits: &[_]| bits.iter().map(|bit| ram.bit(*bit).map(usize::from)).sum();
        Reading {
            fields: self.fields.iter().map(|field| field.read(ram)).collect(),
            icons: self.icons.iter().map(|(name, bit)| (name.clone(), ram.bit(*bit))).collect(),
            bars: self.bars.iter().map(|(name, bits)| (name.clone(), steps_lit(bits), bits.len())).collect(),
            lit,
        }
    }
}
