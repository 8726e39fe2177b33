/* Linear prediction from a few (lag, weight) taps, on 32-bit values: smooth series, seasons and
   the neighbours in a field.

   Each value waits for the last, which costs a multiplication's latency a value. So a stream may
   be cut into eight segments that start afresh, and are decoded side by side. */
#pragma once

#include "format/stream.h"

enum { MAX_TAPS = 32, MAX_SHIFT = 16, SEGMENTS = 8 };

typedef struct {
    unsigned count, shift; /* weights are in units of 2^-shift */
    bool segmented;
    int32_t origin;         /* taps see values less this, and zeros before the segment's start */
    uint32_t lag[MAX_TAPS]; /* rising */
    int32_t weight[MAX_TAPS];
} taps;

/* The length of each of the first seven segments; the last takes the rest. */
INLINE size_t segment_length(const taps *filter, size_t n) {
    return filter->segmented ? n / 64 * 8 : 0;
}

INLINE uint32_t rounding(const taps *filter) { return 1u << filter->shift >> 1; }

/* What the taps expect of value i, in 2^-shift; `past` holds the values less the origin. */
INLINE int32_t tap_sum(const taps *filter, const uint32_t *past, size_t i) {
    uint32_t sum = rounding(filter);
    unsigned k = filter->count;
    while (k && filter->lag[k - 1] > i) k--;
    while (k--) /* the nearest last, since it was only just stored */
        sum += (uint32_t)filter->weight[k] * past[i - filter->lag[k]];
    return (int32_t)sum;
}

INLINE void add_weighted(vec *sums, size_t vectors, const uint32_t *x, int32_t weight) {
    UNROLLED
    for (size_t j = 0; j < vectors; j++)
        sums[j] = v_add(sums[j], v_mul(v_load(x + j * WIDTH), v_all((uint32_t)weight)));
}

/* sums[i] = the rounding plus the taps from `first` on, for positions start to start + n of x. */
INLINE void sum_taps(const taps *filter, unsigned first, const uint32_t *x, size_t start, size_t n,
                     uint32_t *restrict sums) {
    size_t done = 0;
    if (start >= filter->lag[filter->count - 1]) {
        enum { RUN = 16 }; /* sums that stay in registers through all the taps */
        uint32_t base = rounding(filter);
        for (unsigned k = first; k < filter->count; k++)
            base -= (uint32_t)filter->weight[k] * (uint32_t)filter->origin;
        for (; done + RUN <= n; done += RUN) {
            vec run[RUN / WIDTH];
            UNROLLED
            for (size_t j = 0; j < RUN / WIDTH; j++) run[j] = v_all(base);
            for (unsigned k = first; k < filter->count; k++)
                add_weighted(run, RUN / WIDTH, x + start + done - filter->lag[k],
                             filter->weight[k]);
            UNROLLED
            for (size_t j = 0; j < RUN / WIDTH; j++) v_store(sums + done + j * WIDTH, run[j]);
        }
        if (done == n) return;
    }
    for (size_t i = done; i < n; i++) sums[i] = rounding(filter);
    for (unsigned k = first; k < filter->count; k++) {
        size_t lag = filter->lag[k], from = MAX(done, lag > start ? lag - start : 0);
        uint32_t weight = (uint32_t)filter->weight[k], origin = (uint32_t)filter->origin;
        for (size_t i = from; i < n; i++) sums[i] += weight * (x[start + i - lag] - origin);
    }
}

/* What the taps miss, for positions start to start + n of the segment x. */
static void miss_taps(const taps *filter, const uint32_t *x, size_t start, size_t n,
                      uint32_t *restrict out) {
    for (size_t done = 0; done < n; done += 256) {
        size_t size = MIN(256, n - done);
        uint32_t *sums = out + done, origin = (uint32_t)filter->origin, shift = filter->shift;
        sum_taps(filter, 0, x, start + done, size, sums);
        for (size_t i = 0; i < size; i++)
            sums[i] = x[start + done + i] - origin - (uint32_t)((int32_t)sums[i] >> shift);
    }
}

