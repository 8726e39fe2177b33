/* Looking for series that take turns in no fixed order. */
#pragma once

#include "format/stages/keyed.h"
#include "search/price.h"

/* The shift that gives keys, or 0 if keyed steps are not much cheaper than values or differences.
   The windows are long, and their first halves only find each key's last value. */
static unsigned choose_key_shift(arena *a, ints s, bounds b) {
    enum { HALF = 128 };
    uint8_t *mark = a->next;
    windows w = place_windows(s.n, HALF, 4 * HALF, HALF);
    ints earlier = gather(a, s, w, HALF, 0), values = gather(a, s, w, 0, 0);
    ints keys = take_ints(a, values.n, false), steps = take_ints(a, values.n, s.wide);
    float to_beat =
        0.85f * MIN(price_of(a, values, s.n).bits, price_of(a, gather(a, s, w, 0, 1), s.n).bits);
    unsigned best = 0, length = bit_length(span_of(b));
    for (unsigned key_bits = 4; key_bits <= 8 && key_bits + 3 < length; key_bits += 4) {
        uint64_t last[MAX_KEYS] = {0};
        for (size_t start = 0; start < values.n; start += HALF) {
            ints its_keys = part_of(keys, start, HALF), its_steps = part_of(steps, start, HALF);
            subtract_by_key(part_of(earlier, start, HALF), b.low, length - key_bits, last, its_keys,
                            its_steps);
            subtract_by_key(part_of(values, start, HALF), b.low, length - key_bits, last, its_keys,
                            its_steps);
        }
        price of_steps = price_of(a, steps, s.n);
        if (of_steps.bits >= to_beat || of_steps.at_centre > 0.4f)
            continue; /* a few values are better ranked */
        float bits = of_steps.bits + price_of(a, keys, s.n).bits;
        if (bits < to_beat) to_beat = bits, best = length - key_bits;
    }
    a->next = mark;
    return best;
}
