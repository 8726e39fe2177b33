/* Choosing how to map floats that must come back bit for bit: as decimals, or as their bits. */
#pragma once

#include "alphabet.h"
#include "mapped.h"

enum { PROBES = 64 };

/* Up to PROBES finite values from all over the chunk, none zero and none like the one before. */
static values probe(values v, void *room) {
    values probes = {room, 0, v.element};
    size_t stride = v.n / PROBES + 1;
    for (size_t start = 0; start < v.n; start += stride)
        for (size_t i = start; i < MIN(start + stride, v.n); i++) {
            double x = fabs(get_float(v, i));
            if (!(x > 0 && x < INFINITY) ||
                (probes.n && get_item(v, i) == get_item(probes, probes.n - 1)))
                continue;
            set_item(probes, probes.n++, (uint64_t)get_item(v, i));
            break;
        }
    return probes;
}

/* The bits that the probes take with this many decimals, corrections included; `exact` counts
   those that need none. */
static size_t decimal_bits(values probes, unsigned decimals, size_t *exact) {
    mapping m = decimal_mapping(decimals);
    double room[PROBES], restored_room[PROBES];
    int64_t k[PROBES];
    values restored = {restored_room, probes.n, probes.element};
    const double *x = as_doubles(probes, room);
    for (size_t i = 0; i < probes.n; i++) {
        double t = x[i] / m.step;
        k[i] = fabs(t) <= LARGEST_MULTIPLE ? (int64_t)((t + ROUNDER) - ROUNDER) : 0;
    }
    restore((ints){k, probes.n, true}, &m, restored);
    size_t bits = *exact = 0;
    for (size_t i = 0; i < probes.n; i++) {
        uint64_t miss =
            zigzag((int64_t)((uint64_t)get_item(probes, i) - (uint64_t)get_item(restored, i)));
        bits += bit_length(zigzag(k[i])) +
                (miss ? MIN(bit_length(miss), 8 * item_size(probes)) + 2 : 0);
        *exact += !miss;
    }
    return bits;
}

/* The cheapest number of decimals from `least` up, or -1 if none saves bits on the floats' own. */
static int choose_decimals(values probes, unsigned least, size_t margin) {
    bool finite;
    unsigned zeros =
        trailing_zeros(finite_bits(probes, &finite) | (uint64_t)1 << mantissa_bits(probes));
    size_t to_beat = probes.n * (mantissa_bits(probes) + 2) - probes.n * margin, exact = 0;
    int best = -1;
    for (unsigned decimals = least; decimals <= MAX_DECIMALS && exact < MAX(probes.n, 1);
         decimals++) {
        size_t bits = decimal_bits(probes, decimals, &exact);
        if (bits < to_beat || !probes.n) to_beat = bits, best = (int)decimals;
        if (!probes.n) break;
    }
    /* Binary fractions are decimals too, but long ones. */
    return best > 3 && to_beat > probes.n * (mantissa_bits(probes) - zeros + 2) ? -1 : best;
}

/* The floats as float32, if that loses nothing of the finite ones; else no values. */
static values as_float32(arena *a, values v) {
    uint8_t *mark = a->next;
    values narrow = take_values(a, v.n, MC_F32);
    for (size_t start = 0; start < v.n; start += BATCH / 4) {
        const double *restrict x = (double *)v.at + start;
        float *restrict y = (float *)narrow.at + start;
        uint64_t lost = 0;
        for (size_t i = 0, n = MIN(BATCH / 4, v.n - start); i < n; i++) {
            y[i] = (float)x[i];
            lost |= (x[i] == x[i]) & (y[i] != x[i]);
        }
        if (lost) return a->next = mark, (values){NULL, 0, MC_F32};
    }
    return narrow;
}

/* The values as float32, if they were widened from it and lie further apart than the grid's
   step without being multiples of it; else no values. */
static values coarse_singles(arena *a, values v, const mapping *grid) {
    double room[PROBES];
    values none = {NULL, 0, MC_F32}, probes = v.element == MC_F64 ? probe(v, room) : none;
    float spacing = 0; /* the sum of log2(a float32's spacing / the step) */
    size_t between = 0;
    for (size_t i = 0; i < probes.n; i++) {
        double steps = fabs(room[i]) / grid->step;
        if (room[i] != (float)room[i]) return none;
        if (steps > LARGEST_MULTIPLE) continue;
        spacing += log2_of((float)steps + 1) - 23.5f;
        between += fabs(steps - ((steps + ROUNDER) - ROUNDER)) > 0.05;
    }
    return spacing > 0.5f * (float)probes.n && between > probes.n / 2 ? as_float32(a, v) : none;
}

/* About the bits that the corrections take. Gathers probes of the values with long ones. */
static size_t correction_bits(const mapped *m, values v, values *misfits, size_t *long_ones) {
    size_t bits = 0, stride = v.n / PROBES + 1, next = 0;
    for (size_t start = 0; start < v.n; start += 16) {
        ints part = part_of(m->corrections, start, MIN(16, v.n - start));
        uint64_t any = 0;
        FOR_WIDTH(part, for (size_t i = 0; i < part.n; i++) any |= (uword)((word *)part.at)[i];);
        for (size_t i = 0; any && i < part.n; i++) {
            unsigned length = bit_length(zigzag(get(part, i)));
            bits += length ? length + 2 : 0;
            if (length < 8 || get_float(v, start + i) == 0) continue;
            if (++*long_ones, misfits->n < PROBES && (start + i >= next || misfits->n < PROBES / 4))
                set_item(*misfits, misfits->n++, (uint64_t)get_item(v, start + i)),
                    next = start + stride;
        }
    }
    return bits;
}

static mapped map_decimals(arena *a, values v, int decimals, bool thorough) {
    uint8_t *mark = a->next;
    const values none = {NULL, 0, v.element};
    for (int round = 0; decimals >= 0; round++, a->next = mark) {
        mapped m = map_floats(a, v, decimal_mapping((unsigned)decimals), NULL, none);
        if (m.unheld > v.n / 2) break;
        if (!m.corrections.n || !thorough) return m;
        double room[PROBES];
        values misfits = {room, 0, v.element};
        size_t long_ones = 0, bits = correction_bits(&m, v, &misfits, &long_ones);
        /* A few values with more decimals cost less as a lattice's remainders than as corrections.
         */
        int more = round || long_ones < 4 + v.n / 4096
                       ? -1
                       : choose_decimals(misfits, (unsigned)decimals + 1, 10);
        /* Ranks of the bits need no corrections, but their alphabet has every bit to store. */
        ints as_bits = {v.at, v.n, true};
        if (more < 0 && v.element == MC_F64 && bits > v.n / 64 &&
            32 * estimate_letters(a, as_bits) < bits)
            break;
        if (more < 0) return m;
        decimals = more;
    }
    a->next = mark;
    return map_float_bits(a, v);
}

static mapped map_losslessly(arena *a, values v, bool thorough) {
    double room[PROBES];
    values probes = probe(v, room);
    int decimals = choose_decimals(probes, 0, 1);
    /* Short decimals such as whole numbers fit float32 too, and gain nothing by it. */
    values narrow =
        v.element == MC_F64 && (decimals < 0 || decimals > 3) ? as_float32(a, v) : (values){0};
    if (!narrow.n) return map_decimals(a, v, decimals, thorough);
    mapped m = map_decimals(a, narrow, choose_decimals(probe(narrow, room), 0, 1), thorough);
    m.widened = true;
    return m;
}
