/* The two bit-packed codes: one length for the whole stream, or one for each block. */
#pragma once

#include "format/stages/difference.h"

enum { GROUP = 8 }; /* fields of one length, which fill that many whole bytes */

/* Writes each value's distance from `origin` in `length` bits; zigzagged if `signs`. */
INLINE void pack(bit_writer *packer, ints stream, int64_t origin, unsigned length, bool signs) {
    size_t i = 0;
    for (; !stream.wide && i < stream.n / GROUP * GROUP; i += WIDTH) {
        vec x = v_sub(v_load((int32_t *)stream.at + i), v_all((uint32_t)origin));
        v_put_even_fields(packer, signs ? v_zigzag(x) : x, length);
    }
    for (; i < stream.n; i++) {
        int64_t distance = minus(stream, get(stream, i), origin);
        uint64_t field = stream.wide ? (uint64_t)distance : (uint32_t)distance;
        put_long_bits(packer, signs ? zigzag(distance) : field, length);
    }
}

INLINE void unpack_narrow(const uint8_t *bytes, uint32_t *out, size_t groups, int64_t origin,
                          unsigned length, bool signs, bool close) {
    vec mask = v_all((uint32_t)low_bits(UINT64_MAX, length));
    for (size_t group = 0; group < groups; group++, bytes += length, out += GROUP) {
        UNROLLED
        for (unsigned i = 0; i < GROUP; i += WIDTH) {
            vec starts = v_mul(v_add(v_lanes(), v_all(i)), v_all(length));
            vec x = v_and(v_peek_fields(bytes, starts, close), mask);
            v_store(out + i, v_add(signs ? v_unzigzag(x) : x, v_all((uint32_t)origin)));
        }
    }
}

INLINE void unpack_wide(const uint8_t *bytes, uint64_t *out, size_t groups, int64_t origin,
                        unsigned length) {
    vec64 mask = w_all(low_bits(UINT64_MAX, length));
    for (size_t group = 0; group < groups; group++, bytes += length, out += GROUP) {
        UNROLLED
        for (unsigned i = 0; i < GROUP; i += WIDTH)
            w_store(out + i,
                    w_add(w_and(w_peek_fields(bytes, i, length), mask), w_all((uint64_t)origin)));
    }
}

INLINE void unpack(const uint8_t *bytes, ints stream, int64_t origin, unsigned length, bool signs) {
    size_t groups = stream.n / GROUP;
    if (stream.wide && (signs || length > ONE_PEEK)) groups = 0;
    else if (stream.wide) unpack_wide(bytes, stream.at, groups, origin, length);
    else if (length <= 16) unpack_narrow(bytes, stream.at, groups, origin, length, signs, true);
    else unpack_narrow(bytes, stream.at, groups, origin, length, signs, false);
    for (size_t i = groups * GROUP; i < stream.n; i++) {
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

INLINE void pack_blocks(bit_writer *shared, ints stream, int64_t centre, uint32_t *lengths) {
    bit_writer packer = *shared;
    size_t whole = stream.n / BLOCK;
    for (size_t block = 0; block < whole; block++)
        lengths[block] = block_length(part_of(stream, block * BLOCK, BLOCK), centre);
    for (size_t block = 0; block < whole; block++)
        if (lengths[block])
            pack(&packer, part_of(stream, block * BLOCK, BLOCK), centre, lengths[block], true);
    ints rest = part_of(stream, whole * BLOCK, stream.n % BLOCK);
    if (rest.n && (lengths[whole] = block_length(rest, centre)))
        pack(&packer, rest, centre, lengths[whole], true);
    *shared = packer;
}

/* Of the stream's values or, if `steps`, of its differences, which are made a part at a time. */
static void write_blocks(writer *sink, ints stream, bool steps, int64_t centre) {
    size_t n = stream.n - steps;
    ints lengths = take_ints(sink->arena, (n + BLOCK - 1) / BLOCK, false),
         room = take_ints(sink->arena, PART, stream.wide);
    uint8_t *bytes = TAKE(sink->arena, uint8_t, n * word_size(stream));
    bit_writer packer = {bytes, 0, 0};
    for (size_t done = 0; done < n; done += PART) {
        ints part = part_of(steps ? room : stream, steps ? 0 : done, MIN(PART, n - done));
        if (steps) subtract_lagged(stream, done + 1, 1, part);
        uint32_t *own = (uint32_t *)lengths.at + done / BLOCK;
        if (part.wide) pack_blocks(&packer, (ints){part.at, part.n, true}, centre, own);
        else pack_blocks(&packer, (ints){part.at, part.n, false}, centre, own);
    }
    put_byte(sink, TAG_BLOCKS);
    put_signed(sink, centre);
    write_fixed(sink, lengths, bounds_of(lengths));
    put_bytes(sink, bytes, (size_t)(packer.at - bytes) + (packer.count > 0));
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
        for (size_t start = 0; start < part.n; start += SLICE) {
            ints slice = part_of(part, start, MIN(SLICE, part.n - start));
            const uint32_t *own = lengths + (done + start) / BLOCK;
            fetch_ahead(spout, start);
            bytes = slice.wide
                        ? unpack_blocks(bytes, own, centre, (ints){slice.at, slice.n, true})
                        : unpack_blocks(bytes, own, centre, (ints){slice.at, slice.n, false});
        }
        hand_over(spout, part);
    }
}

static void read_blocks(reader *source, ints stream) {
    pour_blocks(source, &(outlet){stream, NULL});
}
