// Counts on the six-digit module. It has no delays of its own, so it relies on slow pin calls.
const int CS_PIN = 7, WR_PIN = 4, DATA_PIN = 2;
// Each digit's two nibbles in the order in which they are sent: point, c, b, a, then d, e, g, f.
const byte DIGITS[] PROGMEM = {B01111101, B01100000, B00111110, B01111010, B01100011,
                               B01011011, B01011111, B01110000, B01111111, B01111011};

void setup() {
  const int pins[] = {CS_PIN, WR_PIN, DATA_PIN};
  for (int pin : pins) {
    digitalWrite(pin, HIGH);
    pinMode(pin, OUTPUT);
  }
  command(0x02);  // SYS EN
  command(0x52);  // BIAS 1/3, 4 commons
  command(0x06);  // LCD ON
}

void loop() {
  static long count = 0;
  show(count++);
  delay(300);
}

void show(long number) {
  byte segments[6];
  for (int place = 0; place < 6; place++, number /= 10) {
    segments[place] = number > 0 || place == 0 ? pgm_read_byte(&DIGITS[number % 10]) : 0;
  }
  digitalWrite(CS_PIN, LOW);
  send(B101, 3);
  send(0, 6);
  for (byte digit : segments) send(digit, 8);
  digitalWrite(CS_PIN, HIGH);
}

void command(byte constant) {
  digitalWrite(CS_PIN, LOW);
  send(B1000, 4);
  send(constant, 8);
  digitalWrite(CS_PIN, HIGH);
}

void send(byte bits, int count) {
  while (count--) {
    digitalWrite(WR_PIN, LOW);
    digitalWrite(DATA_PIN, bitRead(bits, count));
    digitalWrite(WR_PIN, HIGH);
  }
}
