/* Moving values between a column's rows and a chunk. */
#include "table/column.h"

#include "base/scatter.h"

/* Compiles the body for each size of value, with `cell` as its type. */
#define FOR_SIZE(column, ...)                       \
    switch (mc_type_size((column)->type)) {         \
        case 1:                                     \
            WITH_CELL(uint8_t, __VA_ARGS__) break;  \
        case 2:                                     \
            WITH_CELL(uint16_t, __VA_ARGS__) break; \
        case 4:                                     \
            WITH_CELL(uint32_t, __VA_ARGS__) break; \
        default:                                    \
            WITH_CELL(uint64_t, __VA_ARGS__)        \
    }
#define WITH_CELL(type, ...) \
    {                        \
        typedef type cell;   \
        __VA_ARGS__          \
    }

enum { STRIDE = 16 }; /* rows that are copied at once where none is null */

static bool are_full(const uint8_t *present) {
    uint64_t words[STRIDE / 8];
    memcpy(words, present, STRIDE);
    return (words[0] & words[1]) == 0x0101010101010101;
}

/* Nulls fall at random, so no loop here branches on one: each moves on by 0 or 1. */
void mc_gather(const mc_column *from, const uint32_t *order, size_t count, void *out) {
    const uint8_t *present = from->present;
    size_t rows = from->rows, i = 0, done = 0;
    FOR_SIZE(from, {
        const cell *restrict x = from->values;
        cell *restrict to = out;
        if (!present)
            for (; i < count; i++) to[i] = x[order ? order[i] : i];
        else if (order)
            for (; i < rows && done < count; i++) to[done] = x[order[i]], done += present[order[i]];
        else
            while (i < rows && done < count)
                if (i + STRIDE <= rows && done + STRIDE <= count && are_full(present + i))
                    memcpy(to + done, x + i, STRIDE * sizeof *x), i += STRIDE, done += STRIDE;
                else
                    for (size_t end = MIN(i + STRIDE, rows); i < end && done < count; i++)
                        to[done] = x[i], done += present[i];
    })
}

void mc_place(const void *values, size_t count, const uint32_t *order, const mc_column *to) {
    const uint8_t *present = to->present;
    size_t rows = to->rows, done = 0;
    FOR_SIZE(to, {
        const cell *restrict x = values;
        cell *restrict out = (cell *)to->values;
        if (!present) {
            FOR_PLACES(count, order ? order[i] : i, out[place] = x[i]);
        } else if (order && count) {
            FOR_PLACES(rows, order[i],
                       out[place] = x[MIN(done, count - 1)] & (cell)(0 - (cell)present[place]),
                       done += present[place]);
        } else {
            size_t i = 0;
            while (i < rows && done < count)
                if (i + STRIDE <= rows && done + STRIDE <= count && are_full(present + i))
                    memcpy(out + i, x + done, STRIDE * sizeof *x), i += STRIDE, done += STRIDE;
                else
                    for (size_t end = MIN(i + STRIDE, rows); i < end && done < count; i++)
                        out[i] = x[done] & (cell)(0 - (cell)present[i]), done += present[i];
            for (; i < rows; i++) out[i] = 0;
        }
    })
}

bool mc_are_below(const uint32_t *indices, size_t count, size_t limit) {
    uint32_t beyond = 0, bound = (uint32_t)MIN(limit, (size_t)INT32_MAX + 1);
    for (size_t i = 0; i < count; i++) beyond |= indices[i] >= bound;
    return !beyond;
}

void mc_look_up(const mc_column *letters, const uint32_t *indices, size_t count, void *out) {
    FOR_SIZE(letters, {
        const cell *restrict x = letters->values;
        for (size_t i = 0; i < count; i++) ((cell *)out)[i] = x[indices[i]];
    })
}
