/* Pins, delays and SPI for a driver under test, in C99 or C++. Start the program with
 *
 *     ht162x run -- ./test
 *
 * Pins are numbered from 0 to 255, and those from 128 up are also called PA0 to PH15.
 * Each starts as an input, and drives low once it is an output.
 * Every function prints one request on standard output. Some then read an answer from standard input.
 */
#ifndef HT162X_H
#define HT162X_H

#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>

/* Sent at once, so that nothing is lost if the program crashes. */
#define HT162X_REQUEST(...) (printf("@ht162x " __VA_ARGS__), fflush(stdout))

static inline uint64_t ht162x_answer(void) {
    unsigned long long answer;
    if (scanf("%llu", &answer) != 1) exit(2);
    return answer;
}

/* Makes a pin drive the level that was last written to it. */
static inline void ht162x_output(int pin) { HT162X_REQUEST("output %d\n", pin); }

/* Lets go of a pin. Unless a chip is on it, it reads as `pull_up`, which also counts as written to it. */
static inline void ht162x_input(int pin, int pull_up) { HT162X_REQUEST("input %d %d\n", pin, pull_up != 0); }

static inline void ht162x_write(int pin, int level) { HT162X_REQUEST("write %d %d\n", pin, level != 0); }

static inline int ht162x_read(int pin) {
    HT162X_REQUEST("read %d\n", pin);
    return ht162x_answer() != 0;
}

static inline void ht162x_delay_ns(uint64_t ns) { HT162X_REQUEST("delay %llu\n", (unsigned long long)ns); }

/* The simulated time. It moves on if you keep asking. */
static inline uint64_t ht162x_time_ns(void) {
    HT162X_REQUEST("time\n");
    return ht162x_answer();
}

/* Says that the program has nothing to do for now, as at the end of its main loop. */
static inline void ht162x_idle(void) { HT162X_REQUEST("idle\n"); }

/* Sends the low `bits` bits of `word`, the most significant first, in SPI mode 0 to 3. Returns what was on MOSI's wire. */
static inline uint32_t ht162x_spi(int sck, int mosi, int mode, uint32_t hz, int bits, uint32_t word) {
    HT162X_REQUEST("spi %d %d %d %lu %d %lu\n", sck, mosi, mode, (unsigned long)hz, bits, (unsigned long)word);
    return (uint32_t)ht162x_answer();
}

#endif
