//! The tool, tested from outside: waveforms in, text and exit codes out.

mod samples;
mod support;
