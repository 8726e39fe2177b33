/* Values to integers and back. */
#pragma once

#include "format/stages/digits.h"
#include "format/stream.h"

enum {
    MAP_EXACT,   /* an integer is itself; a float is its bits, put in order */
    MAP_GRID,    /* one of the values that the promise allows */
    MAP_DECIMAL, /* a float is a multiple of a power of ten that the chunk names */
    MAP_SCALED,  /* a float is a multiple of any step that the chunk names */
};

enum { MAX_DECIMALS = 21 };

typedef struct {
    unsigned kind;
    unsigned digits;   /* MAP_EXACT: low bits that are zero in every float. MAP_DECIMAL: decimals */
    double step, rest; /* a float step is the sum of these two, good to 106 bits */
    uint64_t whole_step;
    numbering order; /* MAP_GRID, if the promise is of significant digits */
} mapping;

INLINE mapping exact_mapping(unsigned zeros) { return (mapping){MAP_EXACT, zeros, 0, 0, 1}; }

INLINE mapping grid_mapping(const mc_grid *grid) {
    mapping m = {MAP_GRID, 0, grid->step, grid->step_rest, grid->whole_step};
    if (grid->digits) m.order = new_numbering(grid->digits);
    return m;
}

/* A multiple of this step comes out as the correctly rounded k / 10^decimals: that lies at least
   2^-54 / 5^decimals of itself from a tie, and the two-part product errs by under 2^-104. */
static mapping decimal_mapping(unsigned decimals) {
    double power = MC_POWERS_OF_TEN[decimals];
    return (mapping){MAP_DECIMAL, decimals, 1 / power, fma(-1 / power, power, 1) / power, 0};
}

INLINE mapping scaled_mapping(double step, double rest) {
    return (mapping){MAP_SCALED, 0, step, rest, 0};
}

/* The k whose multiple is nearest to x, ties to even. The product x / step can err by 3 parts in
   2^53, so near a half the side is settled by the exact distance from it. */
INLINE double nearest_multiple(double x, double inverse, double step, double rest) {
    double t = x * inverse, k = (t + ROUNDER) - ROUNDER;
    if (!(fabs(t - k) + fabs(t) * 0x1p-50 >= 0.5) || fabs(t) > 2 * LARGEST_MULTIPLE) return k;
    double half = floor(t) + 0.5, beyond = fma(-half, rest, fma(-half, step, x));
    double nudge = fabs(beyond) > fabs(x) * 0x1p-100 ? copysign(0.25, beyond) : 0;
    return (half + nudge + ROUNDER) - ROUNDER;
}

/* Returns whether every value has a multiple. */
static bool quantise(const double *x, const mapping *m, ints k) {
    double inverse = 1 / m->step, limit = k.wide ? LARGEST_MULTIPLE : INT32_MAX;
    bool all = true;
    size_t i = 0;
#if VECTOR
    /* If the step is exactly one over a whole number, a fused multiply-add rounds in one go, and
       leaves the multiple in the low bits of the sum. */
    double whole = (inverse + ROUNDER) - ROUNDER;
    if (!k.wide && fabs(fma(m->rest, whole, fma(m->step, whole, -1))) < 0x1p-102) {
        const __m256d factor = _mm256_set1_pd(whole), rounder = _mm256_set1_pd(ROUNDER);
        v8 misfit = ALL8(0);
        for (; i + 8 <= k.n; i += 8) {
            __m256 first =
                _mm256_castpd_ps(_mm256_fmadd_pd(_mm256_loadu_pd(x + i), factor, rounder));
            __m256 second =
                _mm256_castpd_ps(_mm256_fmadd_pd(_mm256_loadu_pd(x + i + 4), factor, rounder));
            v8 low = _mm256_castps_si256(_mm256_shuffle_ps(first, second, 0x88));
            v8 high = _mm256_castps_si256(_mm256_shuffle_ps(first, second, 0xdd));
            v8 fits = _mm256_cmpeq_epi32(_mm256_add_epi32(high, _mm256_srli_epi32(low, 31)),
                                         ALL8(double_bits(ROUNDER) >> 32));
            low = _mm256_blendv_epi8(ALL8(INT32_MIN), low, fits);
            misfit = _mm256_min_epi32(misfit, low);
            STORE8((int32_t *)k.at + i, _mm256_permute4x64_epi64(low, 0xd8));
        }
        all = !lanes_of(_mm256_cmpeq_epi32(misfit, ALL8(INT32_MIN)));
    }
    const __m256d sign = _mm256_set1_pd(-0.0), step = _mm256_set1_pd(m->step),
                  rest = _mm256_set1_pd(m->rest);
    __m128i least = _mm_setzero_si128();
    for (; !k.wide && i + 4 <= k.n; i += 4) {
        __m256d value = _mm256_loadu_pd(x + i), t = _mm256_mul_pd(value, _mm256_set1_pd(inverse));
        __m256d half = _mm256_add_pd(_mm256_floor_pd(t), _mm256_set1_pd(0.5));
        __m256d beyond = _mm256_fnmadd_pd(half, rest, _mm256_fnmadd_pd(half, step, value));
        __m256d noise = _mm256_andnot_pd(sign, _mm256_mul_pd(value, _mm256_set1_pd(0x1p-100)));
        __m256d clear = _mm256_cmp_pd(_mm256_andnot_pd(sign, beyond), noise, _CMP_GT_OQ);
        __m256d nudge =
            _mm256_or_pd(_mm256_and_pd(sign, beyond), _mm256_and_pd(clear, _mm256_set1_pd(0.25)));
        __m128i four = _mm256_cvtpd_epi32(_mm256_add_pd(half, nudge)); /* the least, if too large */
        _mm_storeu_si128((__m128i *)((int32_t *)k.at + i), four);
        least = _mm_min_epi32(least, four);
    }
    all &= !_mm_movemask_epi8(_mm_cmpeq_epi32(least, _mm_set1_epi32(INT32_MIN)));
#endif
    for (; i < k.n; i++) {
        double nearest = nearest_multiple(x[i], inverse, m->step, m->rest);
        bool fits = fabs(nearest) <= limit;
        set(k, i, (uint64_t)(fits ? (int64_t)nearest : off_grid(k)));
        all &= fits;
    }
    return all;
}

