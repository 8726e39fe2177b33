/* 64-bit values that lie within 2^32 of each other, as an offset and 32-bit values. */
#pragma once

#include "format/stream.h"

static ints write_narrow(writer *sink, ints stream, bounds range) {
    bool small = range.low >= INT32_MIN && range.high <= INT32_MAX;
    int64_t offset = small ? 0 : (int64_t)((uint64_t)range.high - span_of(range) / 2);
    put_byte(sink, TAG_NARROW);
    put_signed(sink, offset);
    ints narrow = take_ints(sink->arena, stream.n, false);
    convert(stream, (int64_t)(0 - (uint64_t)offset), narrow);
    return narrow;
}

static void read_narrow(reader *source, ints stream) {
    require(source, stream.wide);
    int64_t offset = get_signed(source);
    convert(read_new_stream(source, stream.n, false), offset, stream);
}
