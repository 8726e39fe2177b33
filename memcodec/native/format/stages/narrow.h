/* 64-bit values that lie within 2^32 of each other, as an offset and 32-bit values. */
#pragma once

#include "format/stream.h"

static ints write_narrow(writer *w, ints s, bounds b) {
    bool small = b.low >= INT32_MIN && b.high <= INT32_MAX;
    int64_t offset = small ? 0 : (int64_t)((uint64_t)b.high - span_of(b) / 2);
    put_byte(w, TAG_NARROW);
    put_signed(w, offset);
    ints narrow = take_ints(w->arena, s.n, false);
    convert(s, (int64_t)(0 - (uint64_t)offset), narrow);
    return narrow;
}

static void read_narrow(reader *r, ints s) {
    require(r, s.wide);
    int64_t offset = get_signed(r);
    convert(read_new_stream(r, s.n, false), offset, s);
}
