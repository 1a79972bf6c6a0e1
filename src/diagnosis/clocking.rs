//! What lies behind failed timing: a clock that is too fast or too slow, no delays, or the wrong SPI mode.

use super::{AtEnd, EndedFrame, Review};
use crate::bus::{Clock, SHORTEST_FRAME};
use crate::chip::{Limits, TimingRule};
use crate::event::Verdict;
use crate::evidence::{Fastest, OUTPUT_DELAY};
use crate::protocol::ID_BITS;
use crate::rules::{Finding, FindingRule, RuleSet};
use crate::text::joined;
use crate::timing::{RuleResult, advice};
use crate::units::{Sampling, Time};

/// Short phases that are spread thinly are the clock's own if there are this many,
const RECURRING: u64 = 3;
/// and at least one for this many bits, as when each byte has one.
const BITS_PER_FAILURE: u64 = 32;
/// The SPI mode is judged from at least this many changes of DATA.
const DATA_CHANGES: u64 = 3;
/// In a wrong mode all of them come with a rise, but for the first of each frame. This share must.
const WITH_EDGE_PERCENT: u64 = 80;
/// A fault is the rule, and no accident, once this share of the bits or of the changes has it.
const THROUGHOUT_PERCENT: u64 = 50;

const TOO_SLOW: [TimingRule; 2] = [TimingRule::TclkWrMax, TimingRule::FclkWrMin];
const AROUND_CS: [TimingRule; 3] = [TimingRule::Tsu1, TimingRule::Th1, TimingRule::Tcs];

fn reaches(percent: u64, part: u64, whole: u64) -> bool {
    part * 100 >= whole * percent
}

/// The rules on a clock's phase and on its period.
fn rules(clock: Clock) -> [TimingRule; 2] {
    match clock {
        Clock::Wr => [TimingRule::TclkWr, TimingRule::FclkWr],
        Clock::Rd => [TimingRule::TclkRd, TimingRule::FclkRd],
    }
}

/// The failures of one clock that no stray pulse explains.
#[derive(Clone, Copy, Debug)]
struct TooFast {
    first: Time,
    failures: u64,
    /// Some frame is too fast throughout.
    throughout: bool,
    fastest: Fastest,
}

/// The changes of DATA that came with a rise of /WR.
#[derive(Clone, Copy, Debug)]
struct WithEdge {
    first: Time,
    count: u64,
}

#[derive(Clone, Debug, Default)]
pub(super) struct ClockFaults {
    too_fast: [Option<TooFast>; 2],
    bits: [u64; 2],
    with_edge: Option<WithEdge>,
    /// The first frame that is too slow throughout.
    too_slow: Option<Time>,
}

impl ClockFaults {
    /// Gives the rules that the frame fails by its own speed, whatever else has gone wrong in it.
    #[inline]
    pub(super) fn frame(&mut self, ended: &EndedFrame<'_>, review: &Review, has_cause: bool) -> RuleSet {
        let (frame, seen) = (ended.frame, &ended.pulses.frame);
        if seen.data_with_edge > 0 {
            self.with_edge.get_or_insert(WithEdge { first: seen.first_with_edge, count: 0 }).count +=
                seen.data_with_edge;
        }
        let by_clock = [(Clock::Wr, frame.clocks - frame.read_clocks), (Clock::Rd, frame.read_clocks)];
        by_clock.into_iter().for_each(|(clock, bits)| self.bits[clock as usize] += bits);
        let mut own_speed = RuleSet::default();
        if ended.failures.rules().is_empty() {
            return own_speed;
        }
        let slow = TOO_SLOW.map(|rule| ended.failed(rule));
        if frame.clocks >= SHORTEST_FRAME.into()
            && slow.iter().any(|slow| reaches(THROUGHOUT_PERCENT, *slow, by_clock[0].1))
        {
            self.too_slow.get_or_insert(frame.start);
        }
        for (clock, bits) in by_clock {
            let [phase_rule, period_rule] = rules(clock);
            let failures = ended.failed(phase_rule).max(ended.failed(period_rule));
            let throughout = reaches(THROUGHOUT_PERCENT, failures, bits) && bits >= ID_BITS as u64;
            if failures == 0 || review.glitch.is_some() || has_cause && !throughout {
                continue;
            }
            let fastest = ended.pulses.fastest[clock as usize];
            let known = self.too_fast[clock as usize].get_or_insert(TooFast {
                first: frame.start,
                failures: 0,
                throughout,
                fastest,
            });
            known.failures += failures;
            known.throughout |= throughout;
            known.fastest.add_phase(fastest.phase);
            known.fastest.add_period(fastest.period);
            own_speed = own_speed.union(RuleSet::of(rules(clock)));
        }
        own_speed
    }

