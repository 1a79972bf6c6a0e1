//! The tool, tested from outside: waveforms in, text and exit codes out.

mod chips;
mod diagnosis;
mod display;
mod formats;
mod gate;
mod learn;
mod manual;
mod outputs;
mod process;
mod protocol;
mod robustness;
mod round_trip;
mod samples;
mod support;
mod timing;
mod wiring;
