//! The panel file, and its validation.

use std::collections::BTreeMap;
use std::ops::Range;

use indexmap::IndexMap;
use serde::Deserialize;
use serde::de::IgnoredAny;
use toml::{Spanned, Value};

use super::{Digit, DigitKind, Drive, Mark, Panel, PanelField, Quantity, Shape};
use crate::chip::{Geometry, RamBit};
use crate::stored::{Document, FileError, Label};
use crate::text::{excerpt, joined, suggestion};

const MAX_DIGITS: usize = 256;

/// In the order of the file.
type ByName<T> = IndexMap<Spanned<String>, T>;

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct PanelFile {
    #[serde(rename = "format")]
    _format: IgnoredAny,
    #[serde(default)]
    name: Option<Label>,
    #[serde(default)]
    field: Vec<FieldEntry>,
    #[serde(default)]
    icons: ByName<Spanned<Value>>,
    #[serde(default)]
    bars: ByName<Vec<Spanned<Value>>>,
    #[serde(default)]
    glyphs: ByName<String>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct FieldEntry {
    name: Spanned<String>,
    #[serde(default)]
    segments: DigitKind,
    unit: Option<Spanned<Value>>,
    #[serde(default)]
    scale: ByName<Spanned<f64>>,
    sign: Option<Spanned<String>>,
    digit: Vec<Spanned<ByName<Spanned<Value>>>>,
}

struct Builder<'a> {
    document: &'a Document,
    geometry: Geometry,
    /// Where each bit was first used.
    used: BTreeMap<RamBit, Range<usize>>,
    names: Vec<Label>,
    digits: usize,
}

pub(super) fn parse(document: &Document, geometry: Geometry) -> Result<Panel, FileError> {
    let file: PanelFile = document.parse()?;
    let mut builder = Builder { document, geometry, used: BTreeMap::new(), names: Vec::new(), digits: 0 };
    let mut fields = file.field.iter().map(|entry| builder.field(entry)).collect::<Result<Vec<_>, _>>()?;
    let mut icons = Vec::new();
    for (name, bit) in &file.icons {
        icons.push((builder.name(name)?, builder.bit(bit, 0)?));
    }
    for (field, entry) in fields.iter_mut().zip(&file.field) {
        field.quantity = quantity(entry, &icons, document)?;
    }
    let mut bars = Vec::new();
    for (name, bits) in &file.bars {
        if bits.is_empty() {
            return Err(document.error_at(name.span(), "a bar graph needs at least one bit"));
        }
        bars.push((
            builder.name(name)?,
            bits.iter().map(|bit| builder.bit(bit, 0)).collect::<Result<_, _>>()?,
        ));
    }
    for (character, names) in &file.glyphs {
        add_glyph(&mut fields, character.get_ref(), names)
            .map_err(|cause| document.error_at(character.span(), cause))?;
    }
    if builder.names.is_empty() {
        return Err(document.error("the panel has no [[field]], [icons] or [bars]"));
    }
    let name = file.name.unwrap_or_else(|| "panel".to_owned().into());
    Ok(Panel { name, fields, icons, bars, used: builder.used.into_keys().collect() })
}