    pub(super) fn finish(&self, timing: &mut [RuleResult], end: &AtEnd<'_>) -> Vec<Finding> {
        let with_edge = self.wrong_spi_mode(timing, end.sampling);
        if let Some(finding) = self.no_delays(with_edge.as_ref(), timing, end.sampling) {
            return vec![finding];
        }
        let mut found = Vec::from_iter(with_edge.into_iter().chain(self.too_slow(timing, end.sampling)));
        let mut fast_clocks = Vec::new();
        for clock in [Clock::Wr, Clock::Rd] {
            let recurs = |seen: &TooFast| {
                seen.failures >= RECURRING && seen.failures * BITS_PER_FAILURE >= self.bits[clock as usize]
            };
            let Some(seen) = self.too_fast[clock as usize].filter(|seen| seen.throughout || recurs(seen))
            else {
                continue;
            };
            fast_clocks.push(too_fast(clock, seen, timing, end));
            blame(FindingRule::ClockTooFast, &rules(clock), timing);
        }
        // A rule has one finding, which must give the delay for both clocks.
        found.extend(fast_clocks.into_iter().reduce(|wr, rd| {
            let both = Finding::new(
                wr.id,
                wr.first.min(rd.first),
                format!("{}, and {}", wr.problem(), rd.problem()),
            );
            both.advise(joined([wr.advice, rd.advice].into_iter().flatten(), ". Also "))
        }));
        found
    }

    /// It takes two signs, since an SPI port that is too fast or in the wrong mode gives one.
    fn no_delays(
        &self,
        with_edge: Option<&Finding>,
        timing: &mut [RuleResult],
        sampling: &Sampling,
    ) -> Option<Finding> {
        let has_no_delay = |rule: &TimingRule| {
            let result = timing[*rule as usize];
            result.failed > 0 && result.worst.is_some_and(|worst| worst <= OUTPUT_DELAY)
        };
        let fast_clock = self.too_fast[Clock::Wr as usize]
            .filter(|seen| seen.throughout && has_no_delay(&TimingRule::TclkWr));
        let first = match (with_edge, fast_clock, AROUND_CS.into_iter().filter(has_no_delay).count() >= 2) {
            (Some(_), Some(fast), _) | (_, Some(fast), true) => fast.first,
            (Some(with_edge), None, true) => with_edge.first,
            _ => return None,
        };
        let too_short = timing
            .iter()
            .filter(|result| result.verdict() > Some(Verdict::Pass) && !result.rule.is_ceiling());
        let rules: Vec<TimingRule> = too_short.clone().map(|result| result.rule).collect();
        let advice = advice::delays(too_short, sampling)?;
        blame(FindingRule::NoDelays, &rules, timing);
        let message =
            "the driver changes one pin right after another, with no delay, so any bit may be misread";
        Some(Finding::new(FindingRule::NoDelays, first, message).advise(advice))
    }

    fn too_slow(&self, timing: &mut [RuleResult], sampling: &Sampling) -> Option<Finding> {
        let first = self.too_slow?;
        let result =
            TOO_SLOW.map(|rule| timing[rule as usize]).into_iter().find(|result| result.failed > 0)?;
        let symptom = if result.rule.is_frequency() { "runs as slowly as" } else { "has phases as long as" };
        let message = format!("/WR {symptom} {}, at most bits of a frame", result.rule.show(result.worst?));
        let phase = advice::longest_phase(timing, sampling)?;
        blame(FindingRule::ClockTooSlow, &TOO_SLOW, timing);
        let finding = Finding::new(FindingRule::ClockTooSlow, first, message);
        Some(finding.advise(format_args!("shorten the delays, to keep each phase of /WR under {phase}")))
    }

