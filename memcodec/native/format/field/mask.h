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
    size_t step, plane_step; /* between rows and between planes, with their margins */
} mask_coder;

static mask_coder *new_mask_coder(arena *memory, size_t row, size_t rows, size_t n) {
    mask_coder *mask = TAKE_ZEROS(memory, mask_coder, 1);
    for (size_t context = 0; context < MASK_CONTEXTS; context++) mask->one[context] = 32768;
    for (unsigned seen = 0; seen <= SLOWEST; seen++)
        mask->pace[seen] = (uint16_t)(131072 / (2 * seen + 3));
    mask->coder.high = UINT32_MAX, mask->row = row, mask->rows = rows, mask->n = n;
    mask->step = row + MASK_STRETCH, mask->plane_step = (rows + 2) * mask->step;
    return mask;
}

/* The coder is the caller's own copy, which no store of a pixel can seem to change. */
INLINE unsigned code_pixel(mask_coder *mask, binary_coder *coder, bool decoding, unsigned context,
                           unsigned bit) {
    unsigned one = mask->one[context], pace = mask->pace[mask->seen[context]];
    bit = code_bit(coder, decoding, bit, one);
    mask->one[context] =
        (uint16_t)(bit ? one + ((65535 - one) * pace >> 16) : one - ((one - 1) * pace >> 16));
    mask->seen[context] += mask->seen[context] < SLOWEST;
    return bit;
}

/* The part of each pixel's context that earlier rows give. */
INLINE void look_above(const mask_coder *mask, const uint8_t *own, bool first_plane,
                       uint16_t *contexts) {
    const uint8_t *above = own - mask->step, *two_above = above - mask->step;
    const uint8_t *behind = first_plane ? own : own - mask->plane_step,
                  *below = behind + mask->step;
    for (ptrdiff_t x = 0; x < MASK_STRETCH; x++)
        contexts[x] =
            (uint16_t)(above[x - 1] << 2 | above[x] << 3 | above[x + 1] << 4 | two_above[x] << 5 |
                       (first_plane ? above[x + 2] << 6 | two_above[x + 1] << 7 | above[x - 2] << 8
                                    : behind[x] << 6 | behind[x + 1] << 7 | below[x] << 8 |
                                          behind[x - (ptrdiff_t)mask->step] << 9 | 1 << 10));
}

INLINE bool are_alike(const uint8_t *x, const uint8_t *y, size_t n) {
    if (n < MASK_STRETCH) return !memcmp(x, y, n);
    return !((load64(x) ^ load64(y)) | (load64(x + 8) ^ load64(y + 8)));
}

/* The row that the stretch of n at x is likely to repeat, or NULL. */
INLINE const uint8_t *model_row(const mask_coder *mask, const uint8_t *own, bool first_plane,
                                size_t x, size_t n) {
    const uint8_t *above = own - mask->step;
    if (first_plane) {
        bool calm = (!x || (own[-1] == above[0] && above[-1] == above[0])) &&
                    are_alike(above, above + 1, x + n < mask->row ? n : n - 1);
        return calm ? above : NULL;
    }
    const uint8_t *behind = own - mask->plane_step, *before = behind - mask->step;
    bool calm = own[-1] == behind[-1] && above[-1] == before[-1] && above[n] == before[n] &&
                are_alike(above, before, n);
    return calm ? behind : NULL;
}

INLINE void code_mask_row(mask_coder *mask, bool decoding, uint8_t *own, bool first_plane) {
    binary_coder coder = mask->coder;
    for (size_t start = 0, n; start < mask->row; start += n, own += n) {
        n = MIN(MASK_STRETCH, mask->row - start);
        const uint8_t *model = model_row(mask, own, first_plane, start, n);
        if (model && code_pixel(mask, &coder, decoding,
                                (first_plane ? LIKE_ROW_ABOVE : LIKE_PLANE_BEHIND) + *model,
                                decoding || are_alike(own, model, n))) {
            if (decoding)
                memcpy(own, model, MASK_STRETCH); /* a short one ends in the margin's zeros */
            continue;
        }
        uint16_t contexts[MASK_STRETCH];
        look_above(mask, own, first_plane, contexts);
        for (unsigned x = 0, left = own[-1] | own[-2] << 1; x < n; x++) {
            own[x] = (uint8_t)code_pixel(mask, &coder, decoding, contexts[x] | left, own[x]);
            left = (left << 1 | own[x]) & 3;
        }
    }
    mask->coder = coder;
}

/* A plane is coded, beside the one behind it, in a copy that has margins of zeros. */
INLINE void code_mask(arena *memory, mask_coder *mask, bool decoding, uint8_t *pixels) {
    const size_t row = mask->row, planes = mask->n / (row * mask->rows);
    uint8_t *room = TAKE_ZEROS(memory, uint8_t, MIN(planes, 2) * mask->plane_step + 3 * mask->step);
    for (size_t plane = 0; plane < planes; plane++) {
        uint8_t *own = room + 2 * mask->step + MASK_STRETCH + (plane > 0) * mask->plane_step;
        if (plane > 1) memcpy(own - mask->plane_step, own, mask->rows * mask->step);
        for (size_t y = 0; y < mask->rows; y++, own += mask->step, pixels += row) {
            if (!decoding) memcpy(own, pixels, row);
            if (plane) code_mask_row(mask, decoding, own, false);
            else code_mask_row(mask, decoding, own, true);
            if (decoding) memcpy(pixels, own, row);
        }
    }
}

static void write_mask(writer *sink, const uint8_t *flags, size_t row, size_t rows, size_t n) {
    enum { MOST_BYTES_A_PIXEL = 5 }; /* two decisions of 16 bits, and some slack */
    mask_coder *mask = new_mask_coder(sink->arena, row, rows, n);
    uint8_t *bytes = mask->coder.at = TAKE(sink->arena, uint8_t, MOST_BYTES_A_PIXEL * n + 8);
    code_mask(sink->arena, mask, false, (uint8_t *)flags);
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
    code_mask(source->arena, mask, true, flags);
    exceptions runs = find_runs(source->arena, flags, n, n / 2 + 1);
    runs.bits = read_new_stream(source, runs.bits.n, item_size(items) == 8);
    return runs;
}
