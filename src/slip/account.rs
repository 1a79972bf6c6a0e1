//! One explanation of the traffic, and how good it is.

use super::frame_score::{Flaw, Meant};
use super::place::{Kind, Place, Slip};
use super::sample::SentFrame;
use super::traffic::Traffic;
use super::traffic_score::{Score, pictures};
use crate::chip::Chip;
use crate::panel::Panel;

/// What each of these assumptions costs, as [`Slip::cost`] counts.
const OTHER_CHIP: i32 = 10;
const SPLIT_FRAMES: i32 = 4;
const SOME_FRAMES: i32 = 2;
const FURTHER_SLIP: i32 = 6;
/// A frame seems padded to whole bytes, but a driver that pads does so in every frame.
const PADDED_ALONE: i32 = -2;
/// A frame that is mended into one that is also sent as it should be.
const SEEN_ELSEWHERE: i32 = 6;
/// One slip that mends this many different frames is no accident, even without a start-up.
const FRAMES_TO_PROVE: usize = 8;

/// One way in which the traffic may have come about, and how it reads with that undone.
#[derive(Clone)]
pub(super) struct Account<'a> {
    pub(super) traffic: &'a Traffic<'a>,
    pub(super) chip: &'a Chip,
    pub(super) slips: Vec<Slip>,
    /// The slips are only in the frames that look wrong as sent.
    pub(super) in_some_frames: bool,
    /// For each of the different frames.
    pub(super) meant: Vec<Meant>,
    pub(super) score: Score,
    /// The evidence, less the cost of what it assumes.
    pub(super) merit: i32,
}

impl Account<'_> {
    pub(super) fn in_order(&self) -> impl Iterator<Item = &Meant> {
        self.traffic.order.iter().map(|place| &self.meant[*place])
    }

    pub(super) fn means_the_same(&self, other: &Account<'_>) -> bool {
        self.meant.iter().map(|frame| &frame.meaning).eq(other.meant.iter().map(|frame| &frame.meaning))
    }

    /// Whether it is too good for some other bus to have given it by chance.
    pub(super) fn proves_the_bus(&self) -> bool {
        let Score { starts_up_tidily, counts_addresses, .. } = self.score;
        let by_start_up = starts_up_tidily && !self.meant.iter().any(|frame| frame.is_guess);
        let is_plain =
            self.slips.len() < 2 && self.slips.iter().all(|slip| !slip.loses_id() || slip.only.is_some());
        // A ramp from a sensor counts too, so frames that merely fit badly are left to be called a weak fit.
        let all_senseless = self.traffic.as_sent.iter().all(|frame| frame.flaw == Flaw::Senseless);
        let by_writes =
            all_senseless && counts_addresses && !self.in_some_frames && self.meant.len() >= FRAMES_TO_PROVE;
        let has_writes = self.meant.iter().any(|frame| frame.meaning.kind() == Some(Kind::Access));
        if is_plain {
            by_start_up || by_writes && !self.slips.iter().any(|slip| slip.loses_id())
        } else {
            by_start_up && has_writes && (counts_addresses || !self.slips.iter().any(|slip| slip.loses_id()))
        }
    }

    pub(super) fn is_sound(&self) -> bool {
        let troubles = self.score.troubles;
        troubles.faulty_frames + troubles.garbled == 0
    }
}

/// What the user says is on the board.
pub(super) struct Board<'a> {
    pub(super) chip: &'a Chip,
    pub(super) panel: Option<&'a Panel>,
}

impl<'a> Board<'a> {
    pub(super) fn account(
        &self,
        traffic: &'a Traffic<'a>,
        chip: &'a Chip,
        slips: Vec<Slip>,
        in_some_frames: bool,
    ) -> Account<'a> {
        let undo = |(frame, as_sent): (&&SentFrame, &Meant)| {
            if in_some_frames && matches!(as_sent.flaw, Flaw::None | Flaw::Overrun | Flaw::PastRam) {
                return as_sent.clone();
            }
            let sound_as =
                as_sent.meaning.kind().filter(|_| !as_sent.flaw.is_fault() && !as_sent.is_bare_read());
            let meant = Meant::of(&frame.bits, &slips, chip, sound_as);
            match in_some_frames {
                true if meant.flaw > Flaw::Overrun || meant.bits == as_sent.bits => as_sent.clone(),
                true if traffic.as_sent.iter().any(|other| {
                    other.flaw == Flaw::None
                        && other.bits.len() == meant.bits.len()
                        && other.meaning == meant.meaning
                }) =>
                {
                    Meant { evidence: meant.evidence + SEEN_ELSEWHERE, ..meant }
                }
                true => Meant { evidence: meant.evidence - 1, ..meant },
                false => meant,
            }
        };
        let meant: Vec<Meant> = traffic.different.iter().zip(&traffic.as_sent).map(undo).collect();
        let mut score = Score::of(&meant, chip);
        if !traffic.is_whole_bytes {
            score.evidence += PADDED_ALONE * meant.iter().filter(|frame| frame.is_padded).count() as i32;
        }
        if let Some(panel) = self.panel {
            score.weigh_characters(&pictures(traffic.order.iter().map(|place| &meant[*place]), chip), panel);
        }
        let cost = slips.iter().map(|slip| slip.cost()).sum::<i32>()
            + FURTHER_SLIP * slips.iter().filter(|slip| !slip.is_harmless()).skip(1).count() as i32
            + OTHER_CHIP * i32::from(chip.name != self.chip.name)
            + SPLIT_FRAMES * i32::from(traffic.is_joined)
            + SOME_FRAMES * i32::from(in_some_frames);
        Account { traffic, chip, slips, in_some_frames, meant, merit: score.evidence - cost, score }
    }
}

pub(super) fn mends_more(account: &Account<'_>, than: &Account<'_>) -> bool {
    let is_new = |slip: &&Slip| !than.slips.contains(slip);
    let moves_data = account
        .slips
        .iter()
        .filter(is_new)
        .all(|slip| slip.place == Place::Address && !slip.operation.changes_width());
    // Data that is moved off the panel's cells is not mended by moving it past the RAM.
    let moves_data =
        moves_data && (!than.score.troubles.misses_panel || account.score.numerals > than.score.numerals);
    let count = |Account { score, .. }: &Account<'_>| {
        score.troubles.of_content() + if moves_data { score.troubles.of_placement() } else { 0 }
    };
    // An animation is garbled too, and so is anything under a slip that loses bits.
    let mends_digits = account.score.shows_numbers
        && account.score.troubles.garbled < than.score.troubles.garbled
        && account.score.numerals * 2 > than.score.numerals * 3;
    count(account) < count(than) || mends_digits && count(account) <= count(than)
}
