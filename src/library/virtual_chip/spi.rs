//! The host's SPI port, as a bus and as a device, both blocking and async.

use std::convert::Infallible;

use embedded_hal::delay::DelayNs;
use embedded_hal::digital::OutputPin;
use embedded_hal::spi::{self, Operation, SpiBus};

use super::VirtualChip;
use crate::bus::Line;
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

impl embedded_hal_async::spi::SpiBus for Spi {
    async fn read(&mut self, words: &mut [u8]) -> Result<(), Infallible> {
        SpiBus::read(self, words)
    }

    async fn write(&mut self, words: &[u8]) -> Result<(), Infallible> {
        SpiBus::write(self, words)
    }

    async fn transfer(&mut self, read: &mut [u8], write: &[u8]) -> Result<(), Infallible> {
        SpiBus::transfer(self, read, write)
    }

    async fn transfer_in_place(&mut self, words: &mut [u8]) -> Result<(), Infallible> {
        SpiBus::transfer_in_place(self, words)
    }

    async fn flush(&mut self) -> Result<(), Infallible> {
        SpiBus::flush(self)
    }
}

/// An [`Spi`] that holds /CS low for each transaction. Lowering and raising it are a pin call each.
#[derive(Debug)]
pub struct SpiDevice(pub(super) Spi);

impl spi::ErrorType for SpiDevice {
    type Error = Infallible;
}

impl spi::SpiDevice for SpiDevice {
    fn transaction(&mut self, operations: &mut [Operation<'_, u8>]) -> Result<(), Infallible> {
        let SpiDevice(bus) = self;
        let mut cs = bus.chip.pin(Line::Cs);
        cs.set_low()?;
        for operation in operations {
            match operation {
                Operation::Read(words) => bus.read(words)?,
                Operation::Write(words) => bus.write(words)?,
                Operation::Transfer(read, write) => bus.transfer(read, write)?,
                Operation::TransferInPlace(words) => bus.transfer_in_place(words)?,
                Operation::DelayNs(ns) => bus.chip.delay().delay_ns(*ns),
            }
        }
        cs.set_high()
    }
}

impl embedded_hal_async::spi::SpiDevice for SpiDevice {
    async fn transaction(&mut self, operations: &mut [Operation<'_, u8>]) -> Result<(), Infallible> {
        spi::SpiDevice::transaction(self, operations)
    }
}
