//! The declarations of a VCD.
//!
//! The `vcd` crate's parser stops at the first thing outside the standard, and a third of real
//! files have one. So commands are split here, and only their fields go to that crate's types.

use std::sync::Arc;

use num_rational::Ratio;
use vcd::{ReferenceIndex, TimescaleUnit, VarType};

use super::{MAX_VECTOR_BITS, Net, Nets};
use crate::capture::channel::{Wire, decode_name};
use crate::capture::text::Text;
use crate::capture::{CaptureError, Channel};
use crate::text::{excerpt, printable};
use crate::units::{self, Period, Time};

const MAX_SIGNALS: usize = 100_000;
const MAX_SCOPE_DEPTH: usize = 256;
const MAX_NAME_BYTES: usize = 4 << 20;
const MAX_HEADER_BYTES: usize = 32 << 20;
/// Past this a declaration is refused, and the rest of a comment is skipped.
const MAX_COMMAND_BYTES: usize = 8 << 10;

#[derive(Default)]
pub(super) struct Declarations {
    pub(super) channels: Vec<Channel>,
    pub(super) nets: Nets,
    pub(super) timescale: Option<Period>,
    pub(super) sample_period: Option<Period>,
    /// The release of libsigrok that wrote it.
    pub(super) sigrok_version: Option<String>,
    /// By sigrok's comment, some of the analyzer's channels were switched off.
    pub(super) has_disabled_channels: bool,
    /// The dotted path at each depth.
    scopes: Vec<Arc<String>>,
    /// The empty path, for signals outside any scope to share.
    no_scope: Arc<String>,
    wires: u32,
    name_bytes: usize,
    header_bytes: usize,
}

pub(super) fn read(text: &mut Text<'_>) -> Result<Declarations, CaptureError> {
    let mut declarations = Declarations::default();
    let ended =
        |text: &Text<'_>| CaptureError::on_line(text.line_number(), "the VCD ends before $enddefinitions");
    loop {
        let token = text.token()?.ok_or_else(|| ended(text))?;
        let keyword = text[&token].to_vec();
        if !keyword.starts_with(b"$") {
            let cause = format!("expected a declaration such as $var, found `{}`", excerpt(&keyword));
            return Err(text.error(&token, cause));
        }
        declarations.header_bytes += keyword.len();
        let (mut words, mut length) = (Vec::new(), 0);
        let mut last = token;
        // GHDL has written lone `$` lines, which have no $end.
        let mut open = !matches!(&keyword[..], b"$" | b"$end");
        while open && declarations.header_bytes <= MAX_HEADER_BYTES {
            last = text.token()?.ok_or_else(|| ended(text))?;
            let closing = text[&last].strip_suffix(b"$end");
            let word = closing.unwrap_or(&text[&last]);
            open = closing.is_none();
            length += word.len() + 1;
            declarations.header_bytes += last.len() + 1;
            if length <= MAX_COMMAND_BYTES && !word.is_empty() {
                words.push(word.to_vec());
            }
        }
        declarations.declare(&keyword, &words, length).map_err(|cause| text.error(&last, cause))?;
        if keyword == b"$enddefinitions" {
            return Ok(declarations);
        }
    }
}

impl Declarations {
    fn declare(&mut self, keyword: &[u8], words: &[Vec<u8>], length: usize) -> Result<(), String> {
        let phrase =
            |from: usize| printable(&decode_name(&words.get(from..).unwrap_or_default().join(&b' ')));
        match keyword {
            b"$var" | b"$scope" if length > MAX_COMMAND_BYTES => {
                return Err(format!(
                    "a declaration is longer than the limit of {} KiB",
                    MAX_COMMAND_BYTES >> 10
                ));
            }
            b"$var" | b"$scope" | b"$upscope" if words.iter().skip(3).any(|word| word == b"$var") => {
                return Err("the declaration before this one has no $end".to_owned());
            }
            b"$var" => self.variable(words, &phrase(3))?,
            b"$scope" => self.enter(&phrase(1))?,
            b"$upscope" => drop(self.scopes.pop()),
            b"$timescale" => self.timescale = Some(timescale(&phrase(0))?),
            // Text that was pasted from a web page may have no-break spaces.
            b"$comment" => self.comment(&phrase(0).replace(char::is_whitespace, " ")),
            b"$version" => {
                self.sigrok_version = phrase(0).strip_prefix("libsigrok").map(|rest| rest.trim().to_owned())
            }
            b"$enddefinitions" if self.channels.is_empty() => {
                return Err(
                    "the VCD declares no digital signal; export digital channels, not analog ones".to_owned()
                );
            }
            _ => {}
        }
        if self.channels.len().max(self.nets.len()) > MAX_SIGNALS {
            Err(format!(
                "more signals than the limit of {MAX_SIGNALS}, counting each bit; dump only the bus's scope"
            ))
        } else if self.name_bytes > MAX_NAME_BYTES {
            Err(format!(
                "the signal names pass the limit of {} MiB; dump only the bus's scope",
                MAX_NAME_BYTES >> 20
            ))
        } else if self.header_bytes > MAX_HEADER_BYTES {
            Err(format!("the declarations are longer than the limit of {} MiB", MAX_HEADER_BYTES >> 20))
        } else {
            Ok(())
        }
    }

