//! The engine's side of the web page: a request in JSON and some files in, a reply out.
//!
//! The scripts in this folder only show what comes back. `.ci/release page` makes one file of it all.

mod advice;
mod controls;
#[cfg(target_arch = "wasm32")]
mod exports;
mod mapper;

use std::io::{BufReader, Read};

use serde::Deserialize;
use serde_json::{Value, json};

use crate::analog::History;
use crate::analysis::EachChip;
use crate::error::{Error, ErrorKind};
use crate::library::{Engine, Input, Learner, Readings, Report, ReportFormat, Setup, channel_names};
use crate::output::command::readings::ReadingWriter;
use crate::output::command::{check_json, panel_c};
use crate::output::page;
use crate::output::scene::{Recorder, Scene};
use crate::panel::Answers;
use crate::shell::flag_with_value;
use crate::text::printable;
use advice::point_to_controls;
use controls::{Control, Options};

/// A larger one would take the page many seconds after each change of a control.
const MOST_BYTES: u64 = 500_000_000;
/// Some eight million edges for the first chip. Each further one gets half as much as the one before.
const SCENE_BYTES: usize = 80 << 20;
const TRACE_VALUES: usize = 20_000_000;

#[derive(Deserialize)]
struct Request {
    #[serde(flatten)]
    job: Job,
    #[serde(flatten)]
    options: Options,
    /// The name and size of each. Several make up one capture, as in a folder.
    files: Vec<(String, u64)>,
}

#[derive(Deserialize)]
#[serde(tag = "job", rename_all = "kebab-case")]
enum Job {
    Controls,
    Verdict,
    Channels,
    Scenes,
    Save {
        what: Saved,
    },
    /// Each reading as `--shows` takes it.
    Learn {
        readings: Vec<String>,
    },
    Map {
        answers: Answers,
    },
}

#[derive(Clone, Copy, Deserialize)]
#[serde(rename_all = "lowercase")]
enum Saved {
    Html,
    Markdown,
    Jira,
    Json,
    Readings,
    C,
}

/// Gives each of the request's files, and after them the panel's.
type Open<'a> = &'a dyn Fn(usize) -> Box<dyn Read>;
/// With any parts that are files or scenes.
type Reply = (Value, Vec<Vec<u8>>);

/// The reply's JSON is the first part.
fn serve(request: impl Read, open: Open<'_>) -> Vec<Vec<u8>> {
    let request = serde_json::from_reader(BufReader::new(request)).map_err(Error::setup);
    let answered = request.and_then(|request: Request| request.answer(open));
    let (reply, parts) = answered.unwrap_or_else(|error| {
        (json!({ "error": point_to_controls(&page::text(&error.to_string())) }), Vec::new())
    });
    [reply.to_string().into_bytes()].into_iter().chain(parts).collect()
}

fn unwritable(error: impl ToString) -> Error {
    ErrorKind::Output.because(error)
}

impl Request {
    fn name(&self) -> &str {
        if let [(name, _)] = &self.files[..] { name } else { "FOLDER" }
    }

