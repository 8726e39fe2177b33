/* The two bit-packed codes: one length for the whole stream, or one for each block. */
#pragma once

#include "format/stream.h"

#if VECTOR
/* Eight fields of one length fill that many whole bytes. The writer is at a byte's start. */
INLINE void put_short_fields(bit_writer *packer, v8 fields, unsigned length) {
    v8 odd = _mm256_sllv_epi64(_mm256_srli_epi64(fields, 32), _mm256_set1_epi64x(length));
    v8 pairs = _mm256_or_si256(_mm256_blend_epi32(fields, ALL8(0), 0xaa), odd);
    v8 upper = _mm256_sllv_epi64(_mm256_srli_si256(pairs, 8), _mm256_set1_epi64x(2 * length));
    v8 fours = _mm256_or_si256(pairs, upper);
    uint64_t first = (uint64_t)_mm256_extract_epi64(fours, 0),
             second = (uint64_t)_mm256_extract_epi64(fours, 2);
    store64(packer->at, first | second << 4 * length);
    store64(packer->at + 8, second >> (64 - 4 * length));
    packer->at += length;
}

/* Fields of up to 57 bits, as 64-bit values. Any two of them lie within 16 bytes. Returns how many
   it did. */
INLINE size_t unpack_long_fields(const uint8_t *bytes, ints stream, int64_t origin,
                                 unsigned length) {
    uint64_t picks[8], shifts[8];
    size_t at[4], i = 0;
    for (size_t k = 0; k < 8; k++) {
        at[k / 2] = k / 2 * 2 * length / 8, shifts[k] = k * length % 8;
        picks[k] = 0x0706050403020100 + 0x0101010101010101 * (k * length / 8 - at[k / 2]);
    }
    const v8 mask = _mm256_set1_epi64x((int64_t)low_bits(~(uint64_t)0, length));
    for (; i + 8 <= stream.n; i += 8, bytes += length)
        for (size_t k = 0; k < 8; k += 4) {
            v8 x = _mm256_loadu2_m128i((const __m128i *)(bytes + at[k / 2 + 1]),
                                       (const __m128i *)(bytes + at[k / 2]));
            x = _mm256_srlv_epi64(_mm256_shuffle_epi8(x, LOAD8(picks + k)), LOAD8(shifts + k));
            x = _mm256_add_epi64(_mm256_and_si256(x, mask), _mm256_set1_epi64x(origin));
            STORE8((int64_t *)stream.at + i + k, x);
        }
    return i;
}

/* Like peek_fields, for fields that all lie within 16 bytes. */
INLINE v8 peek_short_fields(const uint8_t *bytes, v8 starts) {
    const v8 spread = _mm256_set_epi64x(0x0c0c0c0c08080808, 0x0404040400000000, 0x0c0c0c0c08080808,
                                        0x0404040400000000);
    v8 picks = _mm256_add_epi32(_mm256_shuffle_epi8(_mm256_srli_epi32(starts, 3), spread),
                                ALL8(0x03020100));
    v8 window = _mm256_broadcastsi128_si256(_mm_loadu_si128((const __m128i *)bytes));
    return _mm256_srlv_epi32(_mm256_shuffle_epi8(window, picks), _mm256_and_si256(starts, ALL8(7)));
}
#endif

/* Writes each value's distance from `origin` in `length` bits; zigzagged if `signs`. */
INLINE void pack(bit_writer *packer, ints stream, int64_t origin, unsigned length, bool signs) {
    size_t i = 0;
#if VECTOR
    for (; !stream.wide && i + 8 <= stream.n; i += 8) {
        v8 x = _mm256_sub_epi32(LOAD8((int32_t *)stream.at + i), ALL8(origin));
        if (signs) x = _mm256_xor_si256(_mm256_add_epi32(x, x), _mm256_srai_epi32(x, 31));
        if (length < 16) put_short_fields(packer, x, length);
        else put_fields(packer, x, ALL8(length));
    }
#endif
    for (; i < stream.n; i++) {
        int64_t distance = minus(stream, get(stream, i), origin);
        uint64_t field = stream.wide ? (uint64_t)distance : (uint32_t)distance;
        put_long_bits(packer, signs ? zigzag(distance) : field, length);
    }
}

INLINE void unpack(const uint8_t *bytes, ints stream, int64_t origin, unsigned length, bool signs) {
    size_t i = 0;
#if VECTOR
    if (stream.wide && !signs && length <= 57)
        i = unpack_long_fields(bytes, stream, origin, length);
    v8 starts = _mm256_madd_epi16(ALL8(length), _mm256_setr_epi32(0, 1, 2, 3, 4, 5, 6, 7));
    v8 excess = _mm256_sllv_epi32(ALL8(-1), ALL8(length));
    for (; !stream.wide && i + 8 <= stream.n; i += 8) {
        const uint8_t *group = bytes + i / 8 * length;
        v8 x = _mm256_andnot_si256(
            excess, length < 16 ? peek_short_fields(group, starts) : peek_fields(group, starts));
        if (signs) {
            v8 sign = _mm256_srai_epi32(_mm256_slli_epi32(x, 31), 31);
            x = _mm256_xor_si256(_mm256_srli_epi32(x, 1), sign);
        }
        STORE8((int32_t *)stream.at + i, _mm256_add_epi32(x, ALL8(origin)));
    }
#endif
    for (; i < stream.n; i++) {
        uint64_t field = peek_long_bits(bytes, i * length, length);
        set(stream, i, (uint64_t)origin + (signs ? (uint64_t)unzigzag(field) : field));
    }
}

