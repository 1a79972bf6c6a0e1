#![no_main]

#[path = "../../../tests/suite/support/harness.rs"]
#[allow(dead_code, reason = "each target uses one entry")]
mod harness;

libfuzzer_sys::fuzz_target!(|data: &[u8]| harness::Target::Dsl.feed(data));
