/* Values to integers and back. */
#pragma once

#include "format/stages/difference.h"
#include "format/stages/numbered.h"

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
    mapping map = {MAP_GRID, 0, grid->step, grid->step_rest, grid->whole_step};
    if (grid->digits) map.order = new_numbering(grid->digits);
    return map;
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

/* The whole number that the step is exactly one over, or 0. */
INLINE double whole_inverse(const mapping *map) {
    double whole = (1 / map->step + ROUNDER) - ROUNDER;
    return fabs(fma(map->rest, whole, fma(map->step, whole, -1))) < 0x1p-102 ? whole : 0;
}

/* nearest_multiple with no branch, plus ROUNDER. */
INLINE vec64 nearest_multiples(vec64 x, double inverse, double step, double rest) {
    vec64 half = r_add(r_floor(r_mul(x, r_all(inverse))), r_all(0.5));
    vec64 beyond = r_fma(half, r_all(-rest), r_fma(half, r_all(-step), x));
    vec64 clear = r_greater(r_abs(beyond), r_abs(r_mul(x, r_all(0x1p-100))));
    vec64 nudge = w_or(w_and(beyond, r_all(-0.0)), w_and(clear, r_all(0.25)));
    return r_add(r_add(half, nudge), r_all(ROUNDER));
}