static void put_taps(writer *sink, const taps *filter) {
    put_byte(sink, filter->count);
    put_byte(sink, filter->shift | (unsigned)filter->segmented << 7);
    put_signed(sink, filter->origin);
    for (unsigned k = 0; k < filter->count; k++) {
        put_varint(sink, filter->lag[k] - (k ? filter->lag[k - 1] : 0));
        put_signed(sink, filter->weight[k]);
    }
}

static ints write_taps(writer *sink, ints stream, const taps *filter) {
    put_byte(sink, TAG_TAPS);
    put_taps(sink, filter);
    ints misses = take_ints(sink->arena, stream.n, false);
    size_t length = segment_length(filter, stream.n);
    for (size_t segment = 0; segment < SEGMENTS; segment++) {
        size_t start = segment * length, n = segment < SEGMENTS - 1 ? length : stream.n - start;
        miss_taps(filter, (uint32_t *)stream.at + start, 0, n, (uint32_t *)misses.at + start);
    }
    return misses;
}

static void get_taps(reader *source, taps *filter) {
    filter->count = get_byte(source);
    unsigned byte = get_byte(source);
    filter->shift = byte & 127, filter->segmented = byte >> 7;
    require(source, filter->count >= 1 && filter->count <= MAX_TAPS && filter->shift <= MAX_SHIFT);
    filter->origin = (int32_t)get_signed(source);
    for (size_t k = 0, lag = 0; k < filter->count; k++) {
        filter->lag[k] = (uint32_t)(lag += get_count(source, 1, MC_MAX_VALUES - lag));
        filter->weight[k] = (int32_t)get_signed(source);
    }
}

/* Turns misses into values, from position `start` of the segment x to position n. The four
   nearest values stay in registers; the further taps are summed a batch at a time. */
static void undo_taps(const taps *filter, uint32_t *x, size_t start, size_t n) {
    uint32_t near[5] = {0}, past[5] = {0}, sums[64], origin = (uint32_t)filter->origin;
    unsigned far = 0, shift = filter->shift;
    for (; far < filter->count && filter->lag[far] <= 4; far++)
        near[filter->lag[far]] = (uint32_t)filter->weight[far];
    for (size_t lag = 1; lag <= MIN(4, start); lag++) past[lag] = x[start - lag] - origin;
    size_t batch = far < filter->count ? MIN(filter->lag[far], 64) : 64;
    if (batch > 16) batch -= batch % 16;
    uint32_t a = past[1], b = past[2], c = past[3], d = past[4];
    for (; start < n; start += batch) {
        size_t size = MIN(batch, n - start);
        sum_taps(filter, far, x, start, size, sums);
        for (size_t i = 0; i < size; i++) {
            uint32_t sum = sums[i] + near[4] * d + near[3] * c + near[2] * b + near[1] * a;
            d = c, c = b, b = a;
            a = x[start + i] + (uint32_t)((int32_t)sum >> shift);
            x[start + i] = a + origin;
        }
    }
}

/* The rows and the columns are multiples of WIDEST. */
INLINE void transpose(const uint32_t *from, size_t from_stride, size_t rows, size_t columns,
                      uint32_t *to, size_t to_stride) {
    for (size_t row = 0; row < rows; row += WIDTH)
        for (size_t column = 0; column < columns; column += WIDTH)
            v_transpose(from + row * from_stride + column, from_stride,
                        to + column * to_stride + row, to_stride);
}

/* Turns n rows of misses, with one for each segment, into values less the origin. The taps beyond
   the nearest are made up to `count` with weights of nothing. */
