/* The layer for 64-bit ARM with NEON and CRC-32. plain.h says what each operation does. */
#pragma once

#include <arm_neon.h>

#include "base/bits.h"

#define WIDTH 4
#define CRC_INSTRUCTION 1
#define FAST_FMA 1

INLINE unsigned count_ones(uint64_t x) { return vaddv_u8(vcnt_u8(vcreate_u8(x))); }
INLINE uint64_t low_bits(uint64_t x, unsigned count) { return x & ~(~(uint64_t)0 << (count & 63)); }

#ifdef _MSC_VER
INLINE uint64_t crc_of_word(uint64_t crc, uint64_t x) { return __crc32cd((uint32_t)crc, x); }
INLINE uint64_t crc_of_byte(uint64_t crc, uint8_t x) { return __crc32cb((uint32_t)crc, x); }
#else /* gcc and clang have no common way to allow the intrinsics in one file */
INLINE uint64_t crc_of_word(uint64_t crc, uint64_t x) {
    __asm__(".arch_extension crc\ncrc32cx %w0, %w0, %x1" : "+r"(crc) : "r"(x));
    return crc;
}
INLINE uint64_t crc_of_byte(uint64_t crc, uint8_t x) {
    __asm__(".arch_extension crc\ncrc32cb %w0, %w0, %w1" : "+r"(crc) : "r"((uint32_t)x));
    return crc;
}
#endif

typedef uint32x4_t vec;

INLINE int32x4_t as_signed(vec x) { return vreinterpretq_s32_u32(x); }
INLINE vec as_unsigned(int32x4_t x) { return vreinterpretq_u32_s32(x); }
INLINE vec pick_bytes(uint8x16_t table, vec places) {
    return vreinterpretq_u32_u8(vqtbl1q_u8(table, vreinterpretq_u8_u32(places)));
}

INLINE vec v_load(const void *at) { return vld1q_u32(at); }
INLINE void v_store(void *at, vec x) { vst1q_u32(at, x); }
INLINE vec v_load16(const uint16_t *at) { return vmovl_u16(vld1_u16(at)); }
INLINE void v_store16(uint16_t *at, vec x) { vst1_u16(at, vmovn_u32(x)); }
INLINE vec v_all(uint32_t x) { return vdupq_n_u32(x); }
INLINE vec v_bytes(uint64_t x) { return vmovl_u16(vget_low_u16(vmovl_u8(vcreate_u8(x)))); }

INLINE vec v_load_even(const uint32_t *at) { return vld2q_u32(at).val[0]; }

INLINE void v_store_even(uint32_t *at, vec x) {
    vst2q_u32(at, ((uint32x4x2_t){{x, vld2q_u32(at).val[1]}}));
}

INLINE vec v_gather(const uint32_t *table, const uint32_t *places) {
    vec x = vld1q_lane_u32(table + places[1], vld1q_dup_u32(table + places[0]), 1);
    return vld1q_lane_u32(table + places[3], vld1q_lane_u32(table + places[2], x, 2), 3);
}

INLINE vec v_look_up(const uint8_t table[16], vec places) {
    return pick_bytes(vld1q_u8(table), vorrq_u32(places, v_all(0xffffff00)));
}

INLINE vec v_add(vec x, vec y) { return vaddq_u32(x, y); }
INLINE vec v_sub(vec x, vec y) { return vsubq_u32(x, y); }
INLINE vec v_mul(vec x, vec y) { return vmulq_u32(x, y); }
INLINE vec v_and(vec x, vec y) { return vandq_u32(x, y); }
INLINE vec v_and_not(vec x, vec y) { return vbicq_u32(x, y); }
INLINE vec v_or(vec x, vec y) { return vorrq_u32(x, y); }
INLINE vec v_xor(vec x, vec y) { return veorq_u32(x, y); }

INLINE vec v_shl_each(vec x, vec counts) { return vshlq_u32(x, as_signed(counts)); }
INLINE vec v_shr_each(vec x, vec counts) { return vshlq_u32(x, vnegq_s32(as_signed(counts))); }
INLINE vec v_sar_each(vec x, vec counts) {
    return as_unsigned(vshlq_s32(as_signed(x), vnegq_s32(as_signed(counts))));
}
INLINE vec v_shl(vec x, unsigned count) { return v_shl_each(x, v_all(count)); }
INLINE vec v_shr(vec x, unsigned count) { return v_shr_each(x, v_all(count)); }
INLINE vec v_sar(vec x, unsigned count) { return v_sar_each(x, v_all(count)); }

INLINE vec v_min(vec x, vec y) { return as_unsigned(vminq_s32(as_signed(x), as_signed(y))); }
INLINE vec v_max(vec x, vec y) { return as_unsigned(vmaxq_s32(as_signed(x), as_signed(y))); }
INLINE vec v_equal(vec x, vec y) { return vceqq_u32(x, y); }
INLINE vec v_greater(vec x, vec y) { return vcgtq_s32(as_signed(x), as_signed(y)); }
INLINE vec v_select(vec mask, vec yes, vec no) { return vbslq_u32(mask, yes, no); }
INLINE vec v_float_bits(vec x) { return vreinterpretq_u32_f32(vcvtq_f32_s32(as_signed(x))); }

