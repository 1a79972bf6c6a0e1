//! What comes to light about a file and its channels, beside the traffic.

use super::Feed;
use crate::capture::{Format, RemarkKind};
use crate::rules::{Finding, FindingRule, Severity};
use crate::units::Origin;

pub(crate) enum Notice {
    Finding(Finding),
    Remark(Severity, String),
}

impl Notice {
    /// Takes what the reader has remarked on.
    pub(super) fn of_remarks(feed: &mut Feed<'_>) -> impl Iterator<Item = Notice> {
        feed.remarks.drain(..).map(|remark| {
            let finding = |rule| Notice::Finding(Finding::new(rule, remark.at, &remark.message));
            match remark.kind {
                RemarkKind::Truncated => finding(FindingRule::TruncatedCapture),
                RemarkKind::MergedEdges => finding(FindingRule::RoundedTimes),
                RemarkKind::Assumption => Notice::Remark(Severity::Note, remark.message),
                RemarkKind::Harmless => Notice::Remark(Severity::Warning, remark.message),
            }
        })
    }

    pub(super) fn of_rounded_times(feed: &Feed<'_>) -> Option<Notice> {
        let sampling = feed.sampling;
        let is_rounded = sampling.is_print_limited() && sampling.origin != Origin::Inferred;
        (is_rounded && feed.header.format == Format::Csv).then(|| {
            let message = format!(
                "the times are printed in steps of {}, coarser than the sample period",
                sampling.rounding
            );
            let finding = Finding::new(FindingRule::RoundedTimes, feed.start.unwrap_or_default(), message);
            Notice::Finding(finding.advise("use the analyzer's own export"))
        })
    }
}
