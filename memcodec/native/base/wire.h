/* Writing and reading a payload: bytes, varints, and bit fields packed from the low bit up. */
#pragma once

#include "base/ints.h"

typedef struct {
    arena *arena;
    uint8_t *at, *end;
    memcodec_level level;
    unsigned depth, streams;
} writer;

INLINE void reserve(writer *sink, size_t size) {
    if (size + 16 > (size_t)(sink->end - sink->at)) fail(sink->arena, MEMCODEC_NO_MEMORY);
}

static void put_byte(writer *sink, unsigned byte) {
    reserve(sink, 1);
    *sink->at++ = (uint8_t)byte;
}

static void put_varint(writer *sink, uint64_t x) {
    reserve(sink, LONGEST_VARINT);
    sink->at = store_varint(sink->at, x);
}

INLINE void put_signed(writer *sink, int64_t x) { put_varint(sink, zigzag(x)); }

static void put_bytes(writer *sink, const uint8_t *bytes, size_t size) {
    reserve(sink, size);
    memmove(sink->at, bytes, size);
    sink->at += size;
}

INLINE bit_writer open_bits(writer *sink, size_t most_bytes) {
    reserve(sink, most_bytes);
    return (bit_writer){sink->at, 0, 0};
}

INLINE void close_bits(writer *sink, bit_writer packer) {
    sink->at = packer.at + (packer.count > 0);
}

/* The payload is read from a copy with this much room after it, so that a loop may check its
   position once a block (2048 fields of 64 bits) and not once a value. */
enum { READ_AHEAD = 2048 * 8 + 64 };

typedef struct {
    arena *arena;
    const uint8_t *at, *end;
    unsigned depth, streams;
    mc_note *notes, *note;          /* all of them, and the latest stream's; or NULL */
    const struct exceptions *holes; /* once they are read, if the chunk has holes; else NULL */
} reader;

INLINE void require(reader *source, bool sound) {
    if (!sound) fail(source->arena, MEMCODEC_CORRUPT);
}

static unsigned get_byte(reader *source) {
    require(source, source->at < source->end);
    return *source->at++;
}

static uint64_t get_varint(reader *source) {
    uint64_t x;
    require(source, load_varint(&source->at, source->end, &x));
    return x;
}

INLINE int64_t get_signed(reader *source) { return unzigzag(get_varint(source)); }

static size_t get_count(reader *source, size_t least, size_t most) {
    uint64_t x = get_varint(source);
    require(source, least <= x && x <= most);
    return (size_t)x;
}

INLINE uint64_t peek_long_bits(const uint8_t *bytes, size_t position, unsigned count) {
    if (count <= ONE_PEEK) return low_bits(peek_bits(bytes, position), count);
    uint64_t high = low_bits(peek_bits(bytes, position + 32), count - 32);
    return (peek_bits(bytes, position) & 0xffffffff) | high << 32;
}

INLINE void require_bits(reader *source, size_t bits) {
    require(source, (bits + 7) / 8 <= (size_t)(source->end - source->at));
}

INLINE void skip_bits(reader *source, size_t bits) {
    require_bits(source, bits);
    source->at += (bits + 7) / 8;
}
