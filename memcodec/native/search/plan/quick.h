/* The fast level's few choices: values or differences, thinned if they are mostly one number,
   in blocks. */
#pragma once

#include "format/codes/packed.h"
#include "search/price.h"
#include "format/stages/narrow.h"
#include "format/stages/sparse.h"

static void write_quickly(writer *sink, ints stream, bool outermost);

typedef struct {
    int64_t centre;
    size_t bits, thinned_bits; /* summed over a sample's blocks */
} block_price;

INLINE size_t least_bits(block_price cost) { return MIN(cost.bits, cost.thinned_bits); }

static block_price price_blocks(ints sample) {
    block_price cost = {memory_centre(sample, 4), 0, 0};
    for (size_t start = 0; start < sample.n; start += BLOCK)
        cost.bits += block_length(part_of(sample, start, BLOCK), cost.centre);
    size_t others = 0;
    FOR_WIDTH(sample, {
        for (size_t i = 0; i < sample.n; i++) others += ((word *)sample.at)[i] != (word)cost.centre;
    });
    /* Each other value takes a gap of about four bits too. Thinning is slow, and charged double. */
    size_t thinned = 2 * others * (cost.bits + 4 * sample.n / BLOCK) / sample.n;
    cost.thinned_bits = 10 * others <= sample.n ? MIN(thinned, cost.bits)
                        : 4 * others < sample.n ? thinned
                                                : SIZE_MAX;
    return cost;
}

static void write_in_blocks(writer *sink, ints stream, bool outermost) {
    windows places =
        place_windows(stream.n, 1, CLAMP(stream.n / 128, 6 * BLOCK, 32 * BLOCK), BLOCK);
    block_price cost = price_blocks(gather(sink->arena, stream, places, 0, 0));
    if (outermost) {
        block_price of_steps = price_blocks(gather(sink->arena, stream, places, 0, 1));
        if (least_bits(of_steps) < least_bits(cost))
            cost = of_steps, stream = write_difference(sink, stream, 1);
    }
    if (outermost && cost.thinned_bits <= cost.bits) {
        sparse thinned = write_sparse(sink, stream, cost.centre);
        write_quickly(sink, thinned.gaps, false);
        write_quickly(sink, thinned.others, false);
    } else {
        ints lengths = begin_blocks(sink, stream, cost.centre);
        write_fixed(sink, lengths, bounds_of(lengths));
        finish_blocks(sink, stream, cost.centre, lengths);
    }
}

static void write_quickly(writer *sink, ints stream, bool outermost) {
    if (!stream.n) return;
    uint8_t *start = sink->at, *mark = sink->arena->next;
    if (stream.n > 2 * BLOCK) {
        bounds range = stream.wide ? bounds_of(stream) : (bounds){0, 0};
        write_in_blocks(sink,
                        stream.wide && span_of(range) <= UINT32_MAX
                            ? write_narrow(sink, stream, range)
                            : stream,
                        outermost);
    }
    if (sink->at == start || (size_t)(sink->at - start) > stream.n * word_size(stream))
        sink->at = start, write_fixed(sink, stream, bounds_of(stream));
    sink->arena->next = mark;
}
