/* Choosing how to map floats that must come back bit for bit: as decimals, as multiples of another
   step, or as their bits. */
#pragma once

#include "search/alphabet.h"
#include "search/mapped.h"
#include "search/scale.h"

enum { SHORT_DECIMALS = 3 }; /* so few are what people write, and not a binary fraction by chance */

/* The cheapest number of decimals from `least` up, or -1 if none saves bits on the floats' own. */
static int choose_decimals(values probes, unsigned least, size_t margin) {
    unsigned zeros = common_zeros(probes);
    size_t to_beat = probes.n * (mantissa_bits(probes) + 2 - margin);
    int best = -1;
    for (unsigned decimals = least; decimals <= MAX_DECIMALS; decimals++) {
        probe_price cost = price_probes(probes, decimal_mapping(decimals));
        if (cost.bits < to_beat || !probes.n) to_beat = cost.bits, best = (int)decimals;
        if (!cost.corrections) break;
    }
    /* Binary fractions are decimals too, but long ones. */
    return best > SHORT_DECIMALS && to_beat > probes.n * (mantissa_bits(probes) - zeros + 2) ? -1
                                                                                             : best;
}

/* The floats as float32, if that loses nothing of the finite ones; else no values. */
static values as_float32(arena *memory, values items) {
    uint8_t *mark = memory->next;
    values narrow = take_values(memory, items.n, MEMCODEC_FLOAT32);
    for (size_t start = 0; start < items.n; start += BATCH / 4) {
        const double *restrict x = (double *)items.at + start;
        float *restrict y = (float *)narrow.at + start;
        uint64_t lost = 0;
        for (size_t i = 0, n = MIN(BATCH / 4, items.n - start); i < n; i++) {
            y[i] = (float)x[i];
            lost |= (x[i] == x[i]) & (y[i] != x[i]);
        }
        if (lost) return memory->next = mark, (values){NULL, 0, MEMCODEC_FLOAT32};
    }
    return narrow;
}

/* About the bits that the corrections take. Gathers probes of the values with long ones. */
static size_t correction_bits(const mapped *found, values items, values *misfits,
                              size_t *long_ones) {
    enum { LONG_BITS = 8 }; /* a shorter correction is the noise of arithmetic */
    size_t bits = 0, stride = items.n / PROBES + 1, next = 0;
    for (size_t start = 0; start < items.n; start += 16) {
        ints part = part_of(found->corrections, start, MIN(16, items.n - start));
        uint64_t any = 0;
        FOR_WIDTH(part, for (size_t i = 0; i < part.n; i++) any |= (uword)((word *)part.at)[i];);
        for (size_t i = 0; any && i < part.n; i++) {
            unsigned length = bit_length(zigzag(get(part, i)));
            bits += length ? length + 2 : 0;
            if (length < LONG_BITS || get_float(items, start + i) == 0) continue;
            if (++*long_ones, misfits->n < PROBES && (start + i >= next || misfits->n < PROBES / 4))
                set_item(*misfits, misfits->n++, (uint64_t)get_item(items, start + i)),
                    next = start + stride;
        }
    }
    return bits;
}

/* Ranks of the bits need no corrections, but their alphabet has every bit to store. */
static bool better_ranked(arena *memory, values items, size_t correction_bits) {
    enum { NEGLIGIBLE = 64 };  /* corrections of under a bit in so many values */
    enum { LETTER_BITS = 32 }; /* about what a letter of bits takes beyond a decimal one */
    return items.type == MEMCODEC_FLOAT64 && correction_bits > items.n / NEGLIGIBLE &&
           LETTER_BITS * estimate_letters(memory, (ints){items.at, items.n, true}) <
               correction_bits;
}

