//! The tool, tested from outside: waveforms in, text and exit codes out.

mod causes;
mod chips;
mod diagnosis;
mod display;
mod evidence;
mod formats;
mod gate;
mod learn;
mod manual;
mod meters;
mod outputs;
mod process;
mod protocol;
mod readings;
mod robustness;
mod round_trip;
mod samples;
mod sampling;
mod scope_files;
mod scope_rules;
mod sessions;
mod several_chips;
mod summary;
mod support;
mod timing;
mod wiring;