#define ON_FLOATS(op, x, y) \
    vreinterpretq_u32_f32(op(vreinterpretq_f32_u32(x), vreinterpretq_f32_u32(y)))
INLINE vec f_add(vec x, vec y) { return ON_FLOATS(vaddq_f32, x, y); }
INLINE vec f_mul(vec x, vec y) { return ON_FLOATS(vmulq_f32, x, y); }

INLINE bool v_any(vec x) { return vmaxvq_u32(x) != 0; }
INLINE uint32_t v_sum(vec x) { return vaddvq_u32(x); }

INLINE vec v_running_sums(vec x) {
    x = v_add(x, vextq_u32(v_all(0), x, 3));
    return v_add(x, vextq_u32(v_all(0), x, 2));
}

INLINE uint32_t v_last(vec x) { return vgetq_lane_u32(x, 3); }
INLINE vec v_all_last(vec x) { return vdupq_laneq_u32(x, 3); }

INLINE void v_transpose(const uint32_t *from, size_t from_stride, uint32_t *to, size_t to_stride) {
    vec rows[4];
    for (size_t i = 0; i < 4; i++) rows[i] = v_load(from + i * from_stride);
    vec a = vzip1q_u32(rows[0], rows[2]), b = vzip1q_u32(rows[1], rows[3]);
    vec c = vzip2q_u32(rows[0], rows[2]), d = vzip2q_u32(rows[1], rows[3]);
    v_store(to, vzip1q_u32(a, b)), v_store(to + to_stride, vzip2q_u32(a, b));
    v_store(to + 2 * to_stride, vzip1q_u32(c, d)), v_store(to + 3 * to_stride, vzip2q_u32(c, d));
}

INLINE size_t v_store_picked(void *at, vec x, vec mask) {
    enum { A = 0x03020100, B = 0x07060504, C = 0x0b0a0908, D = 0x0f0e0d0c }; /* the lanes' bytes */
    static const uint32_t picks[16][4] = {
        {0}, {A},    {B},    {A, B},    {C},    {A, C},    {B, C},    {A, B, C},
        {D}, {A, D}, {B, D}, {A, B, D}, {C, D}, {A, C, D}, {B, C, D}, {A, B, C, D}};
    static const uint32_t tallies[4] = {0x11, 0x12, 0x14, 0x18}; /* a count, over a bit a lane */
    uint32_t tally = v_sum(v_and(mask, v_load(tallies)));
    v_store(at, pick_bytes(vreinterpretq_u8_u32(x), v_load(picks[tally & 15])));
    return tally >> 4;
}

INLINE vec v_peek_fields(const uint8_t *bytes, vec starts, bool close) {
    vec picks = vmlaq_n_u32(v_all(0x03020100), vshrq_n_u32(starts, 3), 0x01010101);
    vec shift = v_and(starts, v_all(7));
    if (close) return v_shr_each(pick_bytes(vld1q_u8(bytes), picks), shift);
    uint8x16x2_t window = vld1q_u8_x2(bytes);
    uint8x16_t low = vqtbl2q_u8(window, vreinterpretq_u8_u32(picks));
    uint8x16_t high = vqtbl2q_u8(window, vreinterpretq_u8_u32(v_add(picks, v_all(0x01010101))));
    return v_or(v_shr_each(vreinterpretq_u32_u8(low), shift),
                v_shl_each(vreinterpretq_u32_u8(high), v_sub(v_all(8), shift)));
}

INLINE size_t v_join_fields(bit_field *joined, vec fields, vec counts) {
    const uint64x2_t even = vdupq_n_u64(UINT32_MAX), both = vreinterpretq_u64_u32(fields);
    int64x2_t even_counts = vreinterpretq_s64_u32(counts); /* a shift reads only the low byte */
    uint64x2_t pairs =
        vorrq_u64(vandq_u64(both, even), vshlq_u64(vshrq_n_u64(both, 32), even_counts));
    uint64x2_t lengths = vpaddlq_u32(counts);
    uint64_t first = vgetq_lane_u64(pairs, 0), second = vgetq_lane_u64(pairs, 1);
    unsigned before = (unsigned)vgetq_lane_u64(lengths, 0),
             after = (unsigned)vgetq_lane_u64(lengths, 1);
    if (before + after <= ONE_WRITE)
        return *joined = (bit_field){first | second << before, before + after}, 1;
    joined[0] = (bit_field){first, before}, joined[1] = (bit_field){second, after};
    return 2;
}

INLINE void v_put_even_fields(bit_writer *packer, vec fields, unsigned length) {
    bit_field joined[2];
    size_t count = v_join_fields(joined, fields, v_all(length));
    for (size_t i = 0; i < count; i++)
        put_long_bits(packer, joined[i].bits, (unsigned)joined[i].count);
}

