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

typedef struct {
    uint8_t *at;
    uint64_t held;
    unsigned count;
} bit_writer;

INLINE bit_writer open_bits(writer *sink, size_t most_bytes) {
    reserve(sink, most_bytes);
    return (bit_writer){sink->at, 0, 0};
}

INLINE void close_bits(writer *sink, bit_writer packer) {
    sink->at = packer.at + (packer.count > 0);
}

/* x has no bits above `count`, which is at most 56. */
INLINE void put_bits(bit_writer *packer, uint64_t x, unsigned count) {
    packer->held |= x << packer->count;
    packer->count += count;
    store64(packer->at, packer->held);
    packer->at += packer->count >> 3;
    packer->held >>= packer->count & 56;
    packer->count &= 7;
}

INLINE void put_long_bits(bit_writer *packer, uint64_t x, unsigned count) {
    if (count > 56) {
        put_bits(packer, x & 0xffffffff, 32);
        put_bits(packer, x >> 32, count - 32);
    } else {
        put_bits(packer, x, count);
    }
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

/* At least 57 bits, from bit `position` on. */
INLINE uint64_t peek_bits(const uint8_t *bytes, size_t position) {
    return load64(bytes + (position >> 3)) >> (position & 7);
}

INLINE uint64_t peek_long_bits(const uint8_t *bytes, size_t position, unsigned count) {
    if (count <= 57) return low_bits(peek_bits(bytes, position), count);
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

#if VECTOR
/* Eight fields that start at the given bits of the next 32 bytes. The high bits are left over. */
INLINE v8 peek_fields(const uint8_t *bytes, v8 starts) {
    v8 window = LOAD8(bytes), index = _mm256_srli_epi32(starts, 5);
    v8 shift = _mm256_and_si256(starts, ALL8(31));
    v8 low = _mm256_permutevar8x32_epi32(window, index);
    v8 high = _mm256_permutevar8x32_epi32(window, _mm256_add_epi32(index, ALL8(1)));
    high = _mm256_sllv_epi32(high, _mm256_sub_epi32(ALL8(32), shift));
    return _mm256_or_si256(_mm256_srlv_epi32(low, shift), high);
}

/* Eight fields, joined in pairs and then in fours while those fit one write. */
INLINE void put_fields(bit_writer *packer, v8 fields, v8 counts) {
    const v8 even = _mm256_set1_epi64x(0xffffffff), most = _mm256_set1_epi64x(56);
    v8 first_counts = _mm256_and_si256(counts, even);
    v8 pairs = _mm256_sllv_epi64(_mm256_srli_epi64(fields, 32), first_counts);
    pairs = _mm256_or_si256(pairs, _mm256_and_si256(fields, even));
    v8 pair_counts = _mm256_add_epi64(first_counts, _mm256_srli_epi64(counts, 32));
    v8 four_counts = _mm256_add_epi64(pair_counts, _mm256_srli_si256(pair_counts, 8));
    uint64_t joined[4], lengths[4];
    if (!lanes_of(_mm256_cmpgt_epi64(four_counts, most))) {
        v8 upper = _mm256_sllv_epi64(_mm256_srli_si256(pairs, 8), pair_counts);
        STORE8(joined, _mm256_or_si256(pairs, upper));
        STORE8(lengths, four_counts);
        put_bits(packer, joined[0], (unsigned)lengths[0]);
        put_bits(packer, joined[2], (unsigned)lengths[2]);
    } else {
        STORE8(joined, pairs);
        STORE8(lengths, pair_counts);
        for (int i = 0; i < 4; i++) put_long_bits(packer, joined[i], (unsigned)lengths[i]);
    }
}
#endif
