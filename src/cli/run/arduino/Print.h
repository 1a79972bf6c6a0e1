/* Arduino's Print, and a Serial that writes to standard output and never receives anything. */
#include "WString.h"
#ifndef Print_h
#define Print_h

#include <stdarg.h>

#define BIN 2
#define OCT 8
#define DEC 10
#define HEX 16
#define SERIAL_8N1 6

class Print;

class Printable {
public:
    virtual size_t printTo(Print &out) const = 0;
};

class Print {
public:
    virtual size_t write(uint8_t c) = 0;
    virtual size_t write(const uint8_t *bytes, size_t count) {
        size_t written = 0;
        while (written < count && write(bytes[written])) written++;
        return written;
    }
    size_t write(const char *text, size_t count) { return write(reinterpret_cast<const uint8_t *>(text), count); }
    size_t write(const char *text) { return text ? write(text, strlen(text)) : 0; }
    virtual int availableForWrite() { return 0; }
    virtual void flush() {}

    size_t print(const String &text) { return write(text.c_str(), text.length()); }
    size_t print(const char *text) { return write(text); }
    size_t print(const __FlashStringHelper *text) { return print(String(text)); }
    size_t print(const Printable &value) { return value.printTo(*this); }
    size_t print(char c) { return write(c); }
    size_t print(int value, int base = DEC) { return print_whole(value, base); }
    size_t print(long value, int base = DEC) { return print_whole(value, base); }
    size_t print(long long value, int base = DEC) { return print_whole(value, base); }
    size_t print(unsigned value, int base = DEC) { return print_whole(value, base); }
    size_t print(unsigned long value, int base = DEC) { return print_whole(value, base); }
    size_t print(unsigned long long value, int base = DEC) { return print_whole(value, base); }
    size_t print(double value, int decimals = 2) {
        String digits(value, decimals);
        digits.trim();
        return print(digits);
    }
    size_t println() { return write("\r\n"); }
    template <class... Values> size_t println(const Values &...values) {
        size_t written = print(values...);
        return written + println();
    }
    size_t printf(const char *format, ...) {
        char text[1024];
        va_list values;
        va_start(values, format);
        vsnprintf(text, sizeof text, format, values);
        va_end(values);
        return write(text);
    }

private:
    template <class T> size_t print_whole(T value, int base) {
        if (base == 0) return write(static_cast<uint8_t>(value));
        String digits(value, base < 2 || base > 36 ? DEC : base);
        digits.toUpperCase();
        return print(digits);
    }
};

class Stream : public Print {
public:
    virtual int available() = 0;
    virtual int read() = 0;
    virtual int peek() = 0;
};

/* A write waits while the 64-byte buffer is full, as on a board. So printing inside a frame stretches it here too. */
class HardwareSerial : public Stream {
public:
    void begin(unsigned long baud, int = 0) { ns_per_byte = 10000000000 / max(baud, 1ul); }
    void end() { flush(); }
    void setTimeout(unsigned long ms) { timeout_ms = ms; }
    operator bool() const { return true; }

    int available() override { return yield(), 0; }
    int read() override { return yield(), -1; }
    int peek() override { return read(); }
    long parseInt() { return delay(timeout_ms), 0; }
    bool find(const char *) { return parseInt(); }
    float parseFloat() { return parseInt(); }
    size_t readBytes(void *, size_t) { return parseInt(); }
    size_t readBytesUntil(char, void *, size_t) { return parseInt(); }
    String readString() { return parseInt(), ""; }
    String readStringUntil(char) { return readString(); }

    using Print::write;
    size_t write(int c) { return write(static_cast<uint8_t>(c)); }
    size_t write(uint8_t c) override {
        sent_at = max(sent_at, wait_until_left(BUFFERED)) + ns_per_byte;
        if (c != '\r') putchar(c);
        fflush(stdout);
        return 1;
    }
    int availableForWrite() override { return BUFFERED - 1; }
    void flush() override { wait_until_left(0); }

private:
    static constexpr uint64_t BUFFERED = 64;

    /* Gives the time before the wait. */
    uint64_t wait_until_left(uint64_t bytes) {
        uint64_t now = ht162x_time_ns(), room_for = now + bytes * ns_per_byte;
        if (sent_at > room_for) ht162x_delay_ns(sent_at - room_for);
        return now;
    }

    uint64_t ns_per_byte = 0;
    /* When the last byte will have left. */
    uint64_t sent_at = 0;
    unsigned long timeout_ms = 1000;
};

extern HardwareSerial Serial;

#endif
