//! What the engine asks of pin changes and of a capture alike.

use crate::analysis::{Listener, Pipeline, Progress};
use crate::bus::ChipIndex;
use crate::error::Error;
use crate::rules::Severity;
use crate::verdict::CaptureFacts;

pub(super) trait Source {
    /// Feeds the next batch to `pipelines`, which are in order of chip, after adding those of any
    /// chip that has come to light. The last batch is the one that ends the window or the input.
    fn advance(&mut self, pipelines: &mut Vec<Pipeline>, listener: &mut dyn Listener) -> Progress;

    /// Says what has come to light about the input since the last call.
    fn give_notices(&mut self, _notices: &mut Notices<'_>) {}

    fn facts(&self, chip: ChipIndex) -> CaptureFacts;

    /// Says why the input could not be read to its end, if so.
    fn close(&mut self, notices: &mut Notices<'_>) -> Result<(), Error>;
}

type NoticeSink<'a> = Box<dyn FnMut(Severity, &str) + 'a>;

/// Where to say what is neither a result nor an error.
pub(crate) struct Notices<'a> {
    /// What messages call the input.
    pub(super) name: String,
    pub(super) sink: NoticeSink<'a>,
}

impl Notices<'_> {
    /// The name without any folder.
    #[cfg(feature = "read")]
    pub(super) fn file_name(&self) -> String {
        std::path::Path::new(&self.name)
            .file_name()
            .map_or(self.name.clone(), |name| name.to_string_lossy().into())
    }

    pub(super) fn say(&mut self, severity: Severity, text: &str) {
        (self.sink)(severity, text);
    }

    pub(super) fn say_of_input(&mut self, severity: Severity, text: &str) {
        (self.sink)(severity, &format!("{}: {text}", self.name));
    }
}
