#include "Arduino.h"
#include "SPI.h"

ht162x_pin ht162x_pins[256];
HardwareSerial Serial;
SPIClass SPI;

int main() {
    setup();
    for (;;) {
        loop();
        ht162x_idle();
    }
}
