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
    /* As on an AVR, SPI stays on until each begin() has had its end(), and a transaction switches it on too. */
    void begin(int sck_pin = SCK, int = MISO, int mosi_pin = MOSI, int ss_pin = SS) {
        if (users++) return;
        if (sck != sck_pin || mosi != mosi_pin) switch_off();
        sck = sck_pin;
        mosi = mosi_pin;
        if (ss_pin >= 0 && !ht162x_pins[uint8_t(ss_pin)].is_output) digitalWrite(ss_pin, HIGH), pinMode(ss_pin, OUTPUT);
        switch_on();
        pinMode(sck, OUTPUT);
        pinMode(mosi, OUTPUT);
    }
    void end() {
        if (users) users--;
        if (!users) switch_off();
    }
    void beginTransaction(SPISettings wanted) {
        setDataMode(wanted.mode);
        settings = wanted;
        switch_on();
    }
    void endTransaction() {}
    void setBitOrder(uint8_t order) { settings.order = order; }
    void setDataMode(uint8_t mode) {
        if (is_on() && mode / 2 != settings.mode / 2) ht162x_write(sck, mode >= SPI_MODE2);
        settings.mode = mode;
    }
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
    bool is_on() const { return ht162x_pins[sck].is_spi; }

    void switch_on() {
        if (is_on()) return;
        ht162x_pins[sck].is_spi = ht162x_pins[mosi].is_spi = true;
        ht162x_write(sck, settings.mode >= SPI_MODE2);
        ht162x_write(mosi, LOW);
    }

    void switch_off() {
        if (!is_on()) return;
        ht162x_pins[sck].is_spi = ht162x_pins[mosi].is_spi = false;
        ht162x_write(sck, ht162x_pins[sck].level);
        ht162x_write(mosi, ht162x_pins[mosi].level);
    }

    uint32_t in_order(uint32_t value, int bits) const {
        uint32_t reversed = 0;
        for (int place = 0; place < bits; place++) reversed = reversed << 1 | bitRead(value, place);
        return settings.order == MSBFIRST ? value : reversed;
    }

    uint32_t exchange(uint32_t value, int bits) {
        if (!is_on() || !ht162x_pins[sck].is_output) {
            puts("SPI is used without SPI.begin(), or SCK is an input, so a board sends nothing");
            exit(1);
        }
        /* A 1 is left to the pull-up. */
        if (!ht162x_pins[mosi].is_output) value = UINT32_MAX;
        return in_order(ht162x_spi(sck, mosi, settings.mode, settings.hz, bits, in_order(value, bits)), bits);
    }

    SPISettings settings;
    uint8_t sck = SCK, mosi = MOSI;
    int users = 0;
};

extern SPIClass SPI;
