//! Tries every account of the traffic, and decides whether one stands out.

use std::cmp::Reverse;

use super::account::{Account, Board, mends_more};
use super::frame_score::{Flaw, Meant};
use super::place::{Kind, Place, Slip};
use super::sample::{SentFrame, joined};
use super::traffic::Traffic;
use super::traffic_score::{Score, codes};
use super::words;
use crate::chip::{Chip, Code, builtin_chips};
use crate::panel::Panel;
use crate::rules::{Finding, RuleSet};
use crate::sort::sort_by_key;

/// An account that is ahead by this much is clearly better.
const CLEAR_LEAD: i32 = 2;
/// It has to be this far ahead of the traffic as sent, which may simply be what the firmware wants,
/// and twice as far if no frame has a flaw.
const LEAD_OVER_AS_SENT: i32 = 5;
/// With more equals than this, the capture does not tell.
const MOST_RIVALS: usize = 2;
/// "Nearly all" leaves one in this many.
const ONE_LEFT_IN: usize = 8;
/// A working driver has no more frames with an odd command than this.
const MOST_ODD: usize = 2;
/// Of the accounts that were tried on some of the frames, this many are tried on all.
const TRIED_IN_FULL: usize = 16;
const MOST_SLIPS: usize = 3;

pub(crate) enum Conclusion<'a> {
    /// Nothing is wrong, or nothing that a slip would be needed for.
    NoSlip,
    Found(Box<Found>),
    /// With the first frame that the chip could make nothing of.
    NoneFits(&'a SentFrame),
}

pub(crate) struct Found {
    /// One for each slip.
    pub(crate) findings: Vec<Finding>,
    /// The commands that the firmware meant, in order, if the chip took others.
    pub(crate) commands: Option<Vec<Code>>,
    /// Bits of those were lost, so they may have been others.
    pub(crate) is_guess: bool,
    /// The indexes of the frames that it mends.
    pub(crate) mended: Vec<u64>,
    /// The faults of the frames that it does not.
    pub(crate) faults_left: RuleSet,
    /// Whether it is so unlikely by chance that it shows the bus to be ours, and by how much evidence.
    #[cfg_attr(not(feature = "read"), expect(dead_code))]
    pub(super) proof: Option<i32>,
}

pub(crate) fn search<'a>(frames: &'a [SentFrame], chip: &Chip, panel: Option<&Panel>) -> Conclusion<'a> {
    let (board, traffic) = (Board { chip, panel }, Traffic::new(frames, chip, false));
    let as_sent = board.account(&traffic, chip, Vec::new(), false);
    if !needs_account(&as_sent) {
        return Conclusion::NoSlip;
    }
    let joined_frames = joined(frames, chip.geometry.address_bits.into());
    let joined = Traffic::new(&joined_frames, chip, true);
    let mut accounts = board.accounts(&as_sent, &joined);
    let best_merit = accounts.first().map_or(0, |best| best.merit);
    accounts.retain(|account| is_convincing(account, &as_sent));

    // An account that leaves frames faulty still shows up one that mends them by reading less.
    if let Some(best) = accounts.first().filter(|best| best.merit + CLEAR_LEAD >= best_merit) {
        let rivals = board.rivals(best, &accounts);
        let is_harmless = |account: &Account<'_>| {
            !account.slips.is_empty() && account.slips.iter().all(|slip| slip.is_harmless())
        };
        if is_harmless(best) || rivals.iter().any(|rival| is_harmless(rival)) {
            return Conclusion::NoSlip;
        }
        if rivals.len() <= MOST_RIVALS {
            return Conclusion::Found(Box::new(board.found(best, &rivals, &as_sent)));
        }
    }
    let senseless = frames.iter().zip(as_sent.in_order()).find(|(_, meant)| meant.flaw == Flaw::Senseless);
    let is_our_bus = as_sent.score.starts_up || !traffic.is_whole_bytes;
    senseless.filter(|_| is_our_bus).map_or(Conclusion::NoSlip, |(frame, _)| Conclusion::NoneFits(frame))
}

/// Traffic that is whole, in range and lights the glass has no slip, unless a panel shows otherwise.
fn needs_account(as_sent: &Account<'_>) -> bool {
    let Score { troubles, starts_up, numerals, .. } = as_sent.score;
    troubles.faulty_frames > 0
        || troubles.overruns
        || troubles.misses_panel
        || troubles.garbled * ONE_LEFT_IN > numerals
        || troubles.missing_commands > 0 && codes(&as_sent.meant).nth(1).is_some()
        || troubles.addresses_jump && !starts_up
}