    /// A coarse sample takes in a legal setup or hold time too, so it has to be fine or the timing to fail.
    fn wrong_spi_mode(&self, timing: &[RuleResult], sampling: &Sampling) -> Option<Finding> {
        let WithEdge { first, count } = self.with_edge?;
        let [setup, hold] = [TimingRule::Tsu, TimingRule::Th].map(|rule| &timing[rule as usize]);
        let failed = setup.failed + hold.failed;
        let shown = reaches(THROUGHOUT_PERCENT, failed, count)
            || setup.limit.is_none() && sampling.period.rounded() < OUTPUT_DELAY;
        (shown && count >= DATA_CHANGES && reaches(WITH_EDGE_PERCENT, count, setup.measured)).then(|| {
            let message = "DATA changes with the rising edge of /WR, which is when the chip samples it, so any bit may be misread";
            let delays = advice::delays([setup, hold].into_iter().filter(|result| result.verdict() > Some(Verdict::Pass)), sampling);
            let by_hand = delays.map_or(String::new(), |delays| format!("; if the firmware sets the pins itself, {delays}"));
            Finding::new(FindingRule::WrongSpiMode, first, message).advise(format_args!("change DATA while /WR is low (SPI mode 3){by_hand}"))
        })
    }
}

fn blame(cause: FindingRule, rules: &[TimingRule], timing: &mut [RuleResult]) {
    for result in timing.iter_mut().filter(|result| rules.contains(&result.rule) && result.failed > 0) {
        result.because = Some(cause);
    }
}

fn too_fast(clock: Clock, seen: TooFast, timing: &[RuleResult], end: &AtEnd<'_>) -> Finding {
    let AtEnd { settings, sampling, .. } = *end;
    let [phase_rule, period_rule] = rules(clock);
    let [phase, period] = [seen.fastest.phase, seen.fastest.period]
        .map(|interval| if interval == Time::MAX { interval } else { sampling.unrounded(interval) });
    let margins = |limits: &Limits| {
        let required = |rule: TimingRule| {
            Some(rule.with_headroom(limits.get(rule)?.interval, settings.headroom).rounded())
        };
        [(phase_rule, phase), (period_rule, period)]
            .map(|(rule, fastest)| required(rule).map_or(Time::MAX, |required| fastest - required))
    };
    let (sample, [phase_margin, period_margin]) = (sampling.period.rounded(), margins(&settings.limits));
    let delay = advice::delay_for(phase_rule, phase_margin, sampling).max(advice::delay_for(
        period_rule,
        period_margin,
        sampling,
    ));

    let symptom =
        if timing[period_rule as usize].verdict() == Some(Verdict::Fail) && period_margin < Time::ZERO {
            format!("runs at up to {}", period_rule.show(period))
        } else {
            format!("has phases as short as {}", phase_rule.show(phase))
        };
    let high_supply = settings.chip.columns().into_iter().find(|(supply, _)| *supply >= Limits::HIGH_SUPPLY);
    let at_5v = match high_supply.and_then(|(supply, _)| settings.limits_at(supply).ok()) {
        None => ". This chip cannot run at 5 V",
        Some(higher) if rules(clock).iter().all(|rule| higher.get(*rule) == settings.limits.get(*rule)) => "",
        Some(higher) => match margins(&higher).into_iter().fold(Time::MAX, Time::min) {
            margin if margin >= sample => ". This clock would pass at 5 V (--vdd 5)",
            margin if margin + sample <= Time::ZERO => ". It would fail at 5 V too",
            _ => ". This capture cannot tell whether 5 V would do",
        },
    };
    Finding::new(FindingRule::ClockTooFast, seen.first, format!("{} {symptom}", clock.line().pin()))
        .advise(format_args!("add {delay} of delay after each edge of {}{at_5v}", clock.line().pin()))
}
