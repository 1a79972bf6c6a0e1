use super::{Engine, Input, Setup};
use crate::analog::History;
use crate::analysis::EachChip;
use crate::capture::Digest;
use crate::error::{Error, ErrorKind};
use crate::event::Verdict;
use crate::output::report::{self, ChipReport, Gathered, Markup};

/// Of a scope's times and voltages, about what a third of a report can hold.
const TRACE_VALUES: usize = 300_000;

/// The markup of a [`Report`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ReportFormat {
    /// Cut to fit a ticket.
    Markdown,
    /// Jira's own markup, cut likewise.
    Jira,
    /// One page that needs no other file, with charts and a waveform to zoom in.
    Html,
}

/// What `ht162x report` writes for a bug ticket.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Report {
    /// The whole of it.
    pub text: String,
    /// The worst of any chip on the bus.
    pub verdict: Verdict,
    /// Why the input could not be read to its end, if so. The text then covers what came before, and says that.
    pub error: Option<Error>,
}

impl Report {
    /// Reads the whole input.
    ///
    /// # Errors
    /// If a capture's format or its channels cannot be made out.
    pub fn new(setup: Setup, input: Input<'_>, format: ReportFormat) -> Result<Report, Error> {
        Report::with_command(setup, input, format, None)
    }

    /// `command` is the command line that gives the same report.
    pub(crate) fn with_command(
        mut setup: Setup,
        input: Input<'_>,
        format: ReportFormat,
        command: Option<String>,
    ) -> Result<Report, Error> {
        let graphical = format == ReportFormat::Html;
        let digest = Digest::default();
        setup.hints.digest = Some(digest.clone());
        setup.hints.analog.keep_traces = true;
        let traces = History::new(TRACE_VALUES);
        setup.hints.history = graphical.then(|| traces.clone());

        let name = input.notices.file_name();
        let mut gathered = EachChip::new(|chip| Gathered::new(chip, graphical));
        let capture = Engine::open(&setup, input)?.decode(&mut gathered)?;

        let report = |outcome| ChipReport {
            name: &name,
            // After an error the rest of the file has not been read.
            sha256: digest.hex().filter(|_| capture.error.is_none()),
            command: command.clone(),
            error: capture.error.as_ref().map(|error| error.to_string().replacen(&capture.file, &name, 1)),
            outcome,
            gathered: gathered.of(outcome.chip),
        };
        let reports: Vec<_> = capture.outcomes.iter().map(report).collect();
        let text = match format {
            ReportFormat::Markdown => report::ticket(&reports, Markup::Markdown),
            ReportFormat::Jira => report::ticket(&reports, Markup::Jira),
            ReportFormat::Html => report::html(&reports, &traces),
        };
        let text = text.map_err(|error| ErrorKind::Output.because(error))?;
        Ok(Report { text, verdict: capture.verdict(), error: capture.error })
    }
}
