//! The host's SPI port.

use std::convert::Infallible;

use embedded_hal::spi::{self, SpiBus};

use super::VirtualChip;
use crate::library::simulation::SpiPort;

/// The host's SPI port. MISO is on DATA too, and each call takes the cost of a pin call as well.
#[derive(Debug)]
pub struct Spi {
    pub(super) chip: VirtualChip,
    pub(super) port: SpiPort,
}

impl spi::ErrorType for Spi {
    type Error = Infallible;
}

impl SpiBus for Spi {
    fn read(&mut self, words: &mut [u8]) -> Result<(), Infallible> {
        self.transfer(words, &[])
    }

    fn write(&mut self, words: &[u8]) -> Result<(), Infallible> {
        self.transfer(&mut [], words)
    }

    fn transfer(&mut self, read: &mut [u8], write: &[u8]) -> Result<(), Infallible> {
        let board = &mut self.chip.lock().board;
        board.call();
        for index in 0..read.len().max(write.len()) {
            let sent = write.get(index).copied().unwrap_or(u8::MAX);
            let received = board.exchange(self.port, sent.into(), u8::BITS) as u8;
            read.get_mut(index).into_iter().for_each(|place| *place = received);
        }
        Ok(())
    }

    fn transfer_in_place(&mut self, words: &mut [u8]) -> Result<(), Infallible> {
        let sent = words.to_vec();
        self.transfer(words, &sent)
    }

    fn flush(&mut self) -> Result<(), Infallible> {
        Ok(())
    }
}
