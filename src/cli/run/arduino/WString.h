/* Arduino's String. It does without <string>, which is slow to compile and declares names such as `time`. */
#include "Arduino.h"
#ifndef String_class_h
#define String_class_h

class __FlashStringHelper;
#define F(text) (reinterpret_cast<const __FlashStringHelper *>(text))

class String {
public:
    String(const char *text = "") { append(text ? text : "", text ? strlen(text) : 0); }
    String(const __FlashStringHelper *text) : String(reinterpret_cast<const char *>(text)) {}
    String(const String &other) { append(other.chars, other.count); }
    explicit String(char c) { append(&c, 1); }
    explicit String(long long value, int base = 10) { *this = ltoa(value, Digits().text, base); }
    explicit String(unsigned long long value, int base = 10) { *this = ultoa(value, Digits().text, base); }
    explicit String(int value, int base = 10) : String(1LL * value, base) {}
    explicit String(long value, int base = 10) : String(1LL * value, base) {}
    explicit String(unsigned value, int base = 10) : String(1ULL * value, base) {}
    explicit String(unsigned long value, int base = 10) : String(1ULL * value, base) {}
    explicit String(double value, int decimals = 2) { *this = dtostrf(value, decimals + 2, decimals, Digits().text); }
    ~String() { free(chars); }

    String &operator=(const String &other) { return *this = other.chars; }
    template <class T> String &operator=(const T &value) {
        String copy(value);
        count = 0;
        return append(copy.chars, copy.count);
    }
    template <class T> String &operator+=(const T &value) {
        String copy(value);
        return append(copy.chars, copy.count);
    }
    template <class T> bool concat(const T &value) { return *this += value, true; }
    template <class T> String operator+(const T &value) const { return String(*this) += value; }
    friend String operator+(const char *a, const String &b) { return String(a) += b; }
    friend String operator+(char a, const String &b) { return String(a) += b; }
    friend String operator+(int a, const String &b) { return String(a) += b; }
    friend String operator+(long a, const String &b) { return String(a) += b; }
    friend String operator+(double a, const String &b) { return String(a) += b; }

    unsigned length() const { return count; }
    bool isEmpty() const { return count == 0; }
    bool reserve(unsigned) { return true; }
    explicit operator bool() const { return true; }
    const char *c_str() const { return chars; }
    char *begin() const { return chars; }
    char *end() const { return chars + count; }
    char charAt(unsigned at) const { return at < count ? chars[at] : 0; }
    void setCharAt(unsigned at, char c) { (*this)[at] = c; }
    char operator[](unsigned at) const { return charAt(at); }
    char &operator[](unsigned at) { return at < count ? chars[at] : past_end = 0; }
    void toCharArray(char *text, unsigned size, unsigned from = 0) const {
        snprintf(text, size, "%s", chars + min(from, count));
    }
    void getBytes(unsigned char *bytes, unsigned size, unsigned from = 0) const {
        toCharArray(reinterpret_cast<char *>(bytes), size, from);
    }
    long toInt() const { return atol(chars); }
    float toFloat() const { return atof(chars); }
    double toDouble() const { return atof(chars); }

    int compareTo(const String &other) const { return strcmp(chars, other.chars); }
    bool equals(const String &other) const { return compareTo(other) == 0; }
    bool equalsIgnoreCase(const String &other) const { return strcasecmp(chars, other.chars) == 0; }
    bool operator==(const String &other) const { return equals(other); }
    bool operator!=(const String &other) const { return !equals(other); }
    bool operator<(const String &other) const { return compareTo(other) < 0; }
    bool operator>(const String &other) const { return compareTo(other) > 0; }
    bool startsWith(const String &start, unsigned at = 0) const { return substring(at, at + start.count) == start; }
    bool endsWith(const String &tail) const { return count >= tail.count && startsWith(tail, count - tail.count); }

    template <class T> int indexOf(const T &wanted, unsigned from = 0) const {
        const char *found = from < count ? strstr(chars + from, String(wanted).chars) : nullptr;
        return found ? found - chars : -1;
    }
    template <class T> int lastIndexOf(const T &wanted, unsigned from = ~0u) const {
        int at = min(from, count);
        while (at >= 0 && !startsWith(String(wanted), at)) at--;
        return at;
    }
    String substring(unsigned from, unsigned to = ~0u) const {
        unsigned first = min(min(from, to), count), last = min(max(from, to), count);
        return String().append(chars + first, last - first);
    }

    void remove(unsigned from, unsigned removed = ~0u) {
        if (from < count) *this = substring(0, from) + substring(from + min(removed, count - from));
    }
    template <class A, class B> void replace(const A &old_value, const B &new_value) {
        String before(old_value), after(new_value);
        for (int at = indexOf(before); at >= 0 && before.count; at = indexOf(before, at + after.count))
            *this = substring(0, at) + after + substring(at + before.count);
    }
    void toLowerCase() {
        for (char &c : *this) c = tolower(c);
    }
    void toUpperCase() {
        for (char &c : *this) c = toupper(c);
    }
    void trim() {
        while (count && isspace(chars[count - 1])) chars[--count] = 0;
        *this = substring(strspn(chars, " \t\n\v\f\r"));
    }

private:
    /* Room for the largest double with 255 decimals. */
    struct Digits {
        char text[600];
    };

    String &append(const char *text, size_t added) {
        chars = static_cast<char *>(realloc(chars, count + added + 1));
        memcpy(chars + count, text, added);
        chars[count += added] = 0;
        return *this;
    }

    char *chars = nullptr;
    unsigned count = 0;
    char past_end = 0;
};

#endif