typedef struct {
    uint64x2_t lower, upper;
} vec64;

#define BOTH(op, x, y) ((vec64){op(x.lower, y.lower), op(x.upper, y.upper)})
#define HALVES(op, x) op(vreinterpretq_u32_u64(x.lower), vreinterpretq_u32_u64(x.upper))

INLINE vec64 w_load(const void *at) {
    return (vec64){vld1q_u64(at), vld1q_u64((const uint64_t *)at + 2)};
}
INLINE void w_store(void *at, vec64 x) {
    vst1q_u64(at, x.lower), vst1q_u64((uint64_t *)at + 2, x.upper);
}
INLINE vec64 w_all(uint64_t x) { return (vec64){vdupq_n_u64(x), vdupq_n_u64(x)}; }
INLINE uint64x2_t gather_two(const uint64_t *table, const uint32_t *places) {
    return vld1q_lane_u64(table + places[1], vld1q_dup_u64(table + places[0]), 1);
}
INLINE vec64 w_gather(const uint64_t *table, const uint32_t *places) {
    return (vec64){gather_two(table, places), gather_two(table, places + 2)};
}
INLINE vec64 w_add(vec64 x, vec64 y) { return BOTH(vaddq_u64, x, y); }
INLINE vec64 w_and(vec64 x, vec64 y) { return BOTH(vandq_u64, x, y); }
INLINE vec64 w_or(vec64 x, vec64 y) { return BOTH(vorrq_u64, x, y); }
INLINE vec64 w_select(vec64 mask, vec64 yes, vec64 no) {
    return (vec64){vbslq_u64(mask.lower, yes.lower, no.lower),
                   vbslq_u64(mask.upper, yes.upper, no.upper)};
}
INLINE vec w_low_halves(vec64 x) { return HALVES(vuzp1q_u32, x); }
INLINE vec w_high_halves(vec64 x) { return HALVES(vuzp2q_u32, x); }

INLINE uint64x2_t peek_two(const uint8_t *bytes, unsigned first, unsigned length) {
    unsigned a = first * length, b = a + length;
    uint8x16_t window = vcombine_u8(vld1_u8(bytes + a / 8), vld1_u8(bytes + b / 8));
    int64x2_t shifts = vcombine_s64(vdup_n_s64(a % 8), vdup_n_s64(b % 8));
    return vshlq_u64(vreinterpretq_u64_u8(window), vnegq_s64(shifts));
}

INLINE vec64 w_peek_fields(const uint8_t *bytes, unsigned first, unsigned length) {
    return (vec64){peek_two(bytes, first, length), peek_two(bytes, first + 2, length)};
}

#define REALS(lower, upper) ((vec64){vreinterpretq_u64_f64(lower), vreinterpretq_u64_f64(upper)})
#define LOWER(x) vreinterpretq_f64_u64(x.lower)
#define UPPER(x) vreinterpretq_f64_u64(x.upper)
#define ON_REALS(op, x, y) REALS(op(LOWER(x), LOWER(y)), op(UPPER(x), UPPER(y)))

INLINE vec64 r_from(vec x) {
    return REALS(vcvtq_f64_s64(vmovl_s32(vget_low_s32(as_signed(x)))),
                 vcvtq_f64_s64(vmovl_high_s32(as_signed(x))));
}
INLINE vec64 r_add(vec64 x, vec64 y) { return ON_REALS(vaddq_f64, x, y); }
INLINE vec64 r_mul(vec64 x, vec64 y) { return ON_REALS(vmulq_f64, x, y); }
INLINE vec64 r_div(vec64 x, vec64 y) { return ON_REALS(vdivq_f64, x, y); }
/* The instructions for these would pass on a signalling NaN. */
INLINE float64x2_t lesser(float64x2_t x, float64x2_t y) { return vbslq_f64(vcltq_f64(x, y), x, y); }
INLINE float64x2_t larger(float64x2_t x, float64x2_t y) { return vbslq_f64(vcgtq_f64(x, y), x, y); }
INLINE vec64 r_min(vec64 x, vec64 y) { return ON_REALS(lesser, x, y); }
INLINE vec64 r_max(vec64 x, vec64 y) { return ON_REALS(larger, x, y); }
INLINE vec64 r_floor(vec64 x) { return REALS(vrndmq_f64(LOWER(x)), vrndmq_f64(UPPER(x))); }
INLINE vec64 r_greater(vec64 x, vec64 y) {
    return (vec64){vcgtq_f64(LOWER(x), LOWER(y)), vcgtq_f64(UPPER(x), UPPER(y))};
}
INLINE vec64 r_fma(vec64 x, vec64 y, vec64 addend) {
    return REALS(vfmaq_f64(LOWER(addend), LOWER(x), LOWER(y)),
                 vfmaq_f64(UPPER(addend), UPPER(x), UPPER(y)));
}

#undef BOTH
#undef HALVES
#undef REALS
#undef ON_REALS
#undef LOWER
#undef UPPER
