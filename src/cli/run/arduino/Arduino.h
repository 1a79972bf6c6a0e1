/* The part of the Arduino API that drives a display, on the virtual chip. Pins are numbered as on an Uno. */
#ifndef Arduino_h
#define Arduino_h

#include "ht162x_host.h"

typedef uint8_t byte;
typedef uint16_t word;
typedef bool boolean;

#define LOW 0
#define HIGH 1
#define INPUT 0
#define OUTPUT 1
#define INPUT_PULLUP 2
#define LSBFIRST 0
#define MSBFIRST 1
#define CHANGE 1
#define FALLING 2
#define RISING 3
#define LED_BUILTIN 13
#define PI 3.14159265358979323846
#define TWO_PI (2 * PI)
#define HALF_PI (PI / 2)
#define DEG_TO_RAD (PI / 180)
#define RAD_TO_DEG (180 / PI)
enum { SS = 10, MOSI, MISO, SCK, SDA = 18, SCL };
static const uint8_t A0 = 14, A1 = 15, A2 = 16, A3 = 17, A4 = 18, A5 = 19, A6 = 20, A7 = 21;

#ifdef HT162X_OTHER_BOARDS_PINS
#define HT162X_16_PINS(p, first) \
    p##0 = first, p##1, p##2, p##3, p##4, p##5, p##6, p##7, p##8, p##9, p##10, p##11, p##12, p##13, p##14, p##15
enum { HT162X_16_PINS(D, 0), HT162X_16_PINS(PA, 128), HT162X_16_PINS(PB, 144), HT162X_16_PINS(PC, 160) };
#endif

#define bit(place) (1UL << (place))
#define _BV(place) (1 << (place))
#define bitRead(value, place) ((value) >> (place) & 1)
#define bitSet(value, place) ((value) |= bit(place))
#define bitClear(value, place) ((value) &= ~bit(place))
#define bitToggle(value, place) ((value) ^= bit(place))
#define bitWrite(value, place, level) ((level) ? bitSet(value, place) : bitClear(value, place))
#define lowByte(value) ((uint8_t)(value))
#define highByte(value) ((uint8_t)((value) >> 8))
#define constrain(value, least, most) ((value) < (least) ? (least) : (value) > (most) ? (most) : (value))
#define sq(value) ((value) * (value))
#define radians(angle) ((angle) * DEG_TO_RAD)
#define degrees(angle) ((angle) * RAD_TO_DEG)

/* B0 to B11111111. Each step adds one more digit to every name. */
#define HT162X_B1(name, value) name##0 = 2 * (value), name##1 = 2 * (value) + 1,
#define HT162X_B2(name, value) HT162X_B1(name##0, 2 * (value)) HT162X_B1(name##1, 2 * (value) + 1)
#define HT162X_B3(name, value) HT162X_B2(name##0, 2 * (value)) HT162X_B2(name##1, 2 * (value) + 1)
#define HT162X_B4(name, value) HT162X_B3(name##0, 2 * (value)) HT162X_B3(name##1, 2 * (value) + 1)
#define HT162X_B5(name, value) HT162X_B4(name##0, 2 * (value)) HT162X_B4(name##1, 2 * (value) + 1)
#define HT162X_B6(name, value) HT162X_B5(name##0, 2 * (value)) HT162X_B5(name##1, 2 * (value) + 1)
#define HT162X_B7(name, value) HT162X_B6(name##0, 2 * (value)) HT162X_B6(name##1, 2 * (value) + 1)
#define HT162X_B8(name, value) HT162X_B7(name##0, 2 * (value)) HT162X_B7(name##1, 2 * (value) + 1)
enum {
    HT162X_B1(B, 0) HT162X_B2(B, 0) HT162X_B3(B, 0) HT162X_B4(B, 0)
    HT162X_B5(B, 0) HT162X_B6(B, 0) HT162X_B7(B, 0) HT162X_B8(B, 0)
};