/* A float's bits as an integer that rises with it. */
INLINE int64_t ordered_bits(int64_t bits, values floats, unsigned zeros) {
    return (int64_t)(low_bits((uint64_t)bits, 8 * (unsigned)item_size(floats) - 1) >> zeros) ^
           bits >> 63;
}

/* MAP_EXACT. The stream is wide enough. */
static void map_exactly(values v, unsigned zeros, ints k) {
    bool is_signed = mc_is_signed(v.type);
    FOR_WIDTH(k, FOR_ITEM(v, {
                  const item *restrict x = v.at;
                  word *restrict out = k.at;
                  const item magnitude = (item)((uitem)-1 >> 1);
                  if (is_float(v))
                      for (size_t i = 0; i < v.n; i++)
                          out[i] =
                              (word)((x[i] & magnitude) >> zeros ^ x[i] >> (8 * sizeof(item) - 1));
                  else if (v.type == MEMCODEC_BOOL)
                      for (size_t i = 0; i < v.n; i++) out[i] = x[i] != 0;
                  else if (is_signed)
                      for (size_t i = 0; i < v.n; i++) out[i] = (word)x[i];
                  else
                      for (size_t i = 0; i < v.n; i++) out[i] = (word)(uitem)x[i];
              }));
}

/* Integers to their nearest multiples, ties to even. One whose multiple is outside its dtype is
   given the least integer. The stream is wide. */
static void quantise_whole(values v, uint64_t step, ints k) {
    for (size_t i = 0; i < v.n; i++) {
        whole x = get_whole(v, i);
        uint64_t q = x.magnitude / step, rest = x.magnitude % step;
        q += 2 * rest + (q & 1) > step;
        bool fits = q * step <= x.most && (q * step >= x.magnitude - rest); /* else it wrapped */
        set(k, i, !fits ? (uint64_t)INT64_MIN : x.negative ? 0 - q : q);
    }
}

/* To significant digits. It fills in the mapping's numbering. */
static ints number_values(arena *a, values v, mapping *m) {
    if (is_float(v)) return number_floats(a, v, &m->order);
    ints k = take_ints(a, v.n, true);
    number_integers(v, &m->order, k);
    return k;
}

/* (double)k, in a form that vectorises: each half is put in the mantissa of a large power of two,
   and those are taken away. Only the last addition rounds. */
INLINE double wide_to_double(int64_t k) {
    double high = bits_double((uint64_t)k >> 32 ^ double_bits(0x1p84 + 0x1p63));
    double low = bits_double((uint32_t)k | double_bits(0x1p52));
    return (high - (0x1p84 + 0x1p63 + 0x1p52)) + low;
}

static void restore_multiples(ints k, const mapping *m, values v) {
    double step = m->step, rest = m->rest;
    FOR_WIDTH(k, {
        const word *restrict x = k.at;
        double *restrict doubles = v.at;
        float *restrict floats = v.at;
        uint16_t *restrict halves = v.at;
        if (v.type == MEMCODEC_FLOAT64 && k.wide && VECTOR)
            for (size_t i = 0; i < k.n; i++)
                doubles[i] = multiple(wide_to_double(x[i]), step, rest);
        else if (v.type == MEMCODEC_FLOAT64)
            for (size_t i = 0; i < k.n; i++) doubles[i] = multiple((double)x[i], step, rest);
        else if (v.type == MEMCODEC_FLOAT32)
            for (size_t i = 0; i < k.n; i++) floats[i] = (float)multiple((double)x[i], step, rest);
        else
            for (size_t i = 0; i < k.n; i++)
                halves[i] = double_to_half(multiple((double)x[i], step, rest));
    });
}

/* `accumulate` and `restore` in one pass, for narrow steps and float64, so that the sums are made
   while the stores wait. Returns how many values it did, and moves `last` on. */
