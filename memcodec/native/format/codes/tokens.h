/* A distance as a token and raw digits.

   The magnitude of a distance d is d itself, or -d - 1 if it is negative. Its mark holds its
   length and the first `kept` digits after the leading one; the other digits are raw. The token
   is twice the mark, plus one for a negative sign. So small distances 0, -1, 1, -2 are the tokens
   0, 1, 2, 3. */
#pragma once

#include "format/stream.h"

enum { MAX_TOKENS = 1024, MAX_KEPT = 8 };

INLINE unsigned raw_digits(unsigned token, unsigned kept) { return MAX(token >> 1 >> kept, 1) - 1; }

INLINE uint64_t least_magnitude(unsigned token, unsigned kept) {
    unsigned raw = raw_digits(token, kept);
    return (uint64_t)((token >> 1) - (raw << kept)) << raw;
}

INLINE unsigned token_of(int64_t distance, unsigned kept) {
    uint64_t magnitude = (uint64_t)(distance ^ distance >> 63);
    unsigned raw = bit_length(magnitude >> kept | 1) - 1;
    return 2 * ((raw << kept) + (unsigned)(magnitude >> raw)) + (distance < 0);
}

/* How many tokens it takes to reach every magnitude of `length` bits. */
INLINE unsigned tokens_for(unsigned length, unsigned kept) {
    return length > kept ? (length - kept + 1) << (kept + 1) : 2u << length;
}

/* Stores a vector's tokens, and returns how many raw digits each magnitude has. */
INLINE vec tokenise_vector(vec distance, unsigned kept, uint16_t *tokens, vec *magnitude) {
    vec sign = v_sar(distance, 31), size = *magnitude = v_xor(distance, sign);
    /* A long magnitude's mark is the top of its float, which cannot round up once a digit below
       the kept ones is cleared. */
    vec top = v_float_bits(v_and_not(size, v_shr(size, MAX_KEPT + 1)));
    vec mark = v_sub(v_shr_each(top, v_all(23 - kept)), v_all((126 + kept) << kept));
    vec is_long = v_greater(size, v_all(1u << kept));
    mark = v_select(is_long, mark, size);
    v_store16(tokens, v_sub(v_add(mark, mark), sign));
    return v_and(is_long, v_sub(v_shr(top, 23), v_all(127 + kept)));
}

/* Writes the raw digits too, unless `digits` is NULL. */
INLINE void tokenise(ints stream, int64_t centre, unsigned kept, uint16_t *tokens,
                     bit_writer *digits) {
    size_t i = 0;
    while (!stream.wide && i + WIDTH <= stream.n) {
        bit_field joined[JOINED];
        size_t count = 0;
        for (size_t stop = MIN(i + JOINED, stream.n); i + WIDTH <= stop; i += WIDTH) {
            vec distance = v_sub(v_load((int32_t *)stream.at + i), v_all((uint32_t)centre)),
                magnitude;
            vec raw = tokenise_vector(distance, kept, tokens + i, &magnitude);
            if (digits) count += v_join_fields(joined + count, v_low_bits(magnitude, raw), raw);
        }
        if (digits) put_fields(digits, joined, count);
    }
    for (; i < stream.n; i++) {
        int64_t distance = minus(stream, get(stream, i), centre);
        tokens[i] = (uint16_t)token_of(distance, kept);
        unsigned raw = raw_digits(tokens[i], kept);
        if (digits)
            put_long_bits(digits, low_bits((uint64_t)(distance ^ distance >> 63), raw), raw);
    }
}

/* The entropy decoder hands over whole table entries, which hold the token in these bits. */
enum { ENTRY_TOKEN_SHIFT = 8 };

/* What is known of a stream's raw digits. If they are rare, testing for them pays. */
typedef enum { ANY_DIGITS, RARE_DIGITS, SHORT_DIGITS, NO_DIGITS } digit_kind;
enum { MOST_SHORT_DIGITS = 15 }; /* eight such fields lie within 16 bytes */

INLINE vec marks_of(vec entries) {
    return v_and(v_shr(entries, ENTRY_TOKEN_SHIFT + 1), v_all(MAX_TOKENS / 2 - 1));
}

INLINE vec signed_about(int64_t centre, vec magnitudes, vec entries) {
    return v_add(v_xor(magnitudes, v_sar(v_shl(entries, 31 - ENTRY_TOKEN_SHIFT), 31)),
                 v_all((uint32_t)centre));
}

/* Eight values, with a byte of `lengths` for the raw digits of each. Returns the position after
   those. */
INLINE size_t detokenise_eight(const uint32_t *entries, uint64_t lengths, const uint8_t *digits,
                               size_t position, int64_t centre, unsigned kept, digit_kind kind,
                               uint32_t *out) {
    if (kind == NO_DIGITS || (kind == RARE_DIGITS && !lengths)) {
        UNROLLED
        for (size_t i = 0; i < 8; i += WIDTH)
            v_store(out + i,
                    signed_about(centre, marks_of(v_load(entries + i)), v_load(entries + i)));
        return position;
    }
    /* This product gives the bytes' running sums, none of which passes 7 + 8 x 30. */
    uint64_t ends = (lengths + (position & 7)) * 0x0101010101010101;
    UNROLLED
    for (size_t i = 0; i < 8; i += WIDTH) {
        vec entry = v_load(entries + i), raw = v_bytes(lengths >> 8 * i);
        vec fields = v_peek_fields(digits + (position >> 3), v_bytes((ends - lengths) >> 8 * i),
                                   kind == SHORT_DIGITS);
        vec head = v_sub(marks_of(entry), v_shl_each(raw, v_all(kept)));
        v_store(out + i,
                signed_about(centre, v_or(v_shl_each(head, raw), v_low_bits(fields, raw)), entry));
    }
    return position / 8 * 8 + (size_t)(ends >> 56);
}

/* Values from up to PART tokens and the raw digits at bit `position`; returns the position after
   them. A narrow stream may lie where the entries do. */
INLINE size_t detokenise(const uint32_t *entries, const uint8_t *digits, size_t position,
                         int64_t centre, unsigned kept, digit_kind kind, ints stream) {
    size_t i = 0, whole = stream.wide ? 0 : stream.n / 8 * 8;
    uint8_t lengths[PART];
    for (size_t j = 0; kind != NO_DIGITS && j < whole; j++) {
        uint8_t octave = (uint8_t)((entries[j] & (MAX_TOKENS - 1) << ENTRY_TOKEN_SHIFT) >>
                                   (ENTRY_TOKEN_SHIFT + 1 + kept));
        lengths[j] = (uint8_t)(MAX(octave, 1) - 1);
    }
    for (; i < whole; i += 8)
        position =
            detokenise_eight(entries + i, kind == NO_DIGITS ? 0 : load64(lengths + i), digits,
                             position, centre, kept, kind, (uint32_t *)stream.at + i);
    for (; i < stream.n; i++) {
        unsigned token = entries[i] >> ENTRY_TOKEN_SHIFT & (MAX_TOKENS - 1);
        unsigned raw = raw_digits(token, kept);
        uint64_t magnitude = least_magnitude(token, kept) | peek_long_bits(digits, position, raw);
        position += raw;
        set(stream, i, (magnitude ^ (0 - (uint64_t)(token & 1))) + (uint64_t)centre);
    }
    return position;
}
