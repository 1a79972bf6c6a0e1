//! Why the glass is dark, or shows less than was written.

use crate::chip::Switch;
use crate::device::Device;
use crate::finding::{FindingSink, found};
use crate::text::counted;
use crate::units::Time;

pub(super) fn examine(
    end: Time,
    device: &Device,
    ram_written: bool,
    saw_everything: bool,
    sink: &mut impl FindingSink,
) {
    let config = &device.config;
    let is_off = |setting| setting == Some(Switch::Off);
    if config.lcd == Some(Switch::On) && is_off(config.system) {
        found!(
            sink,
            LcdOnWithoutSysEn,
            end,
            "LCD ON was sent but the oscillator is off, so the glass stays blank; send SYS EN"
        );
    }
    if ram_written && config.is_lit() == Some(false) {
        let (what, fix) = match (is_off(config.system), is_off(config.lcd)) {
            (true, true) => ("the system and the LCD end", "SYS EN, then LCD ON"),
            (true, false) => ("the system ends", "SYS EN"),
            _ => ("the LCD ends", "LCD ON"),
        };
        found!(sink, WrittenButDark, end, "RAM was written but {what} up off, so nothing shows; send {fix}");
    }
    let has_bias_command = device.chip.commands.all().iter().any(|command| command.sets.bias.is_some());
    let in_use = ram_written || config.lcd == Some(Switch::On);
    if saw_everything && has_bias_command && in_use && config.bias.is_none() {
        found!(
            sink,
            BiasNeverSet,
            end,
            "no BIAS command came after power-on, and bias and commons have no default; send the one that matches the glass"
        );
    }
    if config.test_mode == Some(Switch::On) {
        found!(
            sink,
            TestLeftOn,
            end,
            "the chip is left in test mode, which is not for users; drop the TEST command, or send NORMAL"
        );
    }

    let Some(commons) = config.commons else { return };
    let lit = device.ram.bits().filter(|bit| device.ram.bit(*bit) == Some(true));
    let mut undriven =
        lit.map(|bit| device.chip.geometry.seg_com(bit)).filter(|(_, com)| *com >= commons.into());
    if let Some((seg, com)) = undriven.next() {
        let bits = counted(undriven.count() as u64 + 1, "set bit");
        found!(
            sink,
            UndrivenCommons,
            end,
            "only {commons} commons are driven, so {bits} cannot show, the first at SEG{seg} COM{com}; if the glass has more commons, send BIAS for that many"
        );
    }
}
