/* The layer for x86-64 with AVX2, BMI2 and FMA. plain.h says what each operation does. */
#pragma once

#include <immintrin.h>

#include "base/bits.h"

#define WIDTH 8
#define CRC_INSTRUCTION 1
#define FAST_FMA 1

INLINE unsigned count_ones(uint64_t x) { return (unsigned)_mm_popcnt_u64(x); }
INLINE uint64_t low_bits(uint64_t x, unsigned count) { return _bzhi_u64(x, count); }
INLINE uint64_t crc_of_word(uint64_t crc, uint64_t x) { return _mm_crc32_u64(crc, x); }
INLINE uint64_t crc_of_byte(uint64_t crc, uint8_t x) { return _mm_crc32_u8((uint32_t)crc, x); }

typedef __m256i vec;

INLINE __m128i load_half(const void *at) { return _mm_loadu_si128((const __m128i *)at); }
INLINE __m128i lower_half(vec x) { return _mm256_castsi256_si128(x); }
INLINE __m128i upper_half(vec x) { return _mm256_extracti128_si256(x, 1); }
INLINE unsigned sign_bits(vec x) { return (unsigned)_mm256_movemask_ps(_mm256_castsi256_ps(x)); }

INLINE vec v_load(const void *at) { return _mm256_loadu_si256((const vec *)at); }
INLINE void v_store(void *at, vec x) { _mm256_storeu_si256((vec *)at, x); }
INLINE vec v_load16(const uint16_t *at) { return _mm256_cvtepu16_epi32(load_half(at)); }
INLINE void v_store16(uint16_t *at, vec x) {
    _mm_storeu_si128((__m128i *)at, _mm_packus_epi32(lower_half(x), upper_half(x)));
}
INLINE vec v_all(uint32_t x) { return _mm256_set1_epi32((int)x); }
INLINE vec v_bytes(uint64_t x) { return _mm256_cvtepu8_epi32(_mm_cvtsi64_si128((long long)x)); }

INLINE vec v_load_even(const uint32_t *at) {
    __m256 low = _mm256_castsi256_ps(v_load(at)), high = _mm256_castsi256_ps(v_load(at + 8));
    return _mm256_permute4x64_epi64(_mm256_castps_si256(_mm256_shuffle_ps(low, high, 0x88)), 0xd8);
}

INLINE void v_store_even(uint32_t *at, vec x) {
    x = _mm256_permute4x64_epi64(x, 0xd8);
    v_store(at, _mm256_blend_epi32(_mm256_unpacklo_epi32(x, x), v_load(at), 0xaa));
    v_store(at + 8, _mm256_blend_epi32(_mm256_unpackhi_epi32(x, x), v_load(at + 8), 0xaa));
}

/* Plain loads, since the gather instruction is several times slower on many processors. */
INLINE vec v_gather(const uint32_t *table, const uint32_t *places) {
#define TWO(i) _mm256_blend_epi32(v_all(table[places[i]]), v_all(table[places[i + 1]]), 0xaa)
    return _mm256_blend_epi32(_mm256_blend_epi32(TWO(0), TWO(2), 0xcc),
                              _mm256_blend_epi32(TWO(4), TWO(6), 0xcc), 0xf0);
#undef TWO
}

INLINE vec v_look_up(const uint8_t table[16], vec places) {
    return _mm256_shuffle_epi8(_mm256_broadcastsi128_si256(load_half(table)),
                               _mm256_or_si256(places, v_all(0x80808000)));
}

INLINE vec v_add(vec x, vec y) { return _mm256_add_epi32(x, y); }
INLINE vec v_sub(vec x, vec y) { return _mm256_sub_epi32(x, y); }
INLINE vec v_mul(vec x, vec y) { return _mm256_mullo_epi32(x, y); }
INLINE vec v_and(vec x, vec y) { return _mm256_and_si256(x, y); }
INLINE vec v_and_not(vec x, vec y) { return _mm256_andnot_si256(y, x); }
INLINE vec v_or(vec x, vec y) { return _mm256_or_si256(x, y); }
INLINE vec v_xor(vec x, vec y) { return _mm256_xor_si256(x, y); }

