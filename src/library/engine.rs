//! The one driver of the stages.

#[cfg(feature = "read")]
use super::capture_source::CaptureSource;
use super::input::Content;
use super::pins::PinSource;
use super::source::{Notices, Source};
use super::{Input, Setup};
use crate::analysis::{Listener, Pipeline};
use crate::error::{Error, ErrorKind};
use crate::rules::Severity;
use crate::sort::sort_by_key;
use crate::verdict::{CaptureOutcome, Outcome};

/// A fault in the input is part of the result. Once it is open, only a listener's writing can fail.
pub(crate) struct Engine<'a> {
    source: Box<dyn Source + 'a>,
    pub(super) notices: Notices<'a>,
    pipelines: Vec<Pipeline>,
    /// Whether the user said which chips to look at.
    chips_named: bool,
    /// Filled in at the end.
    pub(super) result: CaptureOutcome,
}

impl<'a> Engine<'a> {
    /// Reads as far as it takes to tell the format and the lines.
    pub(crate) fn open(setup: &Setup, mut input: Input<'a>) -> Result<Engine<'a>, Error> {
        let notices = &mut input.notices;
        let result = CaptureOutcome { file: notices.name.clone(), outcomes: Vec::new(), error: None };
        let mut source: Box<dyn Source> = match input.content {
            Content::Pins(changes) => Box::new(PinSource::new(setup, changes)),
            #[cfg(feature = "read")]
            Content::Capture(opener) => Box::new(CaptureSource::open(setup, opener, notices)?),
        };
        source.give_notices(notices);
        let chips_named = setup.channels.names_chips();
        Ok(Engine { source, notices: input.notices, pipelines: Vec::new(), chips_named, result })
    }

    /// Takes the next batch through the stages. Says whether there was one.
    pub(super) fn advance(&mut self, listener: &mut dyn Listener) -> Result<bool, Error> {
        if !self.result.outcomes.is_empty() {
            return Ok(false);
        }
        let progress = self.source.advance(&mut self.pipelines, listener);
        self.source.give_notices(&mut self.notices);
        for pipeline in self.pipelines.extract_if(.., |_| progress.finished) {
            let facts = self.source.facts(pipeline.chip().index);
            self.result.outcomes.extend(pipeline.finish(progress.now, &facts, listener));
        }
        listener.progress(progress).map_err(|error| ErrorKind::Output.because(error))?;
        if progress.finished {
            sort_by_key(&mut self.result.outcomes, |outcome| (outcome.chip.0, outcome.settings.row));
            self.result.error = self.source.close(&mut self.notices).err();
            let incomplete = self.result.error.is_some();
            self.result.outcomes.iter_mut().for_each(|outcome| outcome.incomplete = incomplete);
            let to = self.result.outcomes.first().and_then(|outcome| outcome.settings.window.to);
            if let Some(to) = to.filter(|to| *to > progress.now && !incomplete) {
                let text =
                    format!("--to is {}, but the capture ends at {}", to.stamp(), progress.now.stamp());
                self.notices.say_of_input(Severity::Warning, &text);
            }
        }
        Ok(true)
    }

    /// Goes on to the end, for an outcome of every chip that was found.
    pub(super) fn finish(&mut self, listener: &mut dyn Listener) -> Result<CaptureOutcome, Error> {
        while self.advance(listener)? {}
        Ok(self.result.clone())
    }

    /// Goes on to the end, for a verdict. A chip that is silent in the window still has its state and its expectation.
    pub(crate) fn judge(&mut self, listener: &mut dyn Listener) -> Result<CaptureOutcome, Error> {
        let mut capture = self.finish(listener)?;
        if !self.chips_named && capture.outcomes.iter().any(has_frames) {
            capture
                .outcomes
                .retain(|outcome| outcome.evidence.was_ever_selected || outcome.settings.expected.is_some());
            capture.outcomes.iter_mut().for_each(|outcome| outcome.is_bystander = !has_frames(outcome));
        }
        Ok(capture)
    }

    /// Like [`Engine::judge`], for an output that would not show why it is empty.
    pub(crate) fn decode(&mut self, listener: &mut dyn Listener) -> Result<CaptureOutcome, Error> {
        let capture = self.judge(listener)?;
        for silent in capture.outcomes.iter().filter(|outcome| !has_frames(outcome) && !outcome.incomplete) {
            let part = if silent.settings.window.is_whole_capture() { "what was read" } else { "the window" };
            let text = format!("{}no frames, since /CS never falls in {part}", silent.prefix());
            self.notices.say_of_input(Severity::Note, &text);
        }
        Ok(capture)
    }
}

fn has_frames(outcome: &Outcome) -> bool {
    outcome.evidence.tally.frames > 0
}
