//! The program's end of the sigrok plugin, which sends pin changes and waits for their labels.
//!
//! A request is a line of changes such as `240:0111`: a sample number, then the levels of /CS, /WR,
//! /RD and DATA. The start, each request and the end of the input get one line of JSON each. Installed
//! plugins outlive an upgrade of the program, so this exchange may only be added to.

use std::io::{BufRead, BufReader, Read, Write};
use std::num::NonZeroU64;

use anyhow::{Context, Result, ensure};

use super::console::Console;
use super::files::load_chip;
use crate::analysis::Pipeline;
use crate::bus::{ChipIndex, Line, Lines, Step};
use crate::capture::Scale;
use crate::evidence::InputState;
use crate::output::command::decode::{Annotator, SampleRate};
use crate::settings::Settings;
use crate::text::excerpt;
use crate::units::{Origin, Sampling, Time, Volts};

const LONGEST_REQUEST: u64 = 1 << 20;

#[derive(clap::Args)]
pub(super) struct Args {
    #[arg(long)]
    chip: String,
    #[arg(long)]
    vdd: Volts,
    /// In hertz
    #[arg(long)]
    rate: NonZeroU64,
    #[arg(long)]
    no_rd: bool,
}

fn step(change: &str, scale: Scale) -> Option<Step> {
    let (sample, levels) = change.split_once(':')?;
    let is_well_formed =
        levels.len() == Line::ALL.len() && levels.bytes().all(|level| b"01".contains(&level));
    let levels = Line::ALL.into_iter().zip(levels.bytes());
    let lines = levels.fold(Lines::IDLE, |lines, (line, level)| lines.with(line, (level == b'1').into()));
    is_well_formed.then_some(Step { time: scale.time(sample.parse::<u64>().ok()?.try_into().ok()?)?, lines })
}

pub(super) fn run(args: &Args, console: &mut Console<'_>) -> Result<()> {
    let (settings, rate) = (Settings::new(load_chip(&args.chip)?, Some(args.vdd))?, SampleRate(args.rate));
    let mut pipeline = Pipeline::new(ChipIndex::FIRST, &[settings], !args.no_rd);
    pipeline.set_sampling(Sampling::new(rate.period(), Time(1), Origin::Declared));
    let (mut annotator, scale) = (Annotator::new(rate), Scale::new(Some(rate.period())));
    let mut requests = BufReader::new(console.take_stdin()?);
    let (mut request, mut steps, mut now) = (String::new(), Vec::new(), Time::ZERO);
    annotator.write(&mut console.out)?;
    console.out.flush()?;
    while requests.by_ref().take(LONGEST_REQUEST).read_line(&mut request)? > 0 {
        for change in request.split_whitespace() {
            let step = step(change, scale)
                .with_context(|| format!("`{}` is no change", excerpt(change.as_bytes())))?;
            ensure!(std::mem::replace(&mut now, step.time) <= step.time, "time runs backwards at `{change}`");
            steps.push(step);
        }
        pipeline.feed(&steps, InputState::Paused, &mut annotator);
        annotator.write(&mut console.out)?;
        console.out.flush()?;
        request.clear();
        steps.clear();
    }
    pipeline.finish(now, &Default::default(), &mut annotator);
    Ok(annotator.write(&mut console.out)?)
}