INLINE vec v_shl(vec x, unsigned count) { return _mm256_slli_epi32(x, (int)count); }
INLINE vec v_shr(vec x, unsigned count) { return _mm256_srli_epi32(x, (int)count); }
INLINE vec v_sar(vec x, unsigned count) { return _mm256_srai_epi32(x, (int)count); }
INLINE vec v_shl_each(vec x, vec counts) { return _mm256_sllv_epi32(x, counts); }
INLINE vec v_shr_each(vec x, vec counts) { return _mm256_srlv_epi32(x, counts); }
INLINE vec v_sar_each(vec x, vec counts) { return _mm256_srav_epi32(x, counts); }

INLINE vec v_min(vec x, vec y) { return _mm256_min_epi32(x, y); }
INLINE vec v_max(vec x, vec y) { return _mm256_max_epi32(x, y); }
INLINE vec v_equal(vec x, vec y) { return _mm256_cmpeq_epi32(x, y); }
INLINE vec v_greater(vec x, vec y) { return _mm256_cmpgt_epi32(x, y); }
INLINE vec v_select(vec mask, vec yes, vec no) { return _mm256_blendv_epi8(no, yes, mask); }
INLINE vec v_float_bits(vec x) { return _mm256_castps_si256(_mm256_cvtepi32_ps(x)); }

#define ON_FLOATS(op, x, y) _mm256_castps_si256(op(_mm256_castsi256_ps(x), _mm256_castsi256_ps(y)))
INLINE vec f_add(vec x, vec y) { return ON_FLOATS(_mm256_add_ps, x, y); }
INLINE vec f_mul(vec x, vec y) { return ON_FLOATS(_mm256_mul_ps, x, y); }

INLINE bool v_any(vec x) { return !_mm256_testz_si256(x, x); }

INLINE uint32_t v_sum(vec x) {
    __m128i sum = _mm_add_epi32(lower_half(x), upper_half(x));
    sum = _mm_add_epi32(sum, _mm_shuffle_epi32(sum, 0x4e));
    return (uint32_t)_mm_cvtsi128_si32(_mm_add_epi32(sum, _mm_shuffle_epi32(sum, 0xb1)));
}

INLINE vec v_running_sums(vec x) {
    const vec second = _mm256_set_epi64x(0x0706050407060504, -1, 0x0706050407060504, -1);
    x = v_add(x, _mm256_slli_epi64(x, 32));
    x = v_add(x, _mm256_shuffle_epi8(x, second));
    vec fourth = _mm256_shuffle_epi32(x, 0xff);
    return v_add(x, _mm256_inserti128_si256(v_all(0), lower_half(fourth), 1));
}

INLINE uint32_t v_last(vec x) { return (uint32_t)_mm256_extract_epi32(x, 7); }
INLINE vec v_all_last(vec x) { return _mm256_permutevar8x32_epi32(x, v_all(7)); }

INLINE void v_transpose(const uint32_t *from, size_t from_stride, uint32_t *to, size_t to_stride) {
    for (size_t column = 0; column < 8; column += 4, from += 4, to += 4 * to_stride) {
        vec rows[4]; /* each with the row four below it, so that no shuffle crosses the halves */
        for (size_t i = 0; i < 4; i++)
            rows[i] = _mm256_set_m128i(load_half(from + (i + 4) * from_stride),
                                       load_half(from + i * from_stride));
        vec a = _mm256_unpacklo_epi32(rows[0], rows[1]),
            b = _mm256_unpacklo_epi32(rows[2], rows[3]);
        vec c = _mm256_unpackhi_epi32(rows[0], rows[1]),
            d = _mm256_unpackhi_epi32(rows[2], rows[3]);
        v_store(to, _mm256_unpacklo_epi64(a, b));
        v_store(to + to_stride, _mm256_unpackhi_epi64(a, b));
        v_store(to + 2 * to_stride, _mm256_unpacklo_epi64(c, d));
        v_store(to + 3 * to_stride, _mm256_unpackhi_epi64(c, d));
    }
}

INLINE size_t v_store_picked(void *at, vec x, vec mask) {
    uint64_t bytes = _pdep_u64(sign_bits(mask), 0x0101010101010101) * 255;
    __m128i lanes = _mm_cvtsi64_si128((long long)_pext_u64(0x0706050403020100, bytes));
    v_store(at, _mm256_permutevar8x32_epi32(x, _mm256_cvtepu8_epi32(lanes)));
    return count_ones(sign_bits(mask));
}

