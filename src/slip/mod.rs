//! Finds what a driver got wrong by undoing every slip that it could have made.
//!
//! A *slip* is an operation at a place, such as "reversed" at "the address". An *account* of the
//! traffic is a few slips, or another chip. It is as good as the *evidence* that the traffic, with
//! the account undone, comes from a working driver.

mod account;
mod bit_rows;
mod frame_score;
mod mistakes;
mod operation;
mod place;
mod sample;
mod search;
mod traffic;
mod traffic_score;
#[cfg(feature = "read")]
mod wiring_test;
mod words;

pub(crate) use bit_rows::plain_bits;
pub(crate) use sample::FrameSample;
pub(crate) use search::{Conclusion, Found, search};
#[cfg(feature = "read")]
pub(crate) use wiring_test::wiring_test;
