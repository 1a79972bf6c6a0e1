//! One self-contained page, with no script and nothing fetched.

use askama::Template;

use super::frames::Listed;
use super::histogram::Chart;
use super::over_time::{BitChart, Plot, TimeAxis};
use super::scope_trace::ScopeTrace;
use super::waveform::Waveform;
use super::{ChipReport, Overview};
use crate::output::device_text;
use crate::output::frame::notes::Notes;
use crate::output::frame::record::Record;
use crate::output::glass_strokes::{Glass, lit_class};
use crate::output::limit_lines::LimitLine;
use crate::output::style::Tone;

enum FrameView {
    Shown {
        index: u64,
        start: String,
        length: String,
        notes: Notes,
        waveform: Box<Waveform>,
        cut_short: bool,
    },
    Placeholder(String),
}

#[derive(Template)]
#[template(path = "report.html", config = "src/output/askama.toml")]
struct Page {
    overview: Overview,
    sections: Vec<String>,
}

#[derive(Template)]
#[template(path = "chip.html", config = "src/output/askama.toml")]
struct Section<'a> {
    report: &'a ChipReport<'a>,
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

pub(crate) fn html(reports: &[ChipReport<'_>]) -> askama::Result<String> {
    let sections = reports.iter().map(section).collect::<Result<_, _>>()?;
    Page { overview: Overview::of(reports), sections }.render().map(|page| page + "\n")
}

fn section(report: &ChipReport<'_>) -> askama::Result<String> {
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
            waveform: Box::new(Waveform::of_frame(record, &device.chip, &captured)),
            cut_short: shortened
                || !frame.unfinished && record.steps.last().map(|step| step.time) != frame.end,
        }
    };
    let frames = report.gathered.frames.listed.iter().map(|listed| match listed {
        Listed::Frame { record, shortened } => shown(record, *shortened),
        _ => FrameView::Placeholder(listed.placeholder()),
    });
    let (capture, outcome) = (&report.outcome.capture, report.outcome);
    let axis = TimeAxis(
        outcome.settings.window.from.map_or(capture.start, |from| from.max(capture.start)),
        report.outcome.end,
    );
    let section = Section {
        report,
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
        glass: outcome.state.reading().iter().flat_map(|reading| &reading.fields).map(Glass::new).collect(),
        axis,
        plots: report.gathered.values.iter().filter_map(|history| history.plot(axis)).collect(),
        bit_chart: report.gathered.bits.chart(axis, outcome.settings.panel.as_deref()),
        hex_rows: device_text::hex_rows(device),
        grid: device_text::crossings(device)
            .into_iter()
            .map(|row| row.into_iter().map(lit_class).collect())
            .collect(),
        frames: frames.collect(),
    };
    section.render()
}