INLINE vec v_peek_fields(const uint8_t *bytes, vec starts, bool close) {
    if (close) {
        const vec spread = _mm256_set_epi64x(0x0c0c0c0c08080808, 0x0404040400000000,
                                             0x0c0c0c0c08080808, 0x0404040400000000);
        vec picks = v_add(_mm256_shuffle_epi8(v_shr(starts, 3), spread), v_all(0x03020100));
        vec window = _mm256_broadcastsi128_si256(load_half(bytes));
        return v_shr_each(_mm256_shuffle_epi8(window, picks), v_and(starts, v_all(7)));
    }
    vec window = v_load(bytes), index = v_shr(starts, 5), shift = v_and(starts, v_all(31));
    vec low = _mm256_permutevar8x32_epi32(window, index);
    vec high = _mm256_permutevar8x32_epi32(window, v_add(index, v_all(1)));
    return v_or(v_shr_each(low, shift), v_shl_each(high, v_sub(v_all(32), shift)));
}

INLINE vec even_lanes(vec x) { return _mm256_blend_epi32(x, v_all(0), 0xaa); }

/* Two fields in each 64 bits; and four in the first 64 bits of each half. */
INLINE vec join_pairs(vec fields, vec even_counts) {
    return v_or(even_lanes(fields), _mm256_sllv_epi64(_mm256_srli_epi64(fields, 32), even_counts));
}
INLINE vec join_fours(vec pairs, vec pair_counts) {
    return v_or(pairs, _mm256_sllv_epi64(_mm256_srli_si256(pairs, 8), pair_counts));
}

INLINE size_t v_join_fields(bit_field *joined, vec fields, vec counts) {
    vec pairs = join_pairs(fields, even_lanes(counts));
    vec pair_counts = v_add(even_lanes(counts), _mm256_srli_epi64(counts, 32));
    vec four_counts = v_add(pair_counts, _mm256_srli_si256(pair_counts, 8));
    if (!sign_bits(v_greater(four_counts, v_all(ONE_WRITE))))
        return v_store(joined, _mm256_unpacklo_epi64(join_fours(pairs, pair_counts), four_counts)),
               2;
    vec even = _mm256_unpacklo_epi64(pairs, pair_counts),
        odd = _mm256_unpackhi_epi64(pairs, pair_counts);
    v_store(joined, _mm256_permute2x128_si256(even, odd, 0x20));
    v_store(joined + 2, _mm256_permute2x128_si256(even, odd, 0x31));
    return 4;
}

/* Eight fields of one length fill that many whole bytes. */
INLINE void v_put_even_fields(bit_writer *packer, vec fields, unsigned length) {
    if (length >= 16) {
        uint64_t pairs[4];
        v_store(pairs, join_pairs(fields, _mm256_set1_epi64x(length)));
        for (int i = 0; i < 4; i++) put_long_bits(packer, pairs[i], 2 * length);
        return;
    }
    vec fours =
        join_fours(join_pairs(fields, _mm256_set1_epi64x(length)), _mm256_set1_epi64x(2 * length));
    uint64_t first = (uint64_t)_mm256_extract_epi64(fours, 0),
             second = (uint64_t)_mm256_extract_epi64(fours, 2);
    store64(packer->at, first | second << 4 * length);
    store64(packer->at + 8, second >> (64 - 4 * length));
    packer->at += length;
}

typedef struct {
    vec lower, upper;
} vec64;

#define BOTH(op, x, y) ((vec64){op(x.lower, y.lower), op(x.upper, y.upper)})
#define HALVES(x, which)                                                                           \
    _mm256_permute4x64_epi64(                                                                      \
        _mm256_castps_si256(                                                                       \
            _mm256_shuffle_ps(_mm256_castsi256_ps(x.lower), _mm256_castsi256_ps(x.upper), which)), \
        0xd8)

