//! `run`: a sketch or a test program against the virtual chip, and then the verdict on what it did.

#![expect(dead_code, reason = "the subcommand is not wired in yet")]

mod compiler;
mod host;
mod program;
mod prototypes;
mod request;
mod sketch;
mod sources;
mod tape;
mod verdict;
mod wiring;
