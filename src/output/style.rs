//! What a piece of text means to its reader, and the colour for that.

use std::fmt::{Display, Write};

use anstyle::{AnsiColor, Style};

use crate::event::Verdict;
use crate::policy::Standing;
use crate::rules::Severity;

/// What a piece of text means to the reader. The names are CSS classes too.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, strum::Display)]
#[strum(serialize_all = "kebab-case")]
pub(crate) enum Tone {
    Plain,
    Quiet,
    Strong,
    Good,
    Doubt,
    Bad,
}

impl From<Verdict> for Tone {
    fn from(verdict: Verdict) -> Tone {
        match verdict {
            Verdict::Pass => Tone::Good,
            Verdict::Inconclusive => Tone::Doubt,
            Verdict::Fail => Tone::Bad,
        }
    }
}

impl From<Severity> for Tone {
    fn from(severity: Severity) -> Tone {
        match severity {
            Severity::Note => Tone::Quiet,
            Severity::Warning => Tone::Doubt,
            Severity::Error => Tone::Bad,
        }
    }
}

impl From<Standing> for Tone {
    fn from(standing: Standing) -> Tone {
        if let Standing::Counts(verdict) = standing { verdict.into() } else { Tone::Quiet }
    }
}

/// What the output can show. The default suits a file.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Look {
    pub(crate) colour: bool,
    /// Tables then fit themselves to its width.
    #[cfg_attr(not(feature = "cli"), expect(dead_code))]
    pub(crate) terminal: bool,
}

impl Look {
    pub(super) fn paint(self, tone: Tone, text: impl Display) -> String {
        let mut painted = String::new();
        self.append(&mut painted, tone, text);
        painted
    }

    pub(super) fn append(self, out: &mut String, tone: Tone, text: impl Display) {
        let style = match tone {
            Tone::Plain => Style::new(),
            Tone::Quiet => Style::new().dimmed(),
            Tone::Strong => Style::new().bold(),
            Tone::Good => AnsiColor::Green.on_default(),
            Tone::Doubt => AnsiColor::Yellow.on_default(),
            Tone::Bad => AnsiColor::Red.on_default().bold(),
        };
        // Writing to a string cannot fail.
        _ = if self.colour { write!(out, "{style}{text}{style:#}") } else { write!(out, "{text}") };
    }
}
