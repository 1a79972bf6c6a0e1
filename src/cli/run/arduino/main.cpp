#include "Arduino.h"
#include "SPI.h"

HardwareSerial Serial;
SPIClass SPI;

int main() {
    setup();
    for (;;) {
        loop();
        ht162x_idle();
    }
}