    fn input<'a>(&self, open: Open<'_>) -> Result<Input<'a>, Error> {
        if self.files.iter().map(|(_, size)| size).sum::<u64>() > MOST_BYTES {
            let (name, most) = (printable(self.name()), MOST_BYTES / 1_000_000);
            let text = format!(
                "{name} is over {most} MB, which is too big for this page. The ht162x command reads a file of any size"
            );
            return Err(ErrorKind::Capture.because(text));
        }
        let each = self.files.iter().enumerate().map(|(index, (name, _))| (name.clone(), open(index)));
        Ok(if self.files.len() == 1 { Input::capture(open(0)) } else { Input::folder(each) }
            .named(self.name()))
    }

    fn answer(mut self, open: Open<'_>) -> Result<Reply, Error> {
        if matches!(self.job, Job::Learn { .. }) {
            self.options.values.remove(&Control::Panel);
        }
        let mut setup = self.options.setup(&|| open(self.files.len()))?;
        let reply = match &self.job {
            Job::Controls => controls::listing(),
            Job::Verdict => {
                let mut notices = Vec::new();
                let input =
                    self.input(open)?.on_notice(|severity, text| notices.push((severity, text.to_owned())));
                let capture = Engine::open(&setup, input)?.judge(&mut ())?;
                let html = page::verdict(&capture, &notices).map_err(unwritable)?;
                json!({ "html": point_to_controls(&html), "command": self.options.command_line("ht162x", self.name()) })
            }
            Job::Channels => json!(channel_names(&setup, self.input(open)?)?),
            Job::Scenes => {
                let traces = History::new(TRACE_VALUES);
                setup.hints.history = Some(traces.clone());
                let mut recorders =
                    EachChip::new(|chip| Recorder::new(chip, SCENE_BYTES >> chip.index.0.min(5)));
                let capture = Engine::open(&setup, self.input(open)?)?.judge(&mut recorders)?;
                let scenes = capture.outcomes.iter().map(|outcome| {
                    Scene::new(&mut recorders.all()[outcome.chip.0], outcome, &traces).bytes(true)
                });
                return Ok((json!({}), scenes.collect()));
            }
            Job::Save { what } => return self.save(*what, setup, open),
            Job::Learn { readings } => {
                let learner = readings
                    .iter()
                    .try_fold(Learner::new("learned"), |learner, reading| learner.shows(reading))?;
                let learned = learner.learn(setup, self.input(open)?)?;
                let shows: String = readings
                    .iter()
                    .map(|reading| format!(" {}", flag_with_value("shows", &printable(reading))))
                    .collect();
                json!({
                    "html": point_to_controls(&page::text(&learned.summary.join("\n"))),
                    "file": learned.panel_file,
                    "command": format!("{}{shows} -o learned.toml", self.options.command_line("ht162x learn", self.name())),
                })
            }
            Job::Map { answers } => {
                mapper::view(answers, setup.settings().chip.geometry).map_err(Error::setup)?
            }
        };
        Ok((reply, Vec::new()))
    }

    fn save(&self, what: Saved, setup: Setup, open: Open<'_>) -> Result<Reply, Error> {
        let stem = self.name().split('.').next().unwrap_or_default();
        let report = |format, flag: &str, extension: &str| {
            let command = self.options.command_line("ht162x report", self.name()) + flag;
            let report = Report::with_command(setup.clone(), self.input(open)?, format, Some(command))?;
            Ok::<_, Error>((format!("{stem}-report.{extension}"), report.text.into_bytes()))
        };
        let (mut bytes, settings) = (Vec::new(), setup.settings());
        let panel =
            || settings.panel.as_deref().ok_or(Error::setup("that needs a panel; choose one with --panel"));
        let (name, bytes) = match what {
            Saved::Html => report(ReportFormat::Html, " --format html", "html")?,
            Saved::Markdown => report(ReportFormat::Markdown, "", "md")?,
            Saved::Jira => report(ReportFormat::Jira, " --format jira", "txt")?,
            Saved::Json => {
                check_json::write(&mut bytes, &Engine::open(&setup, self.input(open)?)?.judge(&mut ())?)
                    .map_err(unwritable)?;
                (format!("{stem}-check.json"), bytes)
            }
            Saved::Readings => {
                let mut writer = ReadingWriter::csv(&mut bytes, [panel()?].into_iter());
                // The verdict has said so if the file ends in an error.
                let mut readings = Readings::new(setup.clone(), self.input(open)?)?.flatten();
                readings
                    .try_for_each(|reading| writer.reading(&reading))
                    .and_then(|()| writer.flush(true))
                    .map_err(unwritable)?;
                drop(writer);
                (format!("{stem}-readings.csv"), bytes)
            }
            Saved::C => (
                "panel.h".to_owned(),
                panel_c::header(panel()?, settings.chip.geometry).map_err(unwritable)?.into_bytes(),
            ),
        };
        Ok((json!({ "name": name }), vec![bytes]))
    }
}