INLINE vec64 w_load(const void *at) { return (vec64){v_load(at), v_load((const vec *)at + 1)}; }
INLINE void w_store(void *at, vec64 x) { v_store(at, x.lower), v_store((vec *)at + 1, x.upper); }
INLINE vec64 w_all(uint64_t x) {
    return (vec64){_mm256_set1_epi64x((long long)x), _mm256_set1_epi64x((long long)x)};
}
INLINE vec gather_four(const uint64_t *table, const uint32_t *places) {
#define ONE(i) _mm256_set1_epi64x((long long)table[places[i]])
    return _mm256_blend_epi32(_mm256_blend_epi32(ONE(0), ONE(1), 0x0c),
                              _mm256_blend_epi32(ONE(2), ONE(3), 0xc0), 0xf0);
#undef ONE
}
INLINE vec64 w_gather(const uint64_t *table, const uint32_t *places) {
    return (vec64){gather_four(table, places), gather_four(table, places + 4)};
}
INLINE vec64 w_add(vec64 x, vec64 y) { return BOTH(_mm256_add_epi64, x, y); }
INLINE vec64 w_and(vec64 x, vec64 y) { return BOTH(v_and, x, y); }
INLINE vec64 w_or(vec64 x, vec64 y) { return BOTH(v_or, x, y); }
INLINE vec64 w_select(vec64 mask, vec64 yes, vec64 no) {
    return (vec64){v_select(mask.lower, yes.lower, no.lower),
                   v_select(mask.upper, yes.upper, no.upper)};
}
INLINE vec w_low_halves(vec64 x) { return HALVES(x, 0x88); }
INLINE vec w_high_halves(vec64 x) { return HALVES(x, 0xdd); }

/* Any two fields lie within 16 bytes. */
INLINE vec peek_four(const uint8_t *bytes, unsigned first, unsigned length) {
    unsigned a = first * length, b = a + length, c = b + length, d = c + length;
    const long long rising = 0x0706050403020100, each = 0x0101010101010101;
    vec picks = _mm256_set_epi64x(rising + each * (d / 8 - c / 8), rising,
                                  rising + each * (b / 8 - a / 8), rising);
    vec window = _mm256_set_m128i(load_half(bytes + c / 8), load_half(bytes + a / 8));
    return _mm256_srlv_epi64(_mm256_shuffle_epi8(window, picks),
                             _mm256_set_epi64x(d % 8, c % 8, b % 8, a % 8));
}

INLINE vec64 w_peek_fields(const uint8_t *bytes, unsigned first, unsigned length) {
    return (vec64){peek_four(bytes, first, length), peek_four(bytes, first + 4, length)};
}

#define REALS(lower, upper) ((vec64){_mm256_castpd_si256(lower), _mm256_castpd_si256(upper)})
#define LOWER(x) _mm256_castsi256_pd(x.lower)
#define UPPER(x) _mm256_castsi256_pd(x.upper)
#define ON_REALS(op, x, y) REALS(op(LOWER(x), LOWER(y)), op(UPPER(x), UPPER(y)))

INLINE vec64 r_from(vec x) {
    return REALS(_mm256_cvtepi32_pd(lower_half(x)), _mm256_cvtepi32_pd(upper_half(x)));
}
INLINE vec64 r_add(vec64 x, vec64 y) { return ON_REALS(_mm256_add_pd, x, y); }
INLINE vec64 r_mul(vec64 x, vec64 y) { return ON_REALS(_mm256_mul_pd, x, y); }
INLINE vec64 r_div(vec64 x, vec64 y) { return ON_REALS(_mm256_div_pd, x, y); }
INLINE vec64 r_min(vec64 x, vec64 y) { return ON_REALS(_mm256_min_pd, x, y); }
INLINE vec64 r_max(vec64 x, vec64 y) { return ON_REALS(_mm256_max_pd, x, y); }
INLINE vec64 r_floor(vec64 x) {
    return REALS(_mm256_floor_pd(LOWER(x)), _mm256_floor_pd(UPPER(x)));
}
INLINE vec64 r_greater(vec64 x, vec64 y) {
    return REALS(_mm256_cmp_pd(LOWER(x), LOWER(y), _CMP_GT_OQ),
                 _mm256_cmp_pd(UPPER(x), UPPER(y), _CMP_GT_OQ));
}
INLINE vec64 r_fma(vec64 x, vec64 y, vec64 addend) {
    return REALS(_mm256_fmadd_pd(LOWER(x), LOWER(y), LOWER(addend)),
                 _mm256_fmadd_pd(UPPER(x), UPPER(y), UPPER(addend)));
}

#undef BOTH
#undef HALVES
#undef REALS
#undef ON_REALS
#undef LOWER
#undef UPPER
