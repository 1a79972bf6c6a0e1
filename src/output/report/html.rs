//! One self-contained page, with nothing fetched. Only the viewer needs a script.

use askama::Template;

use super::frames::Listed;
use super::histogram::Chart;
use super::over_time::{BitChart, Plot, TimeAxis};
use super::scope_trace::ScopeTrace;
use super::waveform::Waveform;
use super::{ChipReport, Overview, viewer};
use crate::analog::History;
use crate::output::device_text;
use crate::output::frame::notes::Notes;
use crate::output::frame::record::Record;
use crate::output::glass_strokes::{Glass, lit_class};
use crate::output::limit_lines::LimitLine;
use crate::output::scene::Scene;
use crate::output::style::Tone;
use crate::rules::RuleSet;

/// Small enough to attach anywhere.
const MOST_BYTES: usize = 1_990_000;
/// For all that shows without a script, and within that for the drawings of frames. The scenes get the rest.
const BYTES_FOR_SECTIONS: usize = 1_300_000;
const BYTES_FOR_FRAMES: usize = 700_000;

enum FrameView {
    Shown {
        index: u64,
        start: String,
        length: String,
        notes: Notes,
        waveform: Option<String>,
        cut_short: bool,
    },
    Placeholder(String),
}

#[derive(Template)]
#[template(path = "report.html", config = "src/output/askama.toml")]
struct Page {
    overview: Overview,
    sections: Vec<String>,
    scenes: Vec<String>,
    script: String,
}

#[derive(Template)]
#[template(path = "chip.html", config = "src/output/askama.toml")]
struct Section<'a> {
    report: &'a ChipReport<'a>,
    /// Among the chips.
    place: usize,
    /// What is left out to keep the file small.
    left_out: Option<&'static str>,
    tone: Tone,
    figures: Vec<(LimitLine, Waveform)>,
    traces: Vec<ScopeTrace>,
    charts: Vec<Chart>,
    glass: Vec<Glass<'a>>,
    axis: TimeAxis,
    plots: Vec<Plot>,
    bit_chart: Option<BitChart>,
    hex_rows: Vec<String>,
    /// A row of classes for each common.
    grid: Vec<Vec<&'static str>>,
    frames: Vec<FrameView>,
}

pub(crate) fn html(reports: &[ChipReport<'_>], traces: &History) -> askama::Result<String> {
    let section = |(place, report)| {
        Section::new(report, place, BYTES_FOR_FRAMES / reports.len())?
            .render_within(BYTES_FOR_SECTIONS / reports.len())
    };
    let sections = reports.iter().enumerate().map(section).collect::<Result<_, _>>()?;
    let mut page =
        Page { overview: Overview::of(reports), sections, scenes: Vec::new(), script: viewer::script() };
    let room = MOST_BYTES.saturating_sub(page.render()?.len()) / reports.len();
    for ChipReport { gathered, outcome, .. } in reports {
        let packed = |recorder: &std::cell::RefCell<_>| {
            viewer::packed(Scene::new(&mut recorder.borrow_mut(), outcome, traces), room)
        };
        page.scenes.push(gathered.scene.as_ref().and_then(packed).unwrap_or_default());
    }
    page.render().map(|page| page + "\n")
}

impl<'a> Section<'a> {
    /// The drawings of its frames may take `room` bytes, and those with a new fault come first.
    fn new(report: &'a ChipReport<'a>, place: usize, mut room: usize) -> askama::Result<Section<'a>> {
        let (captured, device) = (report.captured_lines(), &report.outcome.device);
        let figure = |(row, case)| {
            let waveform = Waveform::of_worst_case(case, &row, &captured);
            (row, waveform)
        };
        let shown = |record: &Record, shortened: bool| {
            let frame = record.frame.unwrap_or_default();
            FrameView::Shown {
                index: frame.index,
                start: frame.start.stamp().to_string(),
                length: frame.end.map_or("very long".to_owned(), |end| (end - frame.start).to_string()),
                notes: Notes::new(record, &report.outcome.settings, false),
                waveform: None,
                cut_short: shortened
                    || !frame.unfinished && record.steps.last().map(|step| step.time) != frame.end,
            }
        };
        let listed = &report.gathered.frames.listed;
        let view = |listed: &Listed| match listed {
            Listed::Frame { record, shortened } => shown(record, *shortened),
            _ => FrameView::Placeholder(listed.placeholder()),
        };
        let mut frames: Vec<FrameView> = listed.iter().map(view).collect();
        let mut rules_drawn = RuleSet::default();
        for only_new_faults in [true, false] {
            for (listed, view) in listed.iter().zip(&mut frames) {
                if let (Listed::Frame { record, .. }, FrameView::Shown { waveform: waveform @ None, .. }) =
                    (listed, view)
                    && !(only_new_faults && record.faults().without(rules_drawn).is_empty())
                {
                    rules_drawn = rules_drawn.union(record.faults());
                    let drawing = Waveform::of_frame(record, &device.chip, &captured).render()?;
                    *waveform = room.checked_sub(drawing.len()).map(|left| room = left).and(Some(drawing));
                }
            }
        }
        let (capture, outcome) = (&report.outcome.capture, report.outcome);
        let axis = TimeAxis(
            outcome.settings.window.from.map_or(capture.start, |from| from.max(capture.start)),
            report.outcome.end,
        );
        Ok(Section {
            report,
            place,
            left_out: None,
            tone: report.verdict().into(),
            figures: report.worst_cases().into_iter().map(figure).collect(),
            charts: outcome
                .timing
                .iter()
                .filter_map(|result| {
                    let histogram = report.gathered.worst_cases.histogram(result.rule)?;
                    histogram.chart(LimitLine::timing(result, outcome), result, &outcome.sampling)
                })
                .collect(),
            traces: outcome.analog.iter().filter_map(|result| ScopeTrace::new(result, outcome)).collect(),
            glass: outcome
                .state
                .reading()
                .iter()
                .flat_map(|reading| &reading.fields)
                .map(Glass::new)
                .collect(),
            axis,
            plots: report.gathered.values.iter().filter_map(|history| history.plot(axis)).collect(),
            bit_chart: report.gathered.bits.chart(axis, outcome.settings.panel.as_deref()),
            hex_rows: device_text::hex_rows(device),
            grid: device_text::crossings(device)
                .into_iter()
                .map(|row| row.into_iter().map(lit_class).collect())
                .collect(),
            frames,
        })
    }

    /// Leaves out one part after another, until it fits in `room` bytes or only the tables are left.
    fn render_within(mut self, room: usize) -> askama::Result<String> {
        let mut text = self.render()?;
        if text.len() > room {
            (self.bit_chart, self.plots) = Default::default();
            self.left_out = Some("the plots over time");
            text = self.render()?;
        }
        if text.len() > room {
            self.frames.clear();
            self.left_out = Some("the plots over time and the list of frames");
            text = self.render()?;
        }
        if text.len() > room {
            (self.figures, self.traces, self.charts, self.grid) = Default::default();
            self.left_out = Some("the figures, the plots and the list of frames");
            text = self.render()?;
        }
        Ok(text)
    }
}
