/* Each value less the one `lag` before it; or, until there is one, less the one just before. */
#pragma once

#include "format/stream.h"

/* out[i] = s[start + i] - s[start + i - lag] */
INLINE void subtract_lagged(ints stream, size_t start, size_t lag, ints out) {
    FOR_WIDTH(stream, {
        const uword *restrict x = (uword *)stream.at + start, *restrict before = x - lag;
        uword *restrict d = out.at;
        for (size_t i = 0; i < out.n; i++) d[i] = x[i] - before[i];
    });
}

/* The caller goes on to write the differences as a stream. */
static void put_difference(writer *sink, ints stream, size_t lag) {
    put_byte(sink, TAG_DIFFERENCE);
    put_varint(sink, lag);
    put_signed(sink, get(stream, 0));
}

static ints write_difference(writer *sink, ints stream, size_t lag) {
    put_difference(sink, stream, lag);
    ints d = take_ints(sink->arena, stream.n - 1, stream.wide);
    subtract_lagged(stream, 1, 1, part_of(d, 0, lag - 1));
    subtract_lagged(stream, lag, lag, part_of(d, lag - 1, stream.n - lag));
    return d;
}

/* The running sums of the steps. `carry` has the sum so far in every lane. */
INLINE vec sums_after(vec *carry, vec steps) {
    vec sums = v_running_sums(steps), before = *carry;
    *carry = v_add(before, v_all_last(sums));
    return v_add(sums, before);
}

/* Running sums, from `first` on. */
static void accumulate(ints stream, int64_t first) {
    size_t i = 0;
    for (vec carry = v_all((uint32_t)first); !stream.wide && i + WIDTH <= stream.n; i += WIDTH)
        v_store((int32_t *)stream.at + i, sums_after(&carry, v_load((int32_t *)stream.at + i)));
    FOR_WIDTH(stream, {
        uword *x = stream.at, sum = i ? x[i - 1] : (uword)first;
        for (; i + 4 <= stream.n; i += 4) {
            UNROLLED
            for (size_t j = 0; j < 4; j++) x[i + j] = sum += x[i + j];
        }
        for (; i < stream.n; i++) x[i] = sum += x[i];
    });
}

static void read_difference(reader *source, ints stream) {
    size_t lag = get_count(source, 1, stream.n);
    note(source, lag, 0);
    set(stream, 0, (uint64_t)get_signed(source));
    read_stream(source, part_of(stream, 1, stream.n - 1));
    accumulate(part_of(stream, 0, lag == 1 ? stream.n : lag), 0);
    FOR_WIDTH(stream, {
        uword *x = stream.at;
        for (size_t i = lag; lag > 1 && i < stream.n; i++) x[i] += x[i - lag];
    });
}