fn quantity(
    entry: &FieldEntry,
    icons: &[(Label, RamBit)],
    document: &Document,
) -> Result<Quantity, FileError> {
    let icon = |name: &str, span: Range<usize>| {
        let names = || icons.iter().map(|(name, _)| name);
        let bit = icons.iter().find(|(known, _)| **known == *name).map(|(_, bit)| *bit);
        bit.ok_or_else(|| {
            let hint = suggestion(name, names().map(|name| &**name));
            document.error_at(span, format!("[icons] has no `{}`{hint}", excerpt(name.as_bytes())))
        })
    };
    let mut quantity = Quantity::default();
    if let Some(unit) = &entry.unit {
        let text = |value: &Value| {
            let text = value.as_str().map(|text| Label::from(text.to_owned()));
            text.ok_or_else(|| document.error_at(unit.span(), r#"`unit` is a text such as "V", or one for each icon, as in { volts = "V", ohms = "Ω" }"#))
        };
        quantity.units = match unit.get_ref() {
            Value::Table(units) => units
                .iter()
                .map(|(name, value)| Ok((Some(icon(name, unit.span())?), text(value)?)))
                .collect::<Result<_, FileError>>()?,
            value => vec![(None, text(value)?)],
        };
    }
    for (name, factor) in &entry.scale {
        if !factor.get_ref().is_normal() {
            return Err(
                document.error_at(factor.span(), "a scale is a number other than 0, such as 1e-3 or 1000")
            );
        }
        quantity.scale.push((icon(name.get_ref(), name.span())?, *factor.get_ref()));
    }
    quantity.sign = entry.sign.as_ref().map(|name| icon(name.get_ref(), name.span())).transpose()?;
    Ok(quantity)
}

fn add_glyph(fields: &mut [PanelField], character: &str, names: &str) -> Result<(), String> {
    let character =
        character.parse::<char>().ok().filter(|c| crate::text::printable(character) == c.to_string());
    let character = character.ok_or("a glyph's key is one printable character")?;
    let fitting = fields.iter_mut().filter_map(|field| Some((field.kind.shape(names)?, &mut field.font)));
    match fitting.map(|(shape, font)| font.insert(0, (shape, character))).count() {
        0 => Err(format!("no field has the segments `{}`", excerpt(names.as_bytes()))),
        _ => Ok(()),
    }
}

impl Builder<'_> {
    /// Fields, icons and bars share their names, since each is a column of the CSV.
    fn name(&mut self, name: &Spanned<String>) -> Result<Label, FileError> {
        let label = Label::from(name.get_ref().clone());
        if label.is_empty() || self.names.contains(&label) {
            return Err(self
                .document
                .error_at(name.span(), format!("the name `{label}` is empty or already taken")));
        }
        self.names.push(label.clone());
        Ok(label)
    }

    fn field(&mut self, entry: &FieldEntry) -> Result<PanelField, FileError> {
        let (name, kind) = (self.name(&entry.name)?, entry.segments);
        let mut digits = Vec::new();
        for table in &entry.digit {
            let number = |key: &str, range: Range<i64>| {
                let entry = table.get_ref().iter().find(|(name, _)| name.get_ref() == key);
                let checked = entry.map(|(_, value)| {
                    let cause =
                        format!("`{key}` is a whole number from {} to {}", range.start, range.end - 1);
                    let number = value.get_ref().as_integer().filter(|number| range.contains(number));
                    number.ok_or_else(|| self.document.error_at(value.span(), cause))
                });
                checked.transpose()
            };
            let (repeat, stride) = match (number("repeat", 1..65)?, number("stride", -255..256)?) {
                (Some(repeat), Some(stride)) => (repeat, stride),
                (None | Some(1), None) => (1, 0),
                _ => return Err(self.document.error_at(table.span(), "`repeat` and `stride` go together")),
            };
            for copy in 0..repeat {
                digits.push(self.digit(table, kind, copy * stride)?);
            }
        }
        if digits.is_empty() {
            return Err(self
                .document
                .error_at(entry.name.span(), "a field needs at least one [[field.digit]]"));
        }
        Ok(PanelField { name, kind, digits, font: kind.font().collect(), quantity: Quantity::default() })
    }

    fn digit(
        &mut self,
        table: &Spanned<ByName<Spanned<Value>>>,
        kind: DigitKind,
        offset: i64,
    ) -> Result<Digit, FileError> {
        let document = self.document;
        self.digits += 1;
        if self.digits > MAX_DIGITS {
            return Err(
                document.error_at(table.span(), format!("more digits than the limit of {MAX_DIGITS}"))
            );
        }
        let mut digit =
            Digit { segments: vec![Drive::Absent; kind.segments().len()], marks: [Drive::Absent; 4] };
        let mut given = Shape::default();
        for (key, value) in table.get_ref() {
            let name = key.get_ref().as_str();
            if let Some(mark) = Mark::ALL.iter().find(|mark| mark.name() == name) {
                digit.marks[*mark as usize] = self.drive(value, offset)?;
            } else if !matches!(name, "repeat" | "stride") {
                let shape = kind.shape(name).filter(|shape| shape.0 != 0).ok_or_else(|| {
                    let marks = Mark::ALL.iter().map(|mark| mark.name());
                    let known = joined(kind.segments().iter().copied().chain(marks), ", ");
                    document.error_at(
                        key.span(),
                        format!("unknown segment `{}` (there are: {known})", excerpt(name.as_bytes())),
                    )
                })?;
                if shape.0 & given.0 != 0 {
                    return Err(
                        document.error_at(key.span(), format!("`{name}` names a segment a second time"))
                    );
                }
                given.0 |= shape.0;
                let drive = self.drive(value, offset)?;
                (0..digit.segments.len())
                    .filter(|index| shape.has(*index))
                    .for_each(|index| digit.segments[index] = drive);
            }
        }
        let missing =
            kind.segments().iter().enumerate().filter(|(index, _)| !given.has(*index)).map(|(_, name)| name);
        let missing = joined(missing, ", ");
        if !missing.is_empty() && Some(given) != kind.shape("bc") {
            let cause = format!(
                "the digit lacks {missing}; write \"none\" for a segment that the glass does not have"
            );
            return Err(document.error_at(table.span(), cause));
        }
        Ok(digit)
    }

    fn drive(&mut self, value: &Spanned<Value>, offset: i64) -> Result<Drive, FileError> {
        match value.get_ref().as_str() {
            Some("?") => Ok(Drive::Unsolved),
            Some("none") => Ok(Drive::Absent),
            Some("always") => Ok(Drive::Always),
            _ => self.bit(value, offset).map(Drive::Bit),
        }
    }

    /// Claims the bit that `value` names, `offset` addresses further on.
    fn bit(&mut self, value: &Spanned<Value>, offset: i64) -> Result<RamBit, FileError> {
        let error = |cause: String| self.document.error_at(value.span(), cause);
        // From the source, so that a bare 10.0 keeps its bit.
        let text =
            value.get_ref().as_str().unwrap_or_else(|| self.document.text().get(value.span()).unwrap_or(""));
        let number = self.bit_number(text).map_err(error)? + 4 * offset;
        let last = self.geometry.nibbles() as i64 - 1;
        if !(0..=last).contains(&number.div_euclid(4)) {
            let how = if offset == 0 { "" } else { ", reached by the stride," };
            return Err(error(format!(
                "address {}{how} is outside the RAM, 0 to {last}",
                number.div_euclid(4)
            )));
        }
        let bit = RamBit(number as u16);
        match self.used.insert(bit, value.span()) {
            Some(first) => Err(error(format!(
                "bit {bit} is used twice, here and on line {}",
                self.document.line_of(first)
            ))),
            None => Ok(bit),
        }
    }

    /// From `10.3`, an address and a bit, or `SEG10.COM3`.
    fn bit_number(&self, text: &str) -> Result<i64, String> {
        let lower = text.to_ascii_lowercase();
        let pair =
            |first: &str, second: &str| Some((first.parse::<u16>().ok()?, second.parse::<u16>().ok()?));
        let crossing = lower.strip_prefix("seg").and_then(|rest| rest.split_once("com"));
        if let Some((seg, com)) =
            crossing.and_then(|(seg, com)| pair(seg.trim_matches([' ', '.', ',']), com.trim()))
        {
            let Geometry { segments, commons, .. } = self.geometry;
            let outside = || format!("SEG{seg} COM{com} is outside the chip's {segments} × {commons}");
            return self.geometry.bit_at(seg, com).map(|bit| bit.0.into()).ok_or_else(outside);
        }
        match lower.split_once('.').and_then(|(address, bit)| pair(address, bit)) {
            Some((address, bit @ 0..=3)) => Ok(i64::from(address) * 4 + i64::from(bit)),
            _ => Err(format!(
                "`{}` is neither \"ADDRESS.BIT\", with a bit from 0 to 3, nor \"SEGn.COMn\"",
                excerpt(text.as_bytes())
            )),
        }
    }
}
