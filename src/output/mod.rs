//! Events and outcomes to what people and programs read, one file for each format.

mod device_text;
pub(crate) mod frame;
pub(crate) mod glass_strokes;
mod glass_text;
mod labels;
pub(crate) mod learned_panel;
mod limit_lines;
pub(crate) mod report;
pub(crate) mod scene;
pub(crate) mod style;
mod time_bins;
mod wording;

#[cfg(any(feature = "cli", feature = "page"))]
pub(crate) mod command;
#[cfg(feature = "page")]
pub(crate) mod page;
