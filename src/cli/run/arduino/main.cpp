#include "Arduino.h"
#include "SPI.h"

ht162x_pin ht162x_pins[256];
bool ht162x_has_started;
HardwareSerial Serial;
SPIClass SPI;

int main() {
    ht162x_has_started = true;
    setup();
    for (;;) {
        loop();
        ht162x_idle();
    }
}