static mapped map_decimals(arena *memory, values items, int decimals, bool thorough) {
    enum { FEW_LONG = 4, LONG_ONE_IN = 4096 }; /* fewer are not worth mapping everything again */
    enum { SURE_BITS = 10 }; /* what the longer decimals must save on each, to be no accident */
    uint8_t *mark = memory->next;
    const values none = {NULL, 0, items.type};
    for (int round = 0; decimals >= 0; round++, memory->next = mark) {
        mapped found = map_floats(memory, items, decimal_mapping((unsigned)decimals), NULL, none);
        if (found.unheld > items.n / 2) break;
        if (!found.corrections.n || !thorough) return found;
        double room[PROBES];
        values misfits = {room, 0, items.type};
        size_t long_ones = 0, bits = correction_bits(&found, items, &misfits, &long_ones);
        /* A few values with more decimals cost less as a lattice's remainders than as corrections.
         */
        int more = round || long_ones < FEW_LONG + items.n / LONG_ONE_IN
                       ? -1
                       : choose_decimals(misfits, (unsigned)decimals + 1, SURE_BITS);
        if (more < 0 && better_ranked(memory, items, bits)) break;
        if (more < 0) return found;
        decimals = more;
    }
    memory->next = mark;
    return map_float_bits(memory, items);
}

/* A mapping with no step, unless a scale does better than the decimals, if any, and the bits. */
static mapping choose_scale(values items, values probes, int decimals) {
    enum { SINGLE_BITS = 21, DOUBLE_BITS = 48 }; /* a few under what the floats themselves have */
    enum { USUAL_DECIMALS = 6 }; /* exact ones up to here leave any factor to the lattice */
    /* Any float32 is a multiple of its last place, so those must save on their own 24 bits. */
    bool singles = true;
    for (size_t i = 0; i < probes.n; i++)
        singles &= get_float(probes, i) == (float)get_float(probes, i);
    probe_price most = {probes.n * (singles ? SINGLE_BITS : DOUBLE_BITS), SIZE_MAX};
    if (decimals >= 0) {
        probe_price cost = price_probes(probes, decimal_mapping((unsigned)decimals));
        if (!cost.corrections && decimals <= USUAL_DECIMALS) return (mapping){0};
        most =
            (probe_price){MIN(most.bits, cost.bits - MIN(cost.bits, probes.n)), cost.corrections};
    }
    return guess_scale(items, probes, most);
}

INLINE bool may_scale(values items, memcodec_level level) {
    enum { FEWEST_VALUES = 4 * PROBES }; /* to pay for the sixteen bytes of the step */
    return level >= MEMCODEC_DEFAULT && items.type == MEMCODEC_FLOAT64 && items.n >= FEWEST_VALUES;
}

static mapped map_losslessly(arena *memory, values items, memcodec_level level) {
    bool thorough = level >= MEMCODEC_DEFAULT;
    double room[PROBES];
    values probes = probe(items, room);
    int decimals = choose_decimals(probes, 0, 1);
    mapping scale = may_scale(items, level) ? choose_scale(items, probes, decimals) : (mapping){0};
    if (scale.step) {
        uint8_t *mark = memory->next;
        mapped found = map_floats(memory, items, scale, NULL, (values){NULL, 0, items.type});
        double unused[PROBES];
        size_t long_ones = 0,
               bits = found.corrections.n
                          ? correction_bits(&found, items, &(values){unused, 0, items.type},
                                            &long_ones)
                          : 0;
        if (!better_ranked(memory, items, bits)) return found;
        memory->next = mark;
    }
    /* Short decimals such as whole numbers fit float32 too, and gain nothing by it. */
    values narrow = items.type == MEMCODEC_FLOAT64 && (decimals < 0 || decimals > SHORT_DECIMALS)
                        ? as_float32(memory, items)
                        : (values){0};
    if (!narrow.n) return map_decimals(memory, items, decimals, thorough);
    mapped found =
        map_decimals(memory, narrow, choose_decimals(probe(narrow, room), 0, 1), thorough);
    found.widened = true;
    return found;
}
