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
#if VECTOR
    const v8 keep = ALL8(kept), bias = ALL8(127 + kept);
    for (; !stream.wide && i + 8 <= stream.n; i += 8) {
        v8 distance = _mm256_sub_epi32(LOAD8((int32_t *)stream.at + i), ALL8(centre));
        v8 sign = _mm256_srai_epi32(distance, 31), magnitude = _mm256_xor_si256(distance, sign);
        /* The length is a float's exponent. With its second digit cleared it cannot round up. */
        v8 top = _mm256_andnot_si256(_mm256_srli_epi32(magnitude, 1), magnitude);
        v8 exponent = _mm256_srli_epi32(_mm256_castps_si256(_mm256_cvtepi32_ps(top)), 23);
        v8 raw = _mm256_subs_epu16(exponent, bias), head = _mm256_srlv_epi32(magnitude, raw);
        v8 mark = _mm256_add_epi32(_mm256_sllv_epi32(raw, keep), head);
        v8 token = _mm256_sub_epi32(_mm256_add_epi32(mark, mark), sign);
        __m128i upper = _mm256_extracti128_si256(token, 1);
        _mm_storeu_si128((__m128i *)(tokens + i),
                         _mm_packus_epi32(_mm256_castsi256_si128(token), upper));
        if (digits)
            put_fields(digits, _mm256_xor_si256(magnitude, _mm256_sllv_epi32(head, raw)), raw);
    }
#endif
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
#if VECTOR
    const v8 keep = ALL8(kept), origin = ALL8(centre);
    for (; !stream.wide && i + 8 <= stream.n; i += 8) {
        v8 entry = LOAD8(entries + i);
        v8 sign = _mm256_srai_epi32(_mm256_slli_epi32(entry, 31 - ENTRY_TOKEN_SHIFT), 31);
        v8 magnitude = _mm256_and_si256(_mm256_srli_epi32(entry, ENTRY_TOKEN_SHIFT + 1), ALL8(511));
        if (!rare || !_mm256_testz_si256(magnitude, ALL8(~0u << (kept + 1)))) {
            v8 raw = _mm256_subs_epu16(_mm256_srlv_epi32(magnitude, keep), ALL8(1));
            v8 head = _mm256_sub_epi32(magnitude, _mm256_sllv_epi32(raw, keep));
            v8 ends = running_sums(raw);
            v8 starts = _mm256_add_epi32(_mm256_sub_epi32(ends, raw), ALL8(position & 7));
            v8 fields = peek_fields(digits + (position >> 3), starts);
            fields = _mm256_andnot_si256(_mm256_sllv_epi32(ALL8(-1), raw), fields);
            magnitude = _mm256_or_si256(_mm256_sllv_epi32(head, raw), fields);
            position += (unsigned)_mm256_extract_epi32(ends, 7);
        }
        STORE8((int32_t *)stream.at + i,
               _mm256_add_epi32(_mm256_xor_si256(magnitude, sign), origin));
    }
#endif
    (void)rare;
    for (; i < stream.n; i++) {
        unsigned token = entries[i] >> ENTRY_TOKEN_SHIFT & (MAX_TOKENS - 1);
        unsigned raw = raw_digits(token, kept);
        uint64_t magnitude = least_magnitude(token, kept) | peek_long_bits(digits, position, raw);
        position += raw;
        set(stream, i, (magnitude ^ (0 - (uint64_t)(token & 1))) + (uint64_t)centre);
    }
    return position;
}