fn is_convincing(account: &Account<'_>, as_sent: &Account<'_>) -> bool {
    let (left, before) = (account.score.troubles, as_sent.score.troubles);
    let mends_nearly_all = left.faulty_frames * ONE_LEFT_IN <= before.faulty_frames
        && (left.garbled * ONE_LEFT_IN <= account.score.numerals || before.faulty_frames > 0);
    // Some slip makes a frame of ours out of almost any bytes, such as another kind of device is sent.
    let is_our_bus = account.score.starts_up_tidily
        || as_sent.score.starts_up
        || account.score.shows_numbers
        || !as_sent.traffic.is_whole_bytes;
    let has_usual_commands = left.odd_commands <= before.odd_commands.min(MOST_ODD)
        || left.odd_commands <= MOST_ODD && account.score.starts_up;
    // Enough slips fit anything, so several must leave nothing to be wished for.
    let is_complete = account.slips.len() < 2
        || left.faulty_frames == 0
            && (account.score.starts_up_tidily || codes(&account.meant).next().is_none());
    let is_flawless = before.faulty_frames + before.garbled + before.odd_commands == 0 && !before.overruns;
    let lead = if is_flawless { 2 * LEAD_OVER_AS_SENT } else { LEAD_OVER_AS_SENT };
    mends_nearly_all
        && has_usual_commands
        && is_our_bus
        && is_complete
        && account.merit >= CLEAR_LEAD.max(as_sent.merit + lead)
}

impl<'a> Board<'a> {
    /// Those in which every assumption mends something, the best first, and of equals the simplest.
    fn accounts(&self, as_sent: &Account<'a>, joined: &'a Traffic<'a>) -> Vec<Account<'a>> {
        let (traffic, slips) = (as_sent.traffic, Slip::all());
        let mut accounts = self.with_one_more(as_sent, &slips);
        let in_some_frames =
            slips.iter().filter(|slip| slip.place < Place::Address || slip.operation.changes_width());
        let others = self
            .promising(as_sent, in_some_frames.map(|slip| vec![*slip]).collect(), true)
            .into_iter()
            // Some frames are sound by chance, which is no reason to think that the slip spares them.
            .filter(|partial| {
                accounts.iter().all(|full| {
                    full.slips != partial.slips || mends_more(partial, full) || !is_convincing(full, as_sent)
                })
            })
            .chain(self.siblings().map(|chip| self.account(traffic, chip, Vec::new(), false)))
            .chain(Slip::in_every_field(&slips).map(|slips| self.account(traffic, self.chip, slips, false)))
            .chain([self.account(joined, self.chip, Vec::new(), false)]);
        accounts.extend(others.filter(|account| mends_more(account, as_sent)).collect::<Vec<_>>());
        sort_by_key(&mut accounts, |account| Reverse(account.merit));

        let is_whole =
            |account: &Account<'_>| !account.in_some_frames && account.score.troubles.of_content() == 0;
        // Some pair makes a start-up of any few commands, so pairs are for traffic that has faults.
        if !as_sent.is_sound() && !accounts.first().is_some_and(is_whole) {
            accounts.extend(self.pairs(traffic, &slips));
            sort_by_key(&mut accounts, |account| Reverse(account.merit));
        }
        let lacks_more =
            |best: &&Account<'_>| !best.is_sound() || !as_sent.is_sound() && !best.score.starts_up;
        let is_a_start = |best: &&Account<'_>| {
            best.score.troubles.faulty_frames * 10 <= as_sent.score.troubles.faulty_frames * 9
        };
        while let Some(best) = accounts
            .first()
            .filter(lacks_more)
            .filter(is_a_start)
            .filter(|best| best.slips.len() < MOST_SLIPS)
        {
            let mut better = self.with_one_more(best, &slips);
            better.retain(|account| account.merit > best.merit);
            if better.is_empty() {
                break;
            }
            accounts.extend(better);
            sort_by_key(&mut accounts, |account| Reverse(account.merit));
        }
        accounts
    }

    fn with_one_more(&self, base: &Account<'a>, slips: &[Slip]) -> Vec<Account<'a>> {
        let with = |new: &Slip| {
            slips.iter().filter(|slip| *slip == new || base.slips.contains(slip)).copied().collect()
        };
        let fitting = slips.iter().filter(|new| base.slips.iter().all(|slip| slip.goes_with(**new)));
        let mut accounts = self.promising(base, fitting.map(with).collect(), base.in_some_frames);
        accounts.retain(|account| mends_more(account, base));
        accounts
    }

    /// The accounts with those of `candidates` that do best on an excerpt of the traffic of `base`.
    fn promising(
        &self,
        base: &Account<'a>,
        mut candidates: Vec<Vec<Slip>>,
        in_some_frames: bool,
    ) -> Vec<Account<'a>> {
        let on = |traffic, slips| self.account(traffic, base.chip, slips, in_some_frames);
        if let Some(excerpt) = &base.traffic.excerpt {
            let mut tried: Vec<Account<'_>> =
                candidates.into_iter().map(|slips| on(excerpt, slips)).collect();
            sort_by_key(&mut tried, |account| Reverse(account.merit));
            candidates = tried.into_iter().take(TRIED_IN_FULL).map(|account| account.slips).collect();
        }
        candidates.into_iter().map(|slips| on(base.traffic, slips)).collect()
    }

