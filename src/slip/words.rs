//! An account as a finding: what went wrong, what the firmware meant, and a frame that shows it.

use super::account::{Account, Board};
use super::bit_rows;
use super::frame_score::{Meaning, Meant, cells};
use super::mistakes::{Mistake, mistakes};
use super::sample::SentFrame;
use super::traffic_score::{codes, pictures};
use crate::chip::Code;
use crate::rules::{Finding, FindingRule};
use crate::text::{counted, joined};

const MOST_COMMANDS_NAMED: usize = 8;

pub(super) fn findings(
    board: &Board<'_>,
    best: &Account<'_>,
    rivals: &[&Account<'_>],
    as_sent: &Account<'_>,
) -> Vec<Finding> {
    let (sent, meant) = example(best);
    let own = mistakes(board.chip, best, as_sent);
    let sentence = |mistakes: &[Mistake]| {
        (
            joined(mistakes.iter().map(|mistake| &mistake.what), ", and "),
            joined(mistakes.iter().map(|mistake| &mistake.fix).filter(|fix| !fix.is_empty()), ", and "),
        )
    };
    let (mut message, mut advice) = sentence(&own);
    message += &format!(". {}", intention(board, best, as_sent, meant));
    for rival in rivals {
        let (what, fix) = sentence(&mistakes(board.chip, rival, as_sent));
        message += &format!(". It may instead be that {what}");
        if !advice.contains(&fix) {
            advice += &format!("; or else {fix}");
        }
    }
    // A rule's name is a claim too, and with a rival the capture does not bear it out.
    let rule = if rivals.is_empty() || own[0].rule == FindingRule::WrongChip {
        own[0].rule
    } else {
        FindingRule::SlippedBits
    };
    let mut finding = Finding::new(rule, sent.start, message).advise(advice);
    if sent.bits != meant.bits {
        let address_bits = best.chip.geometry.address_bits.into();
        finding.bits = Some(Box::new(bit_rows::rows(
            &sent.bits,
            &meant.bits,
            &meant.meaning,
            &best.slips,
            address_bits,
        )));
    }
    let further =
        own[1..].iter().filter(|mistake| mistake.rule != rule && rivals.is_empty()).map(|mistake| {
            let mut further = Finding::new(mistake.rule, sent.start, &mistake.what);
            further.follow_from(rule);
            further
        });
    [finding].into_iter().chain(further.filter(|further| further.id != FindingRule::SlippedBits)).collect()
}

/// The first frame that the account mends, or else the first that it changes.
fn example<'a>(best: &'a Account<'_>) -> (&'a SentFrame, &'a Meant) {
    let frames = || best.traffic.as_sent.iter().zip(&best.meant);
    let mended =
        frames().position(|(before, meant)| meant.flaw < before.flaw || meant.evidence > before.evidence);
    let changed = || frames().position(|(before, meant)| before.meaning != meant.meaning);
    let place = mended.or_else(changed).unwrap_or(0);
    (best.traffic.different[place], &best.meant[place])
}

fn names(account: &Account<'_>, others: Option<&Account<'_>>) -> Option<String> {
    let is_changed = |(place, meant): &(usize, &Meant)| {
        others
            .is_none_or(|others| others.meant.get(*place).is_none_or(|other| other.meaning != meant.meaning))
    };
    let mut different: Vec<Code> = Vec::new();
    for code in codes(account.meant.iter().enumerate().filter(is_changed).map(|(_, meant)| meant)) {
        different.extend(Some(code).filter(|code| !different.contains(code)));
    }
    let more = if different.len() > MOST_COMMANDS_NAMED { " and more" } else { "" };
    let names = different.iter().take(MOST_COMMANDS_NAMED).map(|code| account.chip.commands.describe(*code));
    (!different.is_empty()).then(|| joined(names, ", ") + more)
}

/// What the firmware meant: its commands, and the text on the panel or else one write.
fn intention(board: &Board<'_>, best: &Account<'_>, as_sent: &Account<'_>, example: &Meant) -> String {
    let changed = names(best, Some(as_sent).filter(|_| !best.traffic.is_joined));
    let commands = if best.in_some_frames { changed } else { changed.and(names(best, None)) };
    let verb = if best.meant.iter().any(|frame| frame.is_guess) { "may have meant" } else { "meant" };
    let text = board.panel.and_then(|panel| {
        let last_text = |account: &Account<'_>| {
            let texts = pictures(account.in_order(), account.chip)
                .into_iter()
                .map(|ram| panel.read(&ram, None).text());
            texts.rev().find(|text| !text.contains('?') && !text.trim().is_empty())
        };
        last_text(best)
            .filter(|text| Some(text) != last_text(as_sent).as_ref())
            .map(|text| format!("\"{}\"", text.trim()))
    });
    let access = match &example.meaning {
        Meaning::Access { mode, address, data } if text.is_none() => {
            Some(format!("a {mode} of {} at address {address}", counted(cells(data) as u64, "nibble")))
        }
        _ => None,
    };
    let taken = commands
        .as_ref()
        .and(names(as_sent, Some(best)))
        .map_or(String::new(), |taken| format!(", but the chip took {taken}"));
    format!("The firmware {verb} {}{taken}", joined([commands, text, access].into_iter().flatten(), " and "))
}
