//! Decoder for the HT1621 family's LCD bus.
mod bus;
mod capture;
mod chip;
mod device;
mod finding;
mod protocol;
mod stored;
mod text;
mod timing;
mod units;
