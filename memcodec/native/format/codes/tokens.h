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

/* Writes the raw digits too, unless `digits` is NULL. */
INLINE void tokenise(ints stream, int64_t centre, unsigned kept, uint16_t *tokens,
                     bit_writer *digits) {
    size_t i = 0;
    for (; !stream.wide && i + WIDTH <= stream.n; i += WIDTH) {
        vec distance = v_sub(v_load((int32_t *)stream.at + i), v_all((uint32_t)centre));
        vec sign = v_sar(distance, 31), magnitude = v_xor(distance, sign);
        /* A long magnitude's mark is the top of its float, which cannot round up once a digit
           below the kept ones is cleared. */
        vec top = v_float_bits(v_and_not(magnitude, v_shr(magnitude, MAX_KEPT + 1)));
        vec mark = v_sub(v_shr(top, 23 - kept), v_all((126 + kept) << kept));
        vec is_long = v_greater(magnitude, v_all(1u << kept));
        mark = v_select(is_long, mark, magnitude);
        v_store16(tokens + i, v_sub(v_add(mark, mark), sign));
        vec raw = v_and(is_long, v_sub(v_shr(top, 23), v_all(127 + kept)));
        if (digits) v_put_fields(digits, v_low_bits(magnitude, raw), raw);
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

/* Values from tokens and the raw digits at bit `position`; returns the position after them.
   `rare` says that most tokens have no raw digits, so that testing for them pays. */
INLINE size_t detokenise(const uint32_t *entries, const uint8_t *digits, size_t position,
                         int64_t centre, unsigned kept, bool rare, ints stream) {
    size_t i = 0;
    for (; !stream.wide && i + WIDTH <= stream.n; i += WIDTH) {
        vec entry = v_load(entries + i), sign = v_sar(v_shl(entry, 31 - ENTRY_TOKEN_SHIFT), 31);
        vec magnitude = v_and(v_shr(entry, ENTRY_TOKEN_SHIFT + 1), v_all(MAX_TOKENS / 2 - 1));
        if (!rare || v_any(v_and(magnitude, v_all(~0u << (kept + 1))))) {
            vec raw = v_sub(v_max(v_shr(magnitude, kept), v_all(1)), v_all(1));
            vec head = v_sub(magnitude, v_shl(raw, kept)), ends = v_running_sums(raw);
            vec starts = v_add(v_sub(ends, raw), v_all(position & 7));
            vec fields = v_peek_fields(digits + (position >> 3), starts, false);
            magnitude = v_or(v_shl_each(head, raw), v_low_bits(fields, raw));
            position += v_last(ends);
        }
        v_store((int32_t *)stream.at + i, v_add(v_xor(magnitude, sign), v_all((uint32_t)centre)));
    }
    for (; i < stream.n; i++) {
        unsigned token = entries[i] >> ENTRY_TOKEN_SHIFT & (MAX_TOKENS - 1);
        unsigned raw = raw_digits(token, kept);
        uint64_t magnitude = least_magnitude(token, kept) | peek_long_bits(digits, position, raw);
        position += raw;
        set(stream, i, (magnitude ^ (0 - (uint64_t)(token & 1))) + (uint64_t)centre);
    }
    return position;
}
