//! Finds the coarsest sample grid that a file's edge times fit, as they stream past.
//!
//! The grid only ever gets finer, so a measurement that passed or failed under an earlier answer
//! stands. It is the greatest common divisor of the times, unless they are a coarser grid that
//! printing has rounded: 24 MHz to whole nanoseconds, say. Those are sought among the rates that
//! analyzers have, and whole fractions of them.

use num_integer::Integer;
use num_rational::Ratio;

use super::{Sample, SlotValues};
use crate::units::{Period, Time};

/// Edges kept to fit anew when the grid is contradicted; each edge that does so is kept too.
const WITNESSES: usize = 256;
/// Logic 1.x prints fifteen decimals of a float, the last of them noise.
const FLOAT_NOISE: i64 = 10;
const PICOSECONDS_PER_SECOND: u128 = Time::SECOND.0 as u128;
/// The baud-rate, audio and watch crystals divide these.
const CRYSTALS_HZ: [u64; 5] = [131_072_000, 147_456_000, 180_633_600, 196_608_000, 221_184_000];

/// Every rate of three significant digits from 1 kHz to 10 GHz, then the crystals.
fn rates_hz() -> Vec<u64> {
    let decade = |power| (100..1000).map(move |digits| digits * 10_u64.pow(power));
    (1..=7).flat_map(decade).chain(CRYSTALS_HZ).collect()
}

/// One grid, and the range of phases that the edges have had on it, in 2^-64 periods.
#[derive(Clone, Copy)]
struct Phases {
    /// 2^128 / period: multiplying by it leaves the phase, and spares a division per edge.
    inverse: u128,
    tolerance: u64,
    earliest: i64,
    latest: i64,
}

impl Phases {
    fn new(picoseconds: u128, per: u128, rounding: i64) -> Phases {
        let inverse = u128::MAX / picoseconds * per + u128::MAX % picoseconds * per / picoseconds;
        const ARITHMETIC_ERROR: u64 = 8;
        let tolerance = (inverse.wrapping_mul(rounding as u128) >> 64) as u64 + ARITHMETIC_ERROR;
        Phases { inverse, tolerance, earliest: 0, latest: 0 }
    }

    fn phase(&self, offset: u64) -> i64 {
        (self.inverse.wrapping_mul(offset.into()) >> 64) as i64
    }

    fn admits(&mut self, offset: u64) -> bool {
        let phase = self.phase(offset);
        self.earliest = self.earliest.min(phase);
        self.latest = self.latest.max(phase);
        self.latest.abs_diff(self.earliest) <= self.tolerance
    }
}

pub(super) struct Grid {
    previous: SlotValues,
    first_edge: Option<Time>,
    /// Offsets from the first edge.
    witnesses: Vec<u64>,
    current: Option<(Period, Phases)>,
    /// An edge has missed the current grid.
    contradicted: bool,
    /// Those not yet ruled out. A rate that has failed once has failed for good.
    candidates: Vec<u64>,
    /// The step of the printed times so far.
    printed: Option<Time>,
    /// That step has grown so far that later times say nothing of the grid.
    frozen: bool,
    pub(super) rounding: Time,
}

impl Grid {
    pub(super) fn new() -> Grid {
        Grid {
            previous: SlotValues::GAP,
            first_edge: None,
            witnesses: Vec::new(),
            current: None,
            contradicted: false,
            candidates: rates_hz(),
            printed: None,
            frozen: false,
            rounding: Time(1),
        }
    }

    /// At most a second, which is also the answer before there are two edges.
    pub(super) fn period(&self) -> Period {
        let most = Period::from(Time::SECOND);
        self.current.map_or(most, |(period, _)| period.min(most))
    }

    pub(super) fn observe(&mut self, mut samples: &[Sample], printed: Time) {
        if self.printed.replace(printed).is_some_and(|before| before < printed || self.frozen) {
            self.frozen = !self.loosen(printed);
        }
        if self.frozen {
            self.rounding = printed;
            return;
        }
        while let Some((sample, rest)) = samples[self.skip_settled(samples)..].split_first() {
            self.observe_one(sample);
            samples = rest;
            // Most rates fit the first few edges, so waiting for more makes fitting much cheaper.
            if self.contradicted && (self.witnesses.len() >= WITNESSES || samples.is_empty()) {
                self.refit(printed);
            }
        }
    }

    /// Allows for times that are now printed more coarsely. Says whether the grid still shows in them.
    fn loosen(&mut self, printed: Time) -> bool {
        let Some((period, phases)) = &mut self.current else { return true };
        self.rounding = self.rounding.max(printed);
        let shows = *period > Period::from(printed + printed);
        if shows {
            phases.tolerance =
                Phases::new(*period.0.numer() as u128, *period.0.denom() as u128, printed.0).tolerance;
        }
        shows
    }

    /// Counts the leading edges that say nothing new, which once the grid is found is all of them.
    fn skip_settled(&mut self, samples: &[Sample]) -> usize {
        let (Some(first), Some((_, fit)), WITNESSES..) =
            (self.first_edge, self.current, self.witnesses.len())
        else {
            return 0;
        };
        let settled = |sample: &&Sample| {
            let phase = fit.phase(sample.time.0.wrapping_sub(first.0) as u64);
            sample.values.undefined() == self.previous.undefined()
                && (fit.earliest..=fit.latest).contains(&phase)
        };
        samples.iter().take_while(settled).count()
    }