/* Flash is ordinary memory here. */
#define PROGMEM
#define IRAM_ATTR
#define PGM_P const char *
#define PSTR(text) (text)
#define pgm_read_byte(address) (*(const uint8_t *)(address))
#define pgm_read_dword(address) (*(const uint32_t *)(address))
#define pgm_read_float(address) (*(const float *)(address))
#define pgm_read_ptr(address) (*(void *const *)(address))
#define pgm_read_byte_near pgm_read_byte
#define pgm_read_word_near pgm_read_word
#define pgm_read_dword_near pgm_read_dword
#define memcpy_P memcpy
#define snprintf_P snprintf
#define sprintf_P sprintf
#define strcat_P strcat
#define strcmp_P strcmp
#define strcpy_P strcpy
#define strlen_P strlen
#define strncpy_P strncpy

/* While SPI is on, it and not the port drives SCK and MOSI. A level that is written meanwhile shows at SPI.end(). */
extern struct ht162x_pin { bool level, is_output, is_spi; } ht162x_pins[256];

static inline void pinMode(uint8_t pin, uint8_t mode) {
    ht162x_pins[pin].is_output = mode == OUTPUT;
    if (mode == OUTPUT) ht162x_output(pin);
    else ht162x_input(pin, ht162x_pins[pin].level = mode == INPUT_PULLUP);
}
static inline void digitalWrite(uint8_t pin, uint8_t level) {
    ht162x_pins[pin].level = level;
    if (!ht162x_pins[pin].is_spi) ht162x_write(pin, level);
}
static inline int digitalRead(uint8_t pin) { return ht162x_read(pin); }
extern bool ht162x_has_started;
static inline void delay(uint32_t ms) {
    if (ms && !ht162x_has_started) puts("warning: a global constructor calls delay(), which hangs an Uno, whose timer is not yet running");
    ht162x_delay_ns(ms * UINT64_C(1000000));
}
static inline void delayMicroseconds(uint32_t us) { ht162x_delay_ns(us * UINT64_C(1000)); }
static inline void _delay_us(double us) { ht162x_delay_ns((uint64_t)(us * 1e3)); }
static inline void _delay_ms(double ms) { _delay_us(ms * 1e3); }
static inline unsigned long micros(void) { return (uint32_t)(ht162x_time_ns() / 1000); }
static inline unsigned long millis(void) { return (uint32_t)(ht162x_time_ns() / 1000000); }

static inline void shiftOut(uint8_t data, uint8_t clock, uint8_t order, uint8_t value) {
    for (int sent = 0; sent < 8; sent++) {
        digitalWrite(data, bitRead(value, order == LSBFIRST ? sent : 7 - sent));
        digitalWrite(clock, HIGH);
        digitalWrite(clock, LOW);
    }
}

static inline uint8_t shiftIn(uint8_t data, uint8_t clock, uint8_t order) {
    uint8_t value = 0;
    for (int got = 0; got < 8; got++) {
        digitalWrite(clock, HIGH);
        value |= digitalRead(data) << (order == LSBFIRST ? got : 7 - got);
        digitalWrite(clock, LOW);
    }
    return value;
}

/* Only the chip is on the board, so an analog input reads as its pull-up leaves it, and nothing interrupts. */
static inline int analogRead(uint8_t pin) {
    /* An Uno's converter takes 25 cycles of 8 microseconds the first time, and up to 14 after that. */
    static bool has_converted;
    delayMicroseconds(has_converted ? 112 : 200);
    has_converted = true;
    return digitalRead(pin < A0 ? A0 + pin : pin) ? 1023 : 0;
}
static inline void analogWrite(uint8_t pin, int duty) {
    pinMode(pin, OUTPUT);
    digitalWrite(pin, duty >= 128);
}
#define analogReference(source) ((void)0)
#define tone(...) ((void)0)
#define noTone(pin) ((void)(pin))
#define wdt_enable(timeout) ((void)0)
#define wdt_disable() ((void)0)
#define wdt_reset() ((void)0)
#define _NOP() ht162x_delay_ns(62)
#define clockCyclesPerMicrosecond() (F_CPU / 1000000L)
#define digitalPinToInterrupt(pin) (pin)
#define attachInterrupt(interrupt, handler, edge) ((void)(interrupt), (void)(handler), (void)(edge))
#define detachInterrupt(interrupt) ((void)(interrupt))
#define interrupts() ((void)0)
#define noInterrupts() ((void)0)
#define sei interrupts
#define cli noInterrupts
static inline void yield(void) { ht162x_time_ns(); }