INLINE size_t fixed_size(size_t n, bounds range) {
    return 2 + (bit_length(zigzag(range.low) | 1) + 6) / 7 +
           (n * bit_length(span_of(range)) + 7) / 8;
}

static void write_fixed(writer *sink, ints stream, bounds range) {
    unsigned length = bit_length(span_of(range));
    put_byte(sink, TAG_FIXED);
    put_byte(sink, length);
    put_signed(sink, range.low);
    bit_writer bits = open_bits(sink, stream.n * length / 8);
    if (length) pack(&bits, stream, range.low, length, false);
    close_bits(sink, bits);
}

/* A fixed stream, still packed. */
typedef struct {
    const uint8_t *bytes;
    int64_t origin;
    unsigned length;
} fixed;

static fixed get_fixed(reader *source, size_t n, bool wide) {
    fixed f = {.length = get_byte(source)};
    require(source, f.length <= (wide ? 64 : 32));
    f.origin = get_signed(source), f.bytes = source->at;
    skip_bits(source, n * f.length);
    note(source, f.length, 0);
    return f;
}

/* Its values from `start`, which is a multiple of eight. */
static void unpack_fixed(const fixed *f, size_t start, ints stream) {
    if (f->length) unpack(f->bytes + start / 8 * f->length, stream, f->origin, f->length, false);
    else fill(stream, f->origin);
}

static void read_fixed(reader *source, ints stream) {
    fixed f = get_fixed(source, stream.n, stream.wide);
    unpack_fixed(&f, 0, stream);
}

enum { BLOCK = 32 };

/* The length that holds each of a block's zigzagged distances. */
INLINE unsigned block_length(ints block, int64_t centre) {
    FOR_WIDTH(block, {
        uword all = 0;
        for (size_t i = 0; i < block.n; i++) {
            uword distance = ((uword *)block.at)[i] - (uword)centre;
            all |= distance << 1 ^ (uword)((word)distance >> (8 * sizeof(word) - 1));
        }
        return bit_length(all);
    });
}

/* The first half of the block code. The caller writes the lengths as a stream, then the rest. */
static ints begin_blocks(writer *sink, ints stream, int64_t centre) {
    put_byte(sink, TAG_BLOCKS);
    put_signed(sink, centre);
    ints lengths = take_ints(sink->arena, (stream.n + BLOCK - 1) / BLOCK, false);
    uint32_t *length = lengths.at;
    size_t whole = stream.n / BLOCK;
    for (size_t block = 0; block < whole; block++)
        length[block] = block_length(part_of(stream, block * BLOCK, BLOCK), centre);
    if (stream.n % BLOCK)
        length[whole] = block_length(part_of(stream, whole * BLOCK, stream.n % BLOCK), centre);
    return lengths;
}

static void finish_blocks(writer *sink, ints stream, int64_t centre, ints lengths) {
    bit_writer bits = open_bits(sink, stream.n * word_size(stream));
    for (size_t block = 0; block < lengths.n; block++) {
        ints part = part_of(stream, block * BLOCK, MIN(BLOCK, stream.n - block * BLOCK));
        unsigned length = (unsigned)get(lengths, block);
        if (!length) continue;
        if (part.n == BLOCK && !stream.wide)
            pack(&bits, (ints){part.at, BLOCK, false}, centre, length, true);
        else pack(&bits, part, centre, length, true);
    }
    close_bits(sink, bits);
}

INLINE const uint8_t *unpack_blocks(const uint8_t *bytes, const uint32_t *lengths, int64_t centre,
                                    ints stream) {
    size_t whole = stream.n / BLOCK;
    for (size_t block = 0; block < whole; bytes += lengths[block++] * (BLOCK / 8))
        unpack(bytes, part_of(stream, block * BLOCK, BLOCK), centre, lengths[block], true);
    if (stream.n % BLOCK)
        unpack(bytes, part_of(stream, whole * BLOCK, stream.n % BLOCK), centre, lengths[whole],
               true);
    return bytes;
}

static void pour_blocks(reader *source, outlet *spout) {
    size_t n = spout->s.n, blocks = (n + BLOCK - 1) / BLOCK;
    int64_t centre = get_signed(source);
    const uint32_t *lengths = read_new_stream(source, blocks, false).at;
    uint32_t longest = 0, sum = 0;
    for (size_t block = 0; block < blocks; block++)
        longest = MAX(longest, lengths[block]), sum += lengths[block];
    require(source, longest <= 8 * word_size(spout->s));
    const uint8_t *bytes = source->at;
    skip_bits(source, (size_t)sum * BLOCK - (blocks * BLOCK - n) * lengths[blocks - 1]);
    for (size_t done = 0; done < n; done += PART) {
        ints part = next_part(spout, done);
        if (part.wide)
            bytes =
                unpack_blocks(bytes, lengths + done / BLOCK, centre, (ints){part.at, part.n, true});
        else
            bytes = unpack_blocks(bytes, lengths + done / BLOCK, centre,
                                  (ints){part.at, part.n, false});
        hand_over(spout, part);
    }
}

static void read_blocks(reader *source, ints stream) {
    pour_blocks(source, &(outlet){stream, NULL});
}