    fn observe_one(&mut self, sample: &Sample) {
        let before = std::mem::replace(&mut self.previous, sample.values);
        // A recording starts and stops between samples, so those times are no edges.
        if before.gaps() != sample.values.gaps() {
            return;
        }
        let offset = (sample.time - *self.first_edge.get_or_insert(sample.time)).0 as u64;
        let fits = self.current.as_mut().is_some_and(|(_, fit)| fit.admits(offset));
        if (!fits || self.witnesses.len() < WITNESSES) && offset > 0 {
            self.witnesses.push(offset);
            self.contradicted |= !fits;
        }
    }

    #[cold]
    fn refit(&mut self, printed: Time) {
        let divisor = self.witnesses.iter().fold(0, |divisor: u64, offset| divisor.gcd(offset));
        self.rounding = printed.max(Time(if divisor.is_multiple_of(1000) { 1000 } else { FLOAT_NOISE }));
        let exact = (Period(Ratio::from_integer(divisor.into())), Phases::new(divisor.into(), 1, 0));
        self.current = Some(self.rounded_grid(divisor).unwrap_or(exact));
        self.contradicted = false;
    }

    /// The coarsest grid above `divisor` that printing could have turned into the witnesses.
    fn rounded_grid(&mut self, divisor: u64) -> Option<(Period, Phases)> {
        let rounding = self.rounding.0;
        // Any times at all fit a grid of twice the rounding.
        let finest = u128::from(divisor.max(2 * rounding as u64));
        let mut grids: Vec<(u64, (Period, Phases))> = Vec::new();
        let mut candidates = std::mem::take(&mut self.candidates);
        candidates.retain(|&hz| {
            let too_fine = PICOSECONDS_PER_SECOND <= finest * u128::from(hz);
            let printed_exactly = || PICOSECONDS_PER_SECOND.is_multiple_of(u128::from(hz) * rounding as u128);
            let adds_nothing = || grids.iter().any(|(fitted, _)| hz.is_multiple_of(*fitted));
            if too_fine || rounding > FLOAT_NOISE && printed_exactly() || adds_nothing() {
                return true;
            }
            // The witnesses alone may fit a grid that all the edges together have contradicted.
            let new =
                |(period, _): &(Period, Phases)| self.current.is_none_or(|(before, _)| *period != before);
            self.fit_rate(hz.into()).filter(new).map(|grid| grids.push((hz, grid))).is_some()
        });
        self.candidates = candidates;
        grids.into_iter().map(|(_, grid)| grid).max_by_key(|(period, _)| *period)
    }

    /// The grid of that rate, or of the smallest fraction of it, if the witnesses fit.
    fn fit_rate(&self, hz: u128) -> Option<(Period, Phases)> {
        let fitted = |picoseconds| {
            let mut fit = Phases::new(picoseconds, hz, self.rounding.0);
            self.witnesses.iter().all(|offset| fit.admits(*offset)).then_some(fit)
        };
        fitted(PICOSECONDS_PER_SECOND)?;
        let sample =
            |offset: &u64| (u128::from(*offset) * hz + PICOSECONDS_PER_SECOND / 2) / PICOSECONDS_PER_SECOND;
        let every = self.witnesses.iter().map(sample).fold(0, |every, sample| every.gcd(&sample));
        let picoseconds = PICOSECONDS_PER_SECOND * every.max(1);
        Some((Period(Ratio::new(picoseconds as i128, hz as i128)), fitted(picoseconds)?))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The grid found for edges a random number of periods apart, printed in steps of `printed` ps.
    fn inferred(period: Ratio<i128>, printed: i64) -> Ratio<i128> {
        let mut random = fastrand::Rng::with_seed(7);
        let mut index = -5000;
        let samples: Vec<Sample> = (0..3000)
            .map(|n| {
                index += if n % 500 == 3 { random.i128(1..90_000_000) } else { random.i128(20..200) };
                let steps = (period * index / i128::from(printed)).round().to_integer();
                Sample { time: Time(steps as i64 * printed), values: SlotValues(n & 1) }
            })
            .collect();
        let mut grid = Grid::new();
        grid.observe(&samples, Time(printed));
        grid.period().0
    }

    #[test]
    fn finds_rates_whose_times_are_rounded_or_whole() {
        for hz in
            [24_000_000, 16_000_000, 12_000_000, 3_000_000, 400_000_000, 500_000_000, 6_250_000, 11_059_200]
        {
            let period = Period::from_hz(hz).unwrap().0;
            assert_eq!(inferred(period, 1000), period, "{hz} Hz in nanoseconds");
            assert_eq!(inferred(period, 1), period, "{hz} Hz in picoseconds");
        }
    }

    #[test]
    fn finds_a_divided_clock_and_an_odd_period() {
        for period in [Period::from_hz(48_000_000).unwrap().0 * 7, 1_237_000.into(), 1000.into()] {
            assert_eq!(inferred(period, 1000), period);
        }
    }

    #[test]
    fn a_late_edge_refines_the_grid() {
        let times = (0..2000).map(|n| n * 4_000_000).chain([8_000_250_000]);
        let samples: Vec<Sample> =
            times.zip(0..).map(|(ps, n)| Sample { time: Time(ps), values: SlotValues(n & 1) }).collect();
        let mut grid = Grid::new();
        grid.observe(&samples[..2000], Time(1000));
        assert_eq!(grid.period(), Time::from_us(4).into());
        grid.observe(&samples[2000..], Time(1000));
        assert_eq!(grid.period(), Time::from_ns(250).into());
    }
}