static size_t restore_sums(ints steps, int64_t *last, const mapping *m, values v) {
    size_t i = 0;
#if VECTOR
    if (steps.wide || v.type != MEMCODEC_FLOAT64 || !m->step) return 0;
    const int32_t *d = steps.at;
    double *out = v.at;
    uint32_t sum = (uint32_t)*last;
    for (; i < v.n && (uintptr_t)(out + i) % 32; i++)
        out[i] = multiple((int32_t)(sum += (uint32_t)d[i]), m->step, m->rest);
    const __m256d step = _mm256_set1_pd(m->step), rest = _mm256_set1_pd(m->rest);
    v8 carry = ALL8(sum);
    for (; i + 8 <= v.n; i += 8) {
        v8 sums = running_sums(LOAD8(d + i)), k = _mm256_add_epi32(sums, carry);
        carry = _mm256_add_epi32(carry, _mm256_permutevar8x32_epi32(sums, ALL8(7)));
        __m256d low = _mm256_cvtepi32_pd(_mm256_castsi256_si128(k));
        __m256d high = _mm256_cvtepi32_pd(_mm256_extracti128_si256(k, 1));
        _mm256_store_pd(out + i, _mm256_fmadd_pd(low, step, _mm256_mul_pd(low, rest)));
        _mm256_store_pd(out + i + 4, _mm256_fmadd_pd(high, step, _mm256_mul_pd(high, rest)));
    }
    *last = _mm256_cvtsi256_si32(carry);
#else
    (void)steps, (void)last, (void)m, (void)v;
#endif
    return i;
}

/* The inverse of every mapping. */
static void restore(ints k, const mapping *m, values v) {
    if (m->order.digits) {
        (is_float(v) ? restore_numbered : restore_numbered_integers)(k, &m->order, v);
        return;
    }
    if (is_float(v) && m->kind != MAP_EXACT) {
        /* A vector store that straddles two cache lines takes twice as long. */
        size_t head = MIN((0 - (uintptr_t)v.at) % 32 / item_size(v), v.n);
        restore_multiples(part_of(k, 0, head), m, v);
        restore_multiples(part_of(k, head, k.n - head), m, values_part(v, head, v.n - head));
        return;
    }
    unsigned zeros = m->digits;
    FOR_WIDTH(k, FOR_ITEM(v, {
                  const word *restrict x = k.at;
                  uitem *restrict out = v.at;
                  const uitem top = (uitem)((uitem)1 << (8 * sizeof(item) - 1)),
                              step = (uitem)m->whole_step;
                  if (is_float(v))
                      for (size_t i = 0; i < k.n; i++) {
                          word sign = x[i] >> (8 * sizeof(word) - 1);
                          out[i] = (uitem)((uitem)(x[i] ^ sign) << zeros | ((uitem)sign & top));
                      }
                  else if (v.type == MEMCODEC_BOOL)
                      for (size_t i = 0; i < k.n; i++) out[i] = x[i] != 0;
                  else if (step == 1)
                      for (size_t i = 0; i < k.n; i++) out[i] = (uitem)x[i];
                  else
                      for (size_t i = 0; i < k.n; i++) out[i] = (uitem)((uint64_t)x[i] * step);
              }));
}

/* The fields that follow a chunk's flags. */
static void write_mapping(writer *w, const mapping *m, values v) {
    if (!is_float(v)) return;
    const double step[] = {m->step, m->rest};
    if (m->kind == MAP_SCALED) put_bytes(w, (const uint8_t *)step, sizeof step);
    else if (m->kind != MAP_GRID) put_byte(w, m->digits);
    else if (m->order.digits) put_varint(w, m->order.least), put_varint(w, m->order.most);
}

static void read_numbering(reader *r, numbering *order, values v) {
    order->least = get_varint(r), order->most = get_varint(r);
    uint64_t count = count_of_numbers(order);
    require(r, order->least < count && order->most <= count - order->least);
    span_decades(r->arena, order, LEAST_TENS + (int)(order->least / order->per_decade),
                 LEAST_TENS + (int)((order->least + order->most) / order->per_decade));
    list_values(r->arena, order, v);
}

static mapping read_mapping(reader *r, unsigned kind, values v, const mc_grid *grid) {
    if (kind == MAP_GRID) {
        require(r, mc_rounds(grid) && (v.type == grid->type || !grid->digits));
        mapping m = grid_mapping(grid);
        if (grid->digits && is_float(v)) read_numbering(r, &m.order, v);
        return m;
    }
    require(r, is_float(v) || kind == MAP_EXACT);
    if (kind == MAP_SCALED) {
        const uint8_t *floats = r->at;
        skip_bits(r, 128);
        mapping m = scaled_mapping(bits_double(load64(floats)), bits_double(load64(floats + 8)));
        require(r, isfinite(m.step) && isfinite(m.rest) && m.step > 0);
        return m;
    }
    unsigned digits = is_float(v) ? get_byte(r) : 0;
    require(r, digits <= (kind == MAP_DECIMAL ? MAX_DECIMALS : mantissa_bits(v)));
    return kind == MAP_DECIMAL ? decimal_mapping(digits) : exact_mapping(digits);
}
