//! Decoder for the HT1621 family's LCD bus.
mod analysis;
mod bus;
mod capture;
mod chip;
mod device;
mod diagnosis;
mod expect;
mod finding;
mod panel;
mod protocol;
mod stored;
mod text;
mod timing;
mod units;