    fn pairs(&self, traffic: &'a Traffic<'a>, slips: &[Slip]) -> Vec<Account<'a>> {
        let trial = traffic.few_frames();
        let mut pairs: Vec<(i32, [Slip; 2])> = Vec::new();
        for (index, first) in slips.iter().enumerate() {
            for pair in slips[index + 1..]
                .iter()
                .filter(|second| first.goes_with(**second))
                .map(|second| [*first, *second])
            {
                let mut faults = 0;
                let meant =
                    trial.iter().map(|bits| Meant::of(bits, &pair, self.chip, None)).take_while(|meant| {
                        faults += usize::from(meant.flaw.is_fault());
                        faults * ONE_LEFT_IN <= trial.len()
                    });
                let meant: Vec<Meant> = meant.collect();
                if meant.len() == trial.len() && !trial.is_empty() {
                    pairs.push((
                        Score::of(&meant, self.chip).evidence - pair[0].cost() - pair[1].cost(),
                        pair,
                    ));
                }
            }
        }
        sort_by_key(&mut pairs, |(merit, _)| Reverse(*merit));
        let in_full = |slips: &[Slip]| self.account(traffic, self.chip, slips.to_vec(), false);
        let best = pairs.iter().take(TRIED_IN_FULL).map(|(_, pair)| in_full(pair));
        best.filter(|pair| pair.slips.iter().all(|slip| mends_more(pair, &in_full(&[*slip])))).collect()
    }

    /// The other chips, the likeliest first.
    fn siblings(&self) -> impl Iterator<Item = &'a Chip> {
        let mut chips: Vec<&Chip> =
            builtin_chips().map(|chip| &**chip).filter(|chip| chip.name != self.chip.name).collect();
        sort_by_key(&mut chips, |chip| {
            let is_default = &*chip.name == Chip::DEFAULT;
            (
                chip.geometry != self.chip.geometry,
                !is_default,
                chip.borrows_from.is_some(),
                chip.geometry.nibbles(),
            )
        });
        chips.into_iter()
    }

    /// The accounts that are about as good as `best`, and need another fix.
    fn rivals<'b>(&self, best: &'b Account<'a>, accounts: &'b [Account<'a>]) -> Vec<&'b Account<'a>> {
        let mut listed = vec![best];
        let is_own_chip = |account: &Account<'_>| account.chip.name == self.chip.name;
        // No traffic shows which chip is on the board, so beside another one the best slip stands too.
        let best_slip = accounts.iter().position(is_own_chip);
        for (rank, account) in accounts.iter().enumerate() {
            let is_equal = account.merit + CLEAR_LEAD > best.merit || Some(rank) == best_slip;
            if is_equal && !listed.iter().any(|known| known.means_the_same(account)) {
                listed.push(account);
            }
        }
        listed.split_off(1)
    }

    fn found(&self, best: &Account<'a>, rivals: &[&Account<'a>], as_sent: &Account<'a>) -> Found {
        let frames = || best.traffic.frames.iter().zip(best.in_order());
        let commands: Vec<Code> = codes(best.in_order()).collect();
        let left = frames().filter(|(_, meant)| meant.flaw >= Flaw::Overrun);
        Found {
            findings: words::findings(self, best, rivals, as_sent),
            commands: (!codes(as_sent.in_order()).eq(commands.iter().copied())).then_some(commands),
            mended: frames()
                .filter(|(sent, meant)| sent.bits != meant.bits)
                .map(|(sent, _)| sent.index)
                .collect(),
            faults_left: left.fold(RuleSet::default(), |all, (sent, meant)| match meant.flaw {
                flaw if flaw.is_fault() => all.union(sent.faults),
                Flaw::Overrun
                    if best.chip.name == self.chip.name
                        && best.slips.iter().all(|slip| !slip.touches(Kind::Access)) =>
                {
                    all.union(sent.faults)
                }
                _ => all,
            }),
            proof: best.proves_the_bus().then_some(best.merit),
            is_guess: best.meant.iter().any(|frame| frame.is_guess),
        }
    }
}
