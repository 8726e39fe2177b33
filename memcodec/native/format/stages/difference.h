/* Each value less the one `lag` before it; or, until there is one, less the one just before. */
#pragma once

#include "format/stream.h"

/* out[i] = s[start + i] - s[start + i - lag] */
INLINE void subtract_lagged(ints s, size_t start, size_t lag, ints out) {
    FOR_WIDTH(s, {
        const uword *restrict x = (uword *)s.at + start, *restrict before = x - lag;
        uword *restrict d = out.at;
        for (size_t i = 0; i < out.n; i++) d[i] = x[i] - before[i];
    });
}

static ints write_difference(writer *w, ints s, size_t lag) {
    put_byte(w, TAG_DIFFERENCE);
    put_varint(w, lag);
    put_signed(w, get(s, 0));
    ints d = take_ints(w->arena, s.n - 1, s.wide);
    subtract_lagged(s, 1, 1, part_of(d, 0, lag - 1));
    subtract_lagged(s, lag, lag, part_of(d, lag - 1, s.n - lag));
    return d;
}

/* Running sums, from `first` on. */
static void accumulate(ints s, int64_t first) {
    size_t i = 0;
#if VECTOR
    for (v8 carry = ALL8(first); !s.wide && i + 8 <= s.n; i += 8) {
        v8 sums = running_sums(LOAD8((int32_t *)s.at + i));
        STORE8((int32_t *)s.at + i, _mm256_add_epi32(sums, carry));
        carry = _mm256_add_epi32(carry, _mm256_permutevar8x32_epi32(sums, ALL8(7)));
    }
#endif
    FOR_WIDTH(s, {
        uword *x = s.at, sum = i ? x[i - 1] : (uword)first;
        for (; i < s.n; i++) x[i] = sum += x[i];
    });
}

static void read_difference(reader *r, ints s) {
    size_t lag = get_count(r, 1, s.n);
    note(r, lag, 0);
    set(s, 0, (uint64_t)get_signed(r));
    read_stream(r, part_of(s, 1, s.n - 1));
    accumulate(part_of(s, 0, lag == 1 ? s.n : lag), 0);
    FOR_WIDTH(s, {
        uword *x = s.at;
        for (size_t i = lag; lag > 1 && i < s.n; i++) x[i] += x[i - lag];
    });
}
