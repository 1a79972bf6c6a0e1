//! How fast and how slow a host may be, for a simulated run to meet the timing limits.

use std::fmt;

use super::{Moment, RuleResult, advice};
use crate::chip::TimingRule;
use crate::text::joined;
use crate::units::{Sampling, Time};

/// How long after a clock edge a simulated SPI port's output follows.
pub(crate) const SPI_OUTPUT_DELAY: Time = Time::from_ns(10);
/// Bounds are rounded inwards to this, so that they hold as printed.
const STEP: i128 = Time::from_ns(1).0 as i128;

/// The pin costs at which a simulated run meets every timing limit that is not waived. A pin cost is
/// the time that one call on a pin takes. `Display` says it in words, with the delays that would help.
#[derive(Clone, Debug, Default)]
pub struct PinCosts {
    least: Option<(Time, TimingRule)>,
    most: Option<(Time, TimingRule)>,
    /// Those that the delays alone break, or the rate of an SPI port.
    never_met: Vec<TimingRule>,
    /// Each minimum that the delays alone do not meet, as it would be measured if a call took no time.
    at_no_cost: Vec<RuleResult>,
    /// If the host reads, what its delays lack for the chip to have answered by then.
    lacking_before_read: Option<Time>,
    spi_advice: Option<String>,
}

impl PinCosts {
    /// The lowest cost that passes, with the rule that a lower one breaks. `None` if no host is too fast.
    /// [`TimingRule::Tdd`] means that the host would read DATA before the chip has answered.
    pub fn least(&self) -> Option<(Time, TimingRule)> {
        self.least
    }

    /// The highest cost that passes, with the rule that a higher one breaks. `None` if no host is too slow.
    pub fn most(&self) -> Option<(Time, TimingRule)> {
        self.most
    }

    /// Whether the limits are met at that cost.
    pub fn contains(&self, cost: Time) -> bool {
        self.never_met.is_empty()
            && self.least.is_none_or(|(least, _)| least <= cost)
            && self.most.is_none_or(|(most, _)| cost <= most)
    }

    /// Whether the limits are broken at every cost.
    pub fn is_empty(&self) -> bool {
        !self.contains(self.least.map_or(Time::ZERO, |(least, _)| least))
    }

    /// Takes in one interval of the rule that `result` is about.
    pub(crate) fn narrow(&mut self, result: &RuleResult, start: Moment, end: Moment) {
        let (Some(required), rule) = (result.required, result.rule) else { return };
        let (waited, calls) = (end.waited - start.waited, i128::from(end.calls.saturating_sub(start.calls)));
        let slack = if rule.is_ceiling() { end.slack - start.slack } else { Time::ZERO };
        let room = required.0 - i128::from((waited + slack).0);
        let cost = |round: fn(&_) -> num_rational::Ratio<i128>| {
            Time((round(&(room / (calls * STEP))).to_integer() * STEP) as i64)
        };
        let breaks_it_at_no_cost = if rule.is_ceiling() { room < 0.into() } else { room > 0.into() };
        if breaks_it_at_no_cost && (calls == 0 || rule.is_ceiling()) {
            self.never_met.extend((!self.never_met.contains(&rule)).then_some(rule));
        } else if rule.is_ceiling() && calls > 0 {
            let most = cost(num_rational::Ratio::floor);
            self.most = self.most.filter(|(known, _)| *known <= most).or(Some((most, rule)));
        } else if breaks_it_at_no_cost {
            self.raise_least(cost(num_rational::Ratio::ceil), rule);
            match self.at_no_cost.iter_mut().find(|known| known.rule == rule) {
                Some(known) => known.worst = known.worst.min(Some(waited)),
                None => self.at_no_cost.push(RuleResult { worst: Some(waited), ..*result }),
            }
        }
    }

    /// Takes in a read by the host, which the chip needs `answer_time` for from the fall of /RD.
    pub(crate) fn narrow_by_read(&mut self, answer_time: Time, fell: Moment, read: Moment) {
        let lacking = (answer_time - (read.waited - fell.waited)).max(Time::ZERO);
        self.lacking_before_read = self.lacking_before_read.max(Some(lacking));
        if lacking > Time::ZERO {
            // The read itself is a call.
            let steps = (lacking.0 as u64).div_ceil((read.calls - fell.calls).max(1) * STEP as u64);
            self.raise_least(Time(steps as i64 * STEP as i64), TimingRule::Tdd);
        }
    }

