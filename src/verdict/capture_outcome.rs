//! The outcomes of one capture.

use super::Outcome;
use crate::error::Error;
#[cfg(feature = "report")]
use crate::{error::ErrorKind, event::Verdict, shell::shell_word, text::joined};

#[derive(Clone, Debug)]
pub(crate) struct CaptureOutcome {
    #[cfg_attr(not(feature = "report"), expect(dead_code))]
    pub(crate) file: String,
    /// For each chip on the bus, one for each part that it was judged as. Empty if the file could not be opened.
    pub(crate) outcomes: Vec<Outcome>,
    /// Why it was not read to its end, with file and line.
    pub(crate) error: Option<Error>,
}

impl CaptureOutcome {
    /// The error that cut the reading short, to be raised once what was decoded has been written.
    pub(crate) fn completeness(&self) -> Result<(), Error> {
        self.error.clone().map_or(Ok(()), Err)
    }
}

#[cfg(feature = "report")]
impl CaptureOutcome {
    pub(crate) fn verdict(&self) -> Verdict {
        self.outcomes.iter().map(Outcome::verdict).max().unwrap_or(Verdict::Inconclusive)
    }

    /// The one outcome, for `what` can hold only one chip.
    pub(crate) fn only_chip(&self, what: &str) -> Result<&Outcome, Error> {
        let [outcome] = self.outcomes.iter().filter(|outcome| !outcome.is_bystander).collect::<Vec<_>>()[..]
        else {
            let labels = self.outcomes.iter().flat_map(|outcome| &outcome.label);
            let flags = joined(labels.map(|label| format!("--cs {}", shell_word(label))), " or ");
            let count = self.outcomes.len();
            return Err(ErrorKind::Channels.because(format!(
                "{what} is about one chip, but the bus has {count}; pick one with {flags}"
            )));
        };
        Ok(outcome)
    }
}
