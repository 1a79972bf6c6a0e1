/* Arduino's SPI, with the ESP32's choice of pins and of word length. It runs at the very rate that is asked for. */
#pragma once
#include "Arduino.h"

#define SPI_HAS_TRANSACTION 1
#define SPI_MODE0 0
#define SPI_MODE1 1
#define SPI_MODE2 2
#define SPI_MODE3 3
#define SPI_CLOCK_DIV2 2
#define SPI_CLOCK_DIV4 4
#define SPI_CLOCK_DIV8 8
#define SPI_CLOCK_DIV16 16
#define SPI_CLOCK_DIV32 32
#define SPI_CLOCK_DIV64 64
#define SPI_CLOCK_DIV128 128

struct SPISettings {
    constexpr SPISettings(uint32_t hz = 4000000, uint8_t order = MSBFIRST, uint8_t mode = SPI_MODE0)
        : hz(hz), order(order), mode(mode) {}
    uint32_t hz;
    uint8_t order, mode;
};

class SPIClass {
public:
    void begin(int sck_pin = SCK, int = MISO, int mosi_pin = MOSI, int ss_pin = SS) {
        sck = sck_pin;
        mosi = mosi_pin;
        if (ss_pin >= 0 && !ht162x_pins[uint8_t(ss_pin)].is_output) digitalWrite(ss_pin, HIGH), pinMode(ss_pin, OUTPUT);
        take(sck, settings.mode >= SPI_MODE2);
        take(mosi, LOW);
        is_on = true;
    }
    void end() {
        if (is_on) release(sck), release(mosi);
        is_on = false;
    }
    void beginTransaction(SPISettings wanted) {
        if (is_on && wanted.mode / 2 != settings.mode / 2) ht162x_write(sck, wanted.mode >= SPI_MODE2);
        settings = wanted;
    }
    void endTransaction() {}
    void setBitOrder(uint8_t order) { settings.order = order; }
    void setDataMode(uint8_t mode) { beginTransaction({settings.hz, settings.order, mode}); }
    void setFrequency(uint32_t hz) { settings.hz = hz; }
    void setClockDivider(uint8_t divider) { settings.hz = F_CPU / divider; }

    uint8_t transfer(uint8_t value) { return exchange(value, 8); }
    uint16_t transfer16(uint16_t value) { return exchange(value, 16); }
    void transfer(void *buffer, size_t count) {
        for (uint8_t *at = static_cast<uint8_t *>(buffer); count--; at++) *at = transfer(*at);
    }
    void write(uint8_t value) { transfer(value); }
    void transferBits(uint32_t value, uint32_t *received, uint8_t bits) {
        uint32_t answer = exchange(value, bits);
        if (received) *received = answer;
    }

private:
    static void take(uint8_t pin, int level) {
        ht162x_pins[pin].is_spi = true;
        ht162x_write(pin, level);
        pinMode(pin, OUTPUT);
    }

    static void release(uint8_t pin) {
        ht162x_pins[pin].is_spi = false;
        ht162x_write(pin, ht162x_pins[pin].level);
    }

    uint32_t in_order(uint32_t value, int bits) const {
        uint32_t reversed = 0;
        for (int place = 0; place < bits; place++) reversed = reversed << 1 | bitRead(value, place);
        return settings.order == MSBFIRST ? value : reversed;
    }

    uint32_t exchange(uint32_t value, int bits) {
        if (!is_on) {
            puts("SPI is used before SPI.begin(), which hangs a board");
            exit(1);
        }
        return in_order(ht162x_spi(sck, mosi, settings.mode, settings.hz, bits, in_order(value, bits)), bits);
    }

    SPISettings settings;
    int sck = SCK, mosi = MOSI;
    bool is_on = false;
};

extern SPIClass SPI;
