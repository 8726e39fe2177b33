/* The fast level's few choices: values or differences, thinned if they are mostly one number,
   in blocks. */
#pragma once

#include "format/codes/packed.h"
#include "search/price.h"
#include "format/stages/narrow.h"
#include "format/stages/sparse.h"

static void write_quickly(writer *w, ints s, bool outermost);

typedef struct {
    int64_t centre;
    size_t bits, thinned_bits; /* summed over a sample's blocks */
} block_price;

INLINE size_t least_bits(block_price p) { return MIN(p.bits, p.thinned_bits); }

static block_price price_blocks(ints sample) {
    block_price p = {memory_centre(sample, 4), 0, 0};
    for (size_t start = 0; start < sample.n; start += BLOCK)
        p.bits += block_length(part_of(sample, start, BLOCK), p.centre);
    size_t others = 0;
    FOR_WIDTH(sample, {
        for (size_t i = 0; i < sample.n; i++) others += ((word *)sample.at)[i] != (word)p.centre;
    });
    /* Each other value takes a gap of about four bits too. Thinning is slow, and charged double. */
    size_t thinned = 2 * others * (p.bits + 4 * sample.n / BLOCK) / sample.n;
    p.thinned_bits = 10 * others <= sample.n ? MIN(thinned, p.bits)
                     : 4 * others < sample.n ? thinned
                                             : SIZE_MAX;
    return p;
}

static void write_in_blocks(writer *w, ints s, bool outermost) {
    windows places = place_windows(s.n, 1, CLAMP(s.n / 128, 6 * BLOCK, 32 * BLOCK), BLOCK);
    block_price p = price_blocks(gather(w->arena, s, places, 0, 0));
    if (outermost) {
        block_price of_steps = price_blocks(gather(w->arena, s, places, 0, 1));
        if (least_bits(of_steps) < least_bits(p)) p = of_steps, s = write_difference(w, s, 1);
    }
    if (outermost && p.thinned_bits <= p.bits) {
        sparse thinned = write_sparse(w, s, p.centre);
        write_quickly(w, thinned.gaps, false);
        write_quickly(w, thinned.others, false);
    } else {
        ints lengths = begin_blocks(w, s, p.centre);
        write_fixed(w, lengths, bounds_of(lengths));
        finish_blocks(w, s, p.centre, lengths);
    }
}

static void write_quickly(writer *w, ints s, bool outermost) {
    if (!s.n) return;
    uint8_t *start = w->at, *mark = w->arena->next;
    if (s.n > 2 * BLOCK) {
        bounds b = s.wide ? bounds_of(s) : (bounds){0, 0};
        write_in_blocks(w, s.wide && span_of(b) <= UINT32_MAX ? write_narrow(w, s, b) : s,
                        outermost);
    }
    if (w->at == start || (size_t)(w->at - start) > s.n * word_size(s))
        w->at = start, write_fixed(w, s, bounds_of(s));
    w->arena->next = mark;
}
