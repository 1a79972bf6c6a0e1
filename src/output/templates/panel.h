/* Written by `ht162x panel --format c`. It is C99, and needs no library.
 *
 * Keep a copy of the chip's RAM, one nibble to a byte with D0 as the lowest bit. Then
 *
 *     char text[PANEL_TEXT_SIZE];
 *     panel_text(ram, 0, text);
 *
 * gives what the first field shows, in UTF-8, with ? for a shape that is no character. And
 *
 *     panel_set_text(ram, 0, "-12.5");
 *
 * sets that field's bits, with the text at its right. It returns 0 if the field cannot show just that.
 */
#ifndef HT162X_PANEL_H
#define HT162X_PANEL_H

#include <stdint.h>
#include <string.h>

#define PANEL_RAM_SIZE {{ cells }}
#define PANEL_TEXT_SIZE {{ text_size }}
#define PANEL_FIELDS {{ fields.len() }}
#define PANEL_INDICATORS {{ indicators.len() }}

#define PANEL_AT(address, bit) (4 * (address) + (bit))
enum { PANEL_NONE = -1, PANEL_ALWAYS = -2, PANEL_UNKNOWN = -3 };

static inline int panel_lit(const uint8_t *ram, int16_t bit) {
    return bit < 0 ? bit == PANEL_ALWAYS : ram[bit / 4] >> bit % 4 & 1;
}

static inline void panel_light(uint8_t *ram, int16_t bit, int lit) {
    if (bit >= 0) ram[bit / 4] = (uint8_t)((ram[bit / 4] & ~(1 << bit % 4)) | (lit != 0) << bit % 4);
}
{%- if !fields.is_empty() %}

/* The segments from a on; then the colon and the point to the left, and the point and the colon to the right. */
struct panel_digit { int16_t segments[16], marks[4]; };
struct panel_glyph { uint16_t shape; char text[5]; };
struct panel_field {
    const char *name;
    int segments, digit_count, glyph_count;
    const struct panel_digit *digits;
    const struct panel_glyph *glyphs;
};
{%- for field in fields %}

static const struct panel_digit panel_digits_{{ loop.index0 }}[] = {
{%- for digit in field.digits %}
    {{ digit }},
{%- endfor %}
};
static const struct panel_glyph panel_glyphs_{{ loop.index0 }}[] = {
{%- for row in field.glyphs.chunks(6) %}
   {% for (shape, text) in row %} { {{- "0x{:02X}"|format(shape) }}, {{ text -}} },{% endfor %}
{%- endfor %}
};
{%- endfor %}

static const struct panel_field panel_fields[PANEL_FIELDS] = {
{%- for field in fields %}
    { {{- field.name }}, {{ field.segments }}, {{ field.digits.len() }}, {{ field.glyphs.len() }}, panel_digits_{{ loop.index0 }}, panel_glyphs_{{ loop.index0 -}} },
{%- endfor %}
};

static inline const char *panel_character(const uint8_t *ram, const struct panel_field *field, int digit) {
    uint16_t shape = 0;
    for (int i = 0; i < field->segments; i++) {
        int16_t bit = field->digits[digit].segments[i];
        if (bit == PANEL_UNKNOWN) return "?";
        if (panel_lit(ram, bit)) shape |= (uint16_t)(1u << i);
    }
    for (int i = 0; i < field->glyph_count; i++)
        if (field->glyphs[i].shape == shape) return field->glyphs[i].text;
    return "?";
}

static inline void panel_text(const uint8_t *ram, int field, char *text) {
    for (int digit = 0; digit < panel_fields[field].digit_count; digit++) {
        const char *character = panel_character(ram, &panel_fields[field], digit);
        for (int mark = 0; mark < 4; mark++) {
            int16_t bit = panel_fields[field].digits[digit].marks[mark];
            if (mark == 2)
                for (const char *byte = character; *byte; byte++) *text++ = *byte;
            if (panel_lit(ram, bit)) *text++ = ":..:"[mark];
            if (bit == PANEL_UNKNOWN && *character != '?') *text++ = '?';
        }
    }
    *text = 0;
}

/* Tries each shape of a character, since a digit may lack segments or have two on one bit. If none fits, it is left blank. */
static inline int panel_set_character(uint8_t *ram, const struct panel_field *field, int digit, const char *character, size_t length) {
    const int16_t *bits = field->digits[digit].segments;
    for (int glyph = 0; glyph < field->glyph_count; glyph++) {
        const struct panel_glyph *wanted = &field->glyphs[glyph];
        int fits = strlen(wanted->text) == length && memcmp(wanted->text, character, length) == 0;
        for (int i = 0; fits && i < field->segments; i++) panel_light(ram, bits[i], wanted->shape >> i & 1);
        for (int i = 0; fits && i < field->segments; i++) fits = panel_lit(ram, bits[i]) == (wanted->shape >> i & 1);
        if (fits) return 1;
    }
    for (int i = 0; i < field->segments; i++) panel_light(ram, bits[i], 0);
    return 0;
}

static inline int panel_set_text(uint8_t *ram, int field, const char *text) {
    const char *end = text + strlen(text);
    int is_whole = 1;
    for (int digit = panel_fields[field].digit_count - 1; digit >= 0; digit--) {
        for (int mark = 3; mark >= 0; mark--) {
            int16_t bit = panel_fields[field].digits[digit].marks[mark];
            int lit = end > text && end[-1] == ":..:"[mark] && (bit >= 0 || bit == PANEL_ALWAYS);
            panel_light(ram, bit, lit);
            end -= lit;
            is_whole &= lit || bit != PANEL_ALWAYS;
            if (mark != 2) continue;
            while (end > text && (end[-1] == '.' || end[-1] == ':')) end--, is_whole = 0;
            const char *start = end > text ? end - 1 : end;
            while (start > text && (*start & 0xC0) == 0x80) start--;
            is_whole &= panel_set_character(ram, &panel_fields[field], digit, start < end ? start : " ", start < end ? (size_t)(end - start) : 1);
            end = start;
        }
    }
    return is_whole && text + strspn(text, " ") >= end;
}
{%- endif %}
{%- if !indicators.is_empty() %}

/* The icons, and then the bar graphs. */
struct panel_indicator { const char *name; int steps; const int16_t *bits; };
{%- for (_, _, bits) in indicators %}
static const int16_t panel_bits_{{ loop.index0 }}[] = { {{- bits -}} };
{%- endfor %}
static const struct panel_indicator panel_indicators[PANEL_INDICATORS] = {
{%- for (name, steps, _) in indicators %}
    { {{- name }}, {{ steps }}, panel_bits_{{ loop.index0 -}} },
{%- endfor %}
};

/* 0 or 1 for an icon, and the number of lit steps for a bar graph. */
static inline int panel_level(const uint8_t *ram, int indicator) {
    int level = 0;
    for (int i = 0; i < panel_indicators[indicator].steps; i++) level += panel_lit(ram, panel_indicators[indicator].bits[i]);
    return level;
}

static inline void panel_set_level(uint8_t *ram, int indicator, int level) {
    for (int i = 0; i < panel_indicators[indicator].steps; i++) panel_light(ram, panel_indicators[indicator].bits[i], i < level);
}
{%- endif %}

#endif