    /// sigrok's is `Acquisition with 4/8 channels at 24 MHz`, and Scopy's `220 samples acquired at 1e+06 Hz`.
    fn comment(&mut self, comment: &str) {
        let stated = comment
            .split_once(" at ")
            .filter(|(what, _)| what.starts_with("Acquisition with ") || what.ends_with(" samples acquired"));
        self.sample_period = stated.and_then(|(_, rate)| units::hertz(rate).ok()).or(self.sample_period);
        let Some(acquisition) = comment.strip_prefix("Acquisition with ") else { return };
        let counts = acquisition.split(' ').next().and_then(|counts| counts.split_once('/'));
        self.has_disabled_channels = counts.is_some_and(|(enabled, all)| enabled != all);
    }

    /// libsigrok 0.5 takes the wrong samples for every channel after one that is switched off.
    pub(super) fn may_be_mislabelled(&self) -> bool {
        let is_in_place = |(position, channel): (usize, &Channel)| channel.number() == Some(position as u32);
        self.sigrok_version.as_ref().is_some_and(|version| version.starts_with("0.5"))
            && self.has_disabled_channels
            && !self.channels.iter().enumerate().all(is_in_place)
    }

    fn enter(&mut self, name: &str) -> Result<(), String> {
        if self.scopes.len() == MAX_SCOPE_DEPTH {
            return Err(format!("scopes nest deeper than the limit of {MAX_SCOPE_DEPTH}"));
        }
        let outer = self.scopes.last().map_or("", |path| path);
        let path = if outer.is_empty() || name.is_empty() {
            [outer, name].concat()
        } else {
            [outer, name].join(".")
        };
        self.name_bytes += path.len();
        self.scopes.push(path.into());
        Ok(())
    }

    fn variable(&mut self, words: &[Vec<u8>], reference: &str) -> Result<(), String> {
        let [kind, width, id, ..] = words else {
            return Err("a $var needs a type, a width and an id".to_owned());
        };
        let width: usize = (str::from_utf8(width).ok().and_then(|width| width.parse().ok()))
            .ok_or_else(|| format!("`{}` is not a signal width", excerpt(width)))?;
        let has_levels = match String::from_utf8_lossy(kind).parse() {
            Ok(VarType::Real | VarType::String | VarType::Event | VarType::Parameter) => false,
            Ok(_) => true,
            Err(_) => !matches!(&kind[..], b"realtime" | b"shortreal" | b"real_parameter"),
        };
        let width = if has_levels && width <= MAX_VECTOR_BITS { width as u8 } else { 0 };
        let net = *self.nets.entry(id.as_slice().into()).or_insert_with(|| {
            self.wires += u32::from(width);
            Net { first: Wire(self.wires - u32::from(width)), width }
        });

        let (name, index) = split_index(reference);
        let signal: Arc<str> = if name.is_empty() { excerpt(id).into() } else { name.into() };
        self.name_bytes += signal.len() + id.len();
        for place in 0..net.width {
            let vector_bit = match index {
                Some(ReferenceIndex::Range(left, right)) if net.width > 1 && left < right => {
                    Some(left.saturating_add(place.into()))
                }
                Some(ReferenceIndex::Range(left, _)) if net.width > 1 => {
                    Some(left.saturating_sub(place.into()))
                }
                Some(ReferenceIndex::BitSelect(bit)) if net.width == 1 => Some(bit),
                _ => (net.width > 1).then(|| i32::from(net.width - 1 - place)),
            };
            let (signal, scope) = (signal.clone(), self.scopes.last().unwrap_or(&self.no_scope).clone());
            let wire = Wire(net.first.0 + u32::from(place));
            self.channels.push(Channel {
                signal,
                scope,
                vector_bit,
                input: None,
                wire,
                alias: None,
                probe: None,
                is_secondary: false,
            });
        }
        Ok(())
    }
}

/// Parts `PORTB [7:0]` or `PORTB[7:0]` from its range, and drops Verilog's escaping backslash.
fn split_index(reference: &str) -> (&str, Option<ReferenceIndex>) {
    let reference = reference.strip_prefix('\\').unwrap_or(reference);
    let indexed =
        reference.rfind('[').and_then(|at| Some((reference[..at].trim_end(), reference[at..].parse().ok()?)));
    indexed.map_or((reference, None), |(name, index)| (name, Some(index)))
}

fn timescale(text: &str) -> Result<Period, String> {
    let parsed = || {
        let (unit, count) = units::decimal(text.as_bytes()).ok()?;
        let unit: TimescaleUnit = str::from_utf8(unit).ok()?.trim().to_lowercase().parse().ok()?;
        let thousandths = count.scaled(3).filter(|count| (1..=1_000_000_000).contains(count))?;
        Some(Period(Ratio::new(thousandths * i128::from(Time::SECOND.0), 1000 * i128::from(unit.divisor()))))
    };
    parsed().ok_or_else(|| format!("`{}` is not a timescale, such as 1 ns", excerpt(text.as_bytes())))
}
