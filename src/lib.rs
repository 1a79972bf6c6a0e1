//! Decoder for the HT1621 family's LCD bus.
mod capture;
mod chip;
mod finding;
mod stored;
mod text;
mod units;