    /// Once all is taken in: the limits that an SPI port breaks, if any, and how to set it instead.
    pub(crate) fn advise_on_spi(&mut self, timing: &[RuleResult]) -> Option<(Vec<TimingRule>, &str)> {
        use TimingRule::*;
        // Only an SPI port makes two edges with no call between them.
        let broken: Vec<_> = self.never_met.iter().copied().filter(|rule| !rule.is_ceiling()).collect();
        let clock = if broken.contains(&FclkRd) || broken.contains(&TclkRd) {
            [FclkRd, TclkRd]
        } else {
            [FclkWr, TclkWr]
        };
        // In mode 3, DATA is held for a phase, and set up for a little less.
        let period = |rule: TimingRule| {
            let lag = if rule == Tsu { SPI_OUTPUT_DELAY } else { Time::ZERO };
            Some(
                (timing[rule as usize].required?.0 + i128::from(lag.0))
                    * if rule.is_frequency() { 1 } else { 2 },
            )
        };
        let period =
            clock.into_iter().chain([Tsu, Th]).filter_map(period).max().filter(|_| !broken.is_empty())?;
        let khz = (period.recip() * i128::from(Time::from_us(1000).0)).to_integer();
        Some((broken, self.spi_advice.insert(format!("set the port to mode 3, at {khz} kHz or less"))))
    }

    fn raise_least(&mut self, cost: Time, rule: TimingRule) {
        self.least = self.least.filter(|(known, _)| *known >= cost).or(Some((cost, rule)));
    }

    /// The delays after which no host is too fast.
    pub(crate) fn advice(&self) -> Option<String> {
        let in_order =
            TimingRule::ALL.iter().flat_map(|rule| self.at_no_cost.iter().find(|known| known.rule == *rule));
        let mut delays = advice::delays_by_place(in_order, &Sampling::EXACT);
        if let Some(lacking) = self.lacking_before_read.filter(|lacking| *lacking > Time::ZERO) {
            let delay = advice::delay_for(TimingRule::Tdd, Time(-lacking.0), &Sampling::EXACT);
            delays.push(("between lowering /RD and reading DATA", delay));
        }
        advice::in_words(&delays).filter(|_| self.never_met.is_empty())
    }

    /// Short enough for a table.
    pub(crate) fn extent(&self) -> String {
        match (self.least, self.most) {
            _ if self.is_empty() => "none".to_owned(),
            (Some((least, _)), Some((most, _))) => format!("from {least} to {most}"),
            (Some((least, _)), None) => format!("{least} or more"),
            (None, Some((most, _))) => format!("up to {most}"),
            (None, None) => "any time".to_owned(),
        }
    }
}

impl fmt::Display for PinCosts {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if !self.never_met.is_empty() {
            let rules = joined(&self.never_met, ", ");
            write!(f, "The timing fails on every board, since no pin cost meets {rules}.")?;
            return self
                .spi_advice
                .as_ref()
                .map_or(Ok(()), |advice| write!(f, "\nNo delay helps within an SPI transfer, so {advice}."));
        }
        match (self.least, self.most) {
            (Some((least, floor)), Some((most, ceiling))) if least > most => write!(
                f,
                "The timing fails on every board: {floor} needs a pin call of {least} or more, and {ceiling} one of {most} or less."
            )?,
            (least, most) => {
                writeln!(f, "The timing passes while a pin call takes {}.", self.extent())?;
                match least {
                    Some((_, TimingRule::Tdd)) => write!(f, "A faster board reads DATA too early")?,
                    Some((_, rule)) => write!(f, "A faster board breaks {rule}")?,
                    None => write!(f, "No board is too fast")?,
                }
                most.map_or(Ok(()), |(_, rule)| write!(f, ", and a slower one breaks {rule}"))?;
                write!(f, ".")?;
            }
        }
        let Some(delays) = self.advice() else { return Ok(()) };
        write!(f, "\nTo be safe on any fast board, {}.", delays.replace(", ", ",\n  "))?;
        if self.lacking_before_read.is_some()
            && self.at_no_cost.iter().any(|known| known.rule == TimingRule::Th)
        {
            write!(f, "\nMaking DATA an input counts as setting it.")?;
        }
        Ok(())
    }
}