INLINE void undo_rows(const taps *filter, size_t count, uint32_t *restrict row, size_t n) {
    enum { ACROSS = SEGMENTS / WIDTH };
    const size_t far = filter->lag[0] == 1;
    const vec nearest = v_all(far ? (uint32_t)filter->weight[0] : 0), shift = v_all(filter->shift),
              half = v_all(rounding(filter));
    vec last[ACROSS], weights[MAX_TAPS];
    ptrdiff_t back[MAX_TAPS];
    for (size_t k = 0; k < count; k++) {
        size_t tap = MIN(far + k, filter->count - 1);
        weights[k] = v_all(tap == far + k ? (uint32_t)filter->weight[tap] : 0),
        back[k] = -(ptrdiff_t)filter->lag[tap] * SEGMENTS;
    }
    UNROLLED
    for (size_t j = 0; j < ACROSS; j++) last[j] = v_load(row - SEGMENTS + j * WIDTH);
    for (; n--; row += SEGMENTS) {
        vec sums[ACROSS];
        UNROLLED
        for (size_t j = 0; j < ACROSS; j++) sums[j] = half;
        for (int k = (int)count - 1; k >= 0; k--) {
            UNROLLED
            for (size_t j = 0; j < ACROSS; j++)
                sums[j] = v_add(sums[j], v_mul(v_load(row + back[k] + j * WIDTH), weights[k]));
        }
        UNROLLED
        for (size_t j = 0; j < ACROSS; j++) {
            vec expected = v_sar_each(v_add(sums[j], v_mul(last[j], nearest)), shift);
            v_store(row + j * WIDTH, last[j] = v_add(v_load(row + j * WIDTH), expected));
        }
    }
}

/* The first `length` values of all the segments, a segment to a lane. */
static void undo_taps_abreast(arena *memory, const taps *filter, uint32_t *x, size_t length) {
    enum { USUAL_TAPS = 7 }; /* beside the nearest; a fixed number of weights stays in registers */
    size_t far_taps = filter->count - (filter->lag[0] == 1);
    size_t reach = filter->lag[filter->count - 1], room = MAX(reach, 256) / WIDEST * WIDEST;
    uint32_t *history = TAKE(memory, uint32_t, (reach + room) * SEGMENTS),
             *rows = history + reach * SEGMENTS;
    memset(history, 0, 4 * reach * SEGMENTS);
    for (size_t at = 0, origin = (uint32_t)filter->origin; at < length; at += room) {
        size_t n = MIN(room, length - at);
        transpose(x + at, length, SEGMENTS, n, rows, SEGMENTS);
        if (WIDTH > 1 && far_taps <= USUAL_TAPS) undo_rows(filter, USUAL_TAPS, rows, n);
        else undo_rows(filter, far_taps, rows, n);
        transpose(rows, SEGMENTS, n, SEGMENTS, x + at, length);
        memmove(history, history + n * SEGMENTS, 4 * reach * SEGMENTS);
        for (size_t segment = 0; origin && segment < SEGMENTS; segment++)
            for (size_t i = 0; i < n; i++) x[segment * length + at + i] += (uint32_t)origin;
    }
}

/* For putting a model into words. A season has taps about its lag, and one at twice that. */
static size_t season_of(const taps *filter) {
    size_t far = filter->lag[filter->count - 1], heaviest = 0;
    float most = 0;
    for (unsigned k = 0; k < filter->count && far > 8; k++) {
        if (far % 2 == 0 && filter->lag[k] > 4 && filter->lag[k] + 1 - far / 2 <= 2) return far / 2;
        if (filter->lag[k] > 8 && fabsf((float)filter->weight[k]) > most)
            most = fabsf((float)filter->weight[k]), heaviest = filter->lag[k];
    }
    return heaviest;
}

static void read_taps(reader *source, ints stream) {
    taps filter;
    require(source, !stream.wide);
    get_taps(source, &filter);
    if (source->note) note(source, filter.count, season_of(&filter));
    read_stream(source, stream);
    size_t length = segment_length(&filter, stream.n), done = 0;
    if (filter.lag[filter.count - 1] <= length)
        undo_taps_abreast(source->arena, &filter, stream.at, done = length);
    for (size_t segment = 0; segment < SEGMENTS; segment++) {
        size_t start = segment * length, n = segment < SEGMENTS - 1 ? length : stream.n - start;
        undo_taps(&filter, (uint32_t *)stream.at + start, done, n);
    }
}
