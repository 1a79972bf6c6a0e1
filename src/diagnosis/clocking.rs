//! What lies behind failed timing: a clock that is too fast, or the wrong SPI mode.

use crate::chip::{Chip, Limits, TimingRule};
use crate::finding::{FindingSink, found};
use crate::timing::{Meter, RuleResult, Verdict};
use crate::units::{Period, Time};

pub(super) fn examine(meter: &Meter, chip: &Chip, sink: &mut impl FindingSink) {
    let results = meter.results();
    let of = |rule: TimingRule| &results[rule as usize];
    let (habit, changes) = (meter.habit(), of(TimingRule::Tsu).measured);
    if habit.changes_on_rise >= 3 && habit.changes_on_rise * 5 >= changes * 4 {
        found!(
            sink,
            WrongSpiMode,
            habit.first,
            "DATA changes with the rising edge of /WR, which is when the chip samples it, so any bit may be misread; change DATA while /WR is low (SPI mode 3)"
        );
    }
    let q = meter.sampling().period.rounded();
    too_fast("/WR", [of(TimingRule::FclkWr), of(TimingRule::TclkWr)], q, chip, sink);
    too_fast("/RD", [of(TimingRule::FclkRd), of(TimingRule::TclkRd)], q, chip, sink);
}

fn too_fast(pin: &str, rules: [&RuleResult; 2], q: Time, chip: &Chip, sink: &mut impl FindingSink) {
    let Some(failed) = rules.iter().find(|result| result.verdict() == Some(Verdict::Fail)) else { return };
    let (Some(worst), Some(at)) = (failed.worst, failed.worst_at) else { return };
    let shortfall = |result: &RuleResult| result.margin().map_or(Time::ZERO, |margin| q - margin);
    // A delay after each edge lengthens a phase once and a period twice.
    let delay = Time((shortfall(rules[0]).0 + 1) / 2).max(shortfall(rules[1]));
    let delay = Time::from_ns((delay.0 as u64).div_ceil(10_000) as i64 * 10);

    let symptom = if failed.rule.is_frequency() { "runs at up to" } else { "has phases as short as" };
    let (worst, supply) = (failed.rule.show(worst), at_high_supply(rules, q, chip));
    found!(
        sink,
        ClockTooFast,
        at,
        "{pin} {symptom} {worst}; add at least {delay} of delay after each of its edges{supply}"
    );
}

fn at_high_supply(rules: [&RuleResult; 2], q: Time, chip: &Chip) -> &'static str {
    let Some((_, limits)) = chip.columns().into_iter().find(|(supply, _)| *supply >= Limits::HIGH_SUPPLY)
    else {
        return "; this chip cannot run at 5 V";
    };
    if rules.iter().all(|result| result.limit == limits.get(result.rule)) {
        return "";
    }
    let margins = rules
        .iter()
        .filter_map(|result| Some(result.worst? - Period::rounded(limits.get(result.rule)?.interval)));
    match margins.min() {
        Some(margin) if margin < q && margin + q <= Time::ZERO => "; it would fail at 5 V too",
        Some(margin) if margin < q => "; whether it would pass at 5 V, this capture cannot tell",
        _ => "; this clock would pass at 5 V (--vdd 5)",
    }
}