/* Returns whether every value has a multiple. */
static bool quantise(const double *x, const mapping *map, ints integers) {
    enum { BYTES_AHEAD = 2048 }; /* the processor's own prefetching stops at each page's end */
    double inverse = 1 / map->step, limit = integers.wide ? LARGEST_MULTIPLE : INT32_MAX;
    double whole = whole_inverse(map), step = map->step, rest = map->rest;
    /* By a whole number, a fused multiply-add rounds in one go. */
#define ROUNDED(x) \
    (whole ? r_fma(x, r_all(whole), r_all(ROUNDER)) : nearest_multiples(x, inverse, step, rest))
    vec least = v_all(0);
    vec64 fit = w_all(UINT64_MAX);
    size_t i = 0;
    for (; FAST_FMA && !integers.wide && i + WIDTH <= integers.n; i += WIDTH) {
        PREFETCH((uintptr_t)(x + i) + BYTES_AHEAD);
        vec k = narrowed_multiples(ROUNDED(w_load(x + i)));
        v_store((int32_t *)integers.at + i, k);
        least = v_min(least, k);
    }
    for (; FAST_FMA && integers.wide && i + WIDTH <= integers.n; i += WIDTH) {
        vec64 sums = ROUNDED(w_load(x + i));
        vec64 fits = r_greater(r_all(LARGEST_MULTIPLE + 1), r_abs(r_add(sums, r_all(-ROUNDER))));
        w_store((int64_t *)integers.at + i,
                w_select(fits, w_add(sums, w_all(0 - double_bits(ROUNDER))),
                         w_all((uint64_t)INT64_MIN)));
        fit = w_and(fit, fits);
    }
#undef ROUNDED
    bool all = !v_any(v_or(v_equal(least, v_all((uint32_t)INT32_MIN)), v_not(w_low_halves(fit))));
    for (; i < integers.n; i++) {
        double nearest = nearest_multiple(x[i], inverse, step, rest);
        bool fits = fabs(nearest) <= limit;
        set(integers, i, (uint64_t)(fits ? (int64_t)nearest : off_grid(integers)));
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
static void map_exactly(values items, unsigned zeros, ints integers) {
    bool is_signed = mc_is_signed(items.type);
    FOR_WIDTH(integers, FOR_ITEM(items, {
                  const item *restrict x = items.at;
                  word *restrict out = integers.at;
                  const item magnitude = (item)((uitem)-1 >> 1);
                  if (is_float(items))
                      for (size_t i = 0; i < items.n; i++)
                          out[i] =
                              (word)((x[i] & magnitude) >> zeros ^ x[i] >> (8 * sizeof(item) - 1));
                  else if (items.type == MEMCODEC_BOOL)
                      for (size_t i = 0; i < items.n; i++) out[i] = x[i] != 0;
                  else if (is_signed)
                      for (size_t i = 0; i < items.n; i++) out[i] = (word)x[i];
                  else
                      for (size_t i = 0; i < items.n; i++) out[i] = (word)(uitem)x[i];
              }));
}

/* Integers to their nearest multiples, ties to even. One whose multiple is outside its dtype is
   given the least integer. The stream is wide. */
static void quantise_whole(values items, uint64_t step, ints integers) {
    for (size_t i = 0; i < items.n; i++) {
        whole x = get_whole(items, i);
        uint64_t q = x.magnitude / step, rest = x.magnitude % step;
        q += 2 * rest + (q & 1) > step;
        bool fits = q * step <= x.most && (q * step >= x.magnitude - rest); /* else it wrapped */
        set(integers, i, !fits ? (uint64_t)INT64_MIN : x.negative ? 0 - q : q);
    }
}

/* To significant digits. It fills in the mapping's numbering. */
static ints number_values(arena *memory, values items, mapping *map) {
    if (is_float(items)) return number_floats(memory, items, &map->order);
    ints integers = take_ints(memory, items.n, true);
    number_integers(items, &map->order, integers);
    return integers;
}

/* (double)k, in a form that vectorises: each half is put in the mantissa of a large power of two,
   and those are taken away. Only the last addition rounds. */
INLINE double wide_to_double(int64_t k) {
    double high = bits_double((uint64_t)k >> 32 ^ double_bits(0x1p84 + 0x1p63));
    double low = bits_double((uint32_t)k | double_bits(0x1p52));
    return (high - (0x1p84 + 0x1p63 + 0x1p52)) + low;
}

/* Where fma() is a call, most steps can do without it: a step of one float needs only a product,
   and one over a short whole number a quotient, for the reason that decimal_mapping gives. */
static bool restore_unfused(ints integers, const mapping *map, values items) {
    double step = map->rest ? 1 : map->step, whole = map->rest ? whole_inverse(map) : 1;
    if (integers.wide || items.type == MEMCODEC_FLOAT16 || !(whole >= 1 && whole < 0x1p40))
        return false;
    const int32_t *restrict x = integers.at;
    if (items.type == MEMCODEC_FLOAT64)
        for (size_t i = 0; i < integers.n; i++) ((double *)items.at)[i] = x[i] * step / whole;
    else
        for (size_t i = 0; i < integers.n; i++)
            ((float *)items.at)[i] = (float)(x[i] * step / whole);
    return true;
}

static void restore_multiples(ints integers, const mapping *map, values items) {
    if (!FAST_FMA && restore_unfused(integers, map, items)) return;
    double step = map->step, rest = map->rest;
    FOR_WIDTH(integers, {
        const word *restrict x = integers.at;
        double *restrict doubles = items.at;
        float *restrict floats = items.at;
        uint16_t *restrict halves = items.at;
        if (items.type == MEMCODEC_FLOAT64 && integers.wide && FAST_FMA)
            for (size_t i = 0; i < integers.n; i++)
                doubles[i] = multiple(wide_to_double(x[i]), step, rest);
        else if (items.type == MEMCODEC_FLOAT64)
            for (size_t i = 0; i < integers.n; i++) doubles[i] = multiple((double)x[i], step, rest);
        else if (items.type == MEMCODEC_FLOAT32)
            for (size_t i = 0; i < integers.n; i++)
                floats[i] = (float)multiple((double)x[i], step, rest);
        else
            for (size_t i = 0; i < integers.n; i++)
                halves[i] = double_to_half(multiple((double)x[i], step, rest));
    });
}

/* `accumulate` and `restore` in one pass, for narrow steps and float64, so that the sums are made
   while the stores wait. Returns how many values it did, and moves `last` on. */
static size_t restore_sums(ints steps, int64_t *last, const mapping *map, values items) {
    if (!FAST_FMA || steps.wide || items.type != MEMCODEC_FLOAT64 || !map->step) return 0;
    size_t i = 0;
    const int32_t *d = steps.at;
    double *out = items.at;
    uint32_t sum = (uint32_t)*last;
    for (; i < items.n && (uintptr_t)(out + i) % 32; i++)
        out[i] = multiple((int32_t)(sum += (uint32_t)d[i]), map->step, map->rest);
    const vec64 step = r_all(map->step), rest = r_all(map->rest);
    vec carry = v_all(sum);
    for (; i + WIDTH <= items.n; i += WIDTH) {
        vec64 k = r_from(sums_after(&carry, v_load(d + i)));
        w_store(out + i, r_fma(k, step, r_mul(k, rest)));
    }
    *last = (int32_t)v_last(carry);
    return i;
}

/* The inverse of every mapping. */
static void restore(ints integers, const mapping *map, values items) {
    if (map->order.digits) {
        (is_float(items) ? restore_numbered : restore_numbered_integers)(integers, &map->order,
                                                                         items);
        return;
    }
    if (is_float(items) && map->kind != MAP_EXACT) {
        /* A vector store that straddles two cache lines takes twice as long. */
        size_t head = MIN((0 - (uintptr_t)items.at) % 32 / item_size(items), items.n);
        restore_multiples(part_of(integers, 0, head), map, items);
        restore_multiples(part_of(integers, head, integers.n - head), map,
                          values_part(items, head, items.n - head));
        return;
    }
    unsigned zeros = map->digits;
    FOR_WIDTH(integers, FOR_ITEM(items, {
                  const word *restrict x = integers.at;
                  uitem *restrict out = items.at;
                  const uitem top = (uitem)((uitem)1 << (8 * sizeof(item) - 1)),
                              step = (uitem)map->whole_step;
                  if (is_float(items))
                      for (size_t i = 0; i < integers.n; i++) {
                          word sign = x[i] >> (8 * sizeof(word) - 1);
                          out[i] = (uitem)((uitem)(x[i] ^ sign) << zeros | ((uitem)sign & top));
                      }
                  else if (items.type == MEMCODEC_BOOL)
                      for (size_t i = 0; i < integers.n; i++) out[i] = x[i] != 0;
                  else if (step == 1)
                      for (size_t i = 0; i < integers.n; i++) out[i] = (uitem)x[i];
                  else
                      for (size_t i = 0; i < integers.n; i++)
                          out[i] = (uitem)((uint64_t)x[i] * step);
              }));
}

/* The fields that follow a chunk's flags. */
static void write_mapping(writer *sink, const mapping *map, values items) {
    if (!is_float(items)) return;
    const double step[] = {map->step, map->rest};
    if (map->kind == MAP_SCALED) put_bytes(sink, (const uint8_t *)step, sizeof step);
    else if (map->kind != MAP_GRID) put_byte(sink, map->digits);
    else if (map->order.digits)
        put_varint(sink, map->order.least), put_varint(sink, map->order.most);
}

static void read_numbering(reader *source, numbering *order, values items) {
    order->least = get_varint(source), order->most = get_varint(source);
    uint64_t count = count_of_numbers(order);
    require(source, order->least < count && order->most <= count - order->least);
    span_decades(source->arena, order, LEAST_TENS + (int)(order->least / order->per_decade),
                 LEAST_TENS + (int)((order->least + order->most) / order->per_decade));
    list_values(source->arena, order, items);
}

static mapping read_mapping(reader *source, unsigned kind, values items, const mc_grid *grid) {
    if (kind == MAP_GRID) {
        require(source, mc_rounds(grid) && (items.type == grid->type || !grid->digits));
        mapping map = grid_mapping(grid);
        if (grid->digits && is_float(items)) read_numbering(source, &map.order, items);
        return map;
    }
    require(source, is_float(items) || kind == MAP_EXACT);
    if (kind == MAP_SCALED) {
        const uint8_t *floats = source->at;
        skip_bits(source, 128);
        mapping map = scaled_mapping(bits_double(load64(floats)), bits_double(load64(floats + 8)));
        require(source, isfinite(map.step) && isfinite(map.rest) && map.step > 0);
        return map;
    }
    unsigned digits = is_float(items) ? get_byte(source) : 0;
    require(source, digits <= (kind == MAP_DECIMAL ? MAX_DECIMALS : mantissa_bits(items)));
    return kind == MAP_DECIMAL ? decimal_mapping(digits) : exact_mapping(digits);
}
