/* The places of a field's exceptions as a picture, each pixel coded under its neighbours. Where
   those are calm, one decision stands for a stretch of pixels. */
#pragma once

#include "format/codes/binary.h"
#include "format/stages/exceptions.h"

enum { MASK_STRETCH = 16, MASK_NEIGHBOURS = 11, SLOWEST = 254 };
enum {
    LIKE_ROW_ABOVE = 1 << MASK_NEIGHBOURS,
    LIKE_PLANE_BEHIND = LIKE_ROW_ABOVE + 2,
    MASK_CONTEXTS = LIKE_PLANE_BEHIND + 2
};

typedef struct {
    binary_coder coder;
    uint16_t one[MASK_CONTEXTS]; /* the probability, in 1/65536 */
    uint8_t seen[MASK_CONTEXTS];
    uint16_t
        pace[SLOWEST + 1]; /* a probability moves 1 / (seen + 1.5) of the way, and never stops */
    size_t row, rows, n;
    const uint8_t *blank; /* a row of zeros, which stands for those outside the box */
} mask_coder;

static mask_coder *new_mask_coder(arena *memory, size_t row, size_t rows, size_t n) {
    mask_coder *mask = TAKE_ZEROS(memory, mask_coder, 1);
    for (size_t context = 0; context < MASK_CONTEXTS; context++) mask->one[context] = 32768;
    for (unsigned seen = 0; seen <= SLOWEST; seen++)
        mask->pace[seen] = (uint16_t)(131072 / (2 * seen + 3));
    mask->coder.high = UINT32_MAX, mask->row = row, mask->rows = rows, mask->n = n;
    mask->blank = TAKE_ZEROS(memory, uint8_t, row);
    return mask;
}

INLINE unsigned code_pixel(mask_coder *mask, bool decoding, unsigned context, unsigned bit) {
    unsigned one = mask->one[context], pace = mask->pace[mask->seen[context]];
    bit = code_bit(&mask->coder, decoding, bit, one);
    mask->one[context] =
        (uint16_t)(bit ? one + ((65535 - one) * pace >> 16) : one - ((one - 1) * pace >> 16));
    mask->seen[context] += mask->seen[context] < SLOWEST;
    return bit;
}

/* A row, and the rows that are known around it. */
typedef struct {
    uint8_t *own;
    const uint8_t *above, *two_above;
    const uint8_t *behind, *behind_above, *behind_below; /* in the plane before; or NULL */
} mask_rows;

INLINE unsigned pixel(const mask_coder *mask, const uint8_t *row, size_t x) {
    return x < mask->row ? row[x] : 0;
}

INLINE unsigned context_of_pixel(const mask_coder *mask, const mask_rows *near, size_t x) {
    unsigned context = pixel(mask, near->own, x - 1) | pixel(mask, near->own, x - 2) << 1 |
                       pixel(mask, near->above, x - 1) << 2 | near->above[x] << 3 |
                       pixel(mask, near->above, x + 1) << 4 | near->two_above[x] << 5;
    if (!near->behind)
        return context | pixel(mask, near->above, x + 2) << 6 |
               pixel(mask, near->two_above, x + 1) << 7 | pixel(mask, near->above, x - 2) << 8;
    return context | near->behind[x] << 6 | pixel(mask, near->behind, x + 1) << 7 |
           near->behind_below[x] << 8 | near->behind_above[x] << 9 | 1 << 10;
}

/* The row that a stretch is likely to repeat, or NULL. */
INLINE const uint8_t *model_row(const mask_coder *mask, const mask_rows *near, size_t x, size_t n) {
    size_t from = x - (x > 0), size = MIN(x + n + 1, mask->row) - from;
    if (near->behind)
        return near->own[from] * (x > 0) == near->behind[from] * (x > 0) &&
                       !memcmp(near->above + from, near->behind_above + from, size)
                   ? near->behind
                   : NULL;
    unsigned colour = x ? near->own[from] : near->above[0];
    return memchr(near->above + from, !colour, size) ? NULL : near->above;
}

INLINE void code_mask_row(mask_coder *mask, bool decoding, const mask_rows *near) {
    for (size_t start = 0; start < mask->row; start += MASK_STRETCH) {
        size_t n = MIN(MASK_STRETCH, mask->row - start);
        const uint8_t *model = model_row(mask, near, start, n);
        if (model && code_pixel(mask, decoding,
                                (near->behind ? LIKE_PLANE_BEHIND : LIKE_ROW_ABOVE) + model[start],
                                decoding || !memcmp(near->own + start, model + start, n))) {
            if (decoding) memcpy(near->own + start, model + start, n);
            continue;
        }
        for (size_t x = start; x < start + n; x++) {
            unsigned bit = code_pixel(mask, decoding, context_of_pixel(mask, near, x),
                                      decoding ? 0 : near->own[x]);
            if (decoding) near->own[x] = (uint8_t)bit;
        }
    }
}

INLINE void code_mask(mask_coder *mask, bool decoding, uint8_t *pixels) {
    size_t row = mask->row, plane = row * mask->rows;
    for (size_t at = 0, y = 0; at < mask->n; at += row, y = y + 1 < mask->rows ? y + 1 : 0) {
        uint8_t *own = pixels + at;
        mask_rows near = {own, y ? own - row : mask->blank, y > 1 ? own - 2 * row : mask->blank};
        if (at >= plane) {
            near.behind = own - plane;
            near.behind_above = y ? near.behind - row : mask->blank;
            near.behind_below = y + 1 < mask->rows ? near.behind + row : mask->blank;
        }
        code_mask_row(mask, decoding, &near);
    }
}

static void write_mask(writer *sink, const uint8_t *flags, size_t row, size_t rows, size_t n) {
    enum { MOST_BYTES_A_PIXEL = 5 }; /* two decisions of 16 bits, and some slack */
    mask_coder *mask = new_mask_coder(sink->arena, row, rows, n);
    uint8_t *bytes = mask->coder.at = TAKE(sink->arena, uint8_t, MOST_BYTES_A_PIXEL * n + 8);
    code_mask(mask, false, (uint8_t *)flags);
    *mask->coder.at++ =
        (uint8_t)(mask->coder.high >> 24); /* with zeros after it, in the interval */
    put_varint(sink, row);
    put_varint(sink, rows);
    put_varint(sink, (uint64_t)(mask->coder.at - bytes));
    put_bytes(sink, bytes, (size_t)(mask->coder.at - bytes));
}

static exceptions read_masked_exceptions(reader *source, values items) {
    size_t n = items.n, row = get_count(source, 1, n), rows = get_count(source, 1, n / row);
    require(source, n % (row * rows) == 0);
    size_t size = get_count(source, 1, (size_t)(source->end - source->at));
    mask_coder *mask = new_mask_coder(source->arena, row, rows, n);
    mask->coder.at = (uint8_t *)source->at;
    skip_bits(source, 8 * size);
    mask->coder.end = source->at;
    for (int i = 0; i < 4; i++) shift_in(&mask->coder);
    uint8_t *flags = TAKE(source->arena, uint8_t, n);
    code_mask(mask, true, flags);
    exceptions runs = find_runs(source->arena, flags, n, n / 2 + 1);
    runs.bits = read_new_stream(source, runs.bits.n, item_size(items) == 8);
    return runs;
}