static inline char *dtostrf(double value, signed char width, unsigned char decimals, char *text) {
    /* An AVR rounds a half away from zero. */
    double scale = pow(10, decimals);
    sprintf(text, "%*.*f", width, decimals, round(value * scale) / scale);
    return text;
}
#define round(value) lround(value)

static inline char *ht162x_digits(unsigned long long value, char *text, int base) {
    int length = 1;
    for (unsigned long long rest = value / base; rest; rest /= base) length++;
    for (text[length] = 0; length--; value /= base) text[length] = "0123456789abcdefghijklmnopqrstuvwxyz"[value % base];
    return text;
}

/* Outside base 10, a negative number has the 32 bits of an Arduino's long. */
static inline char *ht162x_signed_digits(long long value, char *text, int base) {
    if (value >= 0 || base != 10) return ht162x_digits(value < 0 ? (uint32_t)value : value, text, base);
    *text = '-';
    return ht162x_digits(-(unsigned long long)value, text + 1, base) - 1;
}
#define itoa ht162x_signed_digits
#define ltoa ht162x_signed_digits
#define utoa ht162x_digits
#define ultoa ht162x_digits

#ifndef __cplusplus
#define min(a, b) ((a) < (b) ? (a) : (b))
#define max(a, b) ((a) > (b) ? (a) : (b))
#define pgm_read_word(address) (*(const uint16_t *)(address))
#else

/* Functions, since macros of these names would break the standard library's headers. */
template <class A, class B> constexpr auto min(A a, B b) { return a < b ? a : b; }
template <class A, class B> constexpr auto max(A a, B b) { return a > b ? a : b; }
inline unsigned abs(unsigned value) { return value; }
inline unsigned long abs(unsigned long value) { return value; }
inline long map(long value, long from_low, long from_high, long to_low, long to_high) {
    return (value - from_low) * (to_high - to_low) / (from_high - from_low) + to_low;
}
/* Park and Miller's generator, as on an AVR. */
inline uint32_t ht162x_seed = 1;
inline void randomSeed(uint32_t seed) { ht162x_seed = seed ? seed : ht162x_seed; }
inline long random(long limit) { return limit ? (ht162x_seed = ht162x_seed * 16807ULL % 0x7FFFFFFF) % limit : 0; }
inline long random(long least, long limit) { return least < limit ? least + random(limit - least) : least; }
inline unsigned long pulseIn(uint8_t, uint8_t, unsigned long timeout_us = 1000000) { return delayMicroseconds(timeout_us), 0; }
inline word makeWord(word value) { return value; }
inline word makeWord(byte high, byte low) { return high << 8 | low; }
#define word(...) makeWord(__VA_ARGS__)
inline bool isAlpha(int c) { return isalpha(c); }
inline bool isAlphaNumeric(int c) { return isalnum(c); }
inline bool isDigit(int c) { return isdigit(c); }
inline bool isLowerCase(int c) { return islower(c); }
inline bool isUpperCase(int c) { return isupper(c); }
inline bool isPrintable(int c) { return isprint(c); }
inline bool isSpace(int c) { return isspace(c); }

/* A pointer is a word on an AVR, so sketches read their tables of strings with this too. */
template <class T> T *ht162x_read_word(T *const *address) { return *address; }
inline uint16_t ht162x_read_word(const void *address) {
    uint16_t value;
    memcpy(&value, address, sizeof value);
    return value;
}
#define pgm_read_word(address) ht162x_read_word(address)

void setup();
void loop();

#include "Print.h"
#endif
#endif
