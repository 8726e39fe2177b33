/* Looking for series that take turns in no fixed order. */
#pragma once

#include "format/stages/keyed.h"
#include "search/price.h"

/* The shift that gives keys, or 0 if keyed steps are not much cheaper than values or differences.
   The windows are long, and their first halves only find each key's last value. */
static unsigned choose_key_shift(arena *memory, ints stream, bounds range) {
    enum { HALF = 128 };
    const float CHARGE = 0.85f; /* keys are tried against the real rival, which doubles the time */
    const float MOSTLY_SAME =
        0.4f; /* steps of nothing show a few values, which are better ranked */
    enum { FEW_BITS = 4, MANY_BITS = 8, LEAST_LEFT = 4 }; /* of a key, and of the value below it */
    uint8_t *mark = memory->next;
    windows places = place_windows(stream.n, HALF, 4 * HALF, HALF);
    ints earlier = gather(memory, stream, places, HALF, 0),
         values = gather(memory, stream, places, 0, 0);
    ints keys = take_ints(memory, values.n, false),
         steps = take_ints(memory, values.n, stream.wide);
    float to_beat =
        CHARGE * MIN(price_of(memory, values, stream.n).bits,
                     price_of(memory, gather(memory, stream, places, 0, 1), stream.n).bits);
    unsigned best = 0, length = bit_length(span_of(range));
    for (unsigned key_bits = FEW_BITS; key_bits <= MANY_BITS && key_bits + LEAST_LEFT <= length;
         key_bits += MANY_BITS - FEW_BITS) {
        uint64_t last[MAX_KEYS] = {0};
        for (size_t start = 0; start < values.n; start += HALF) {
            ints its_keys = part_of(keys, start, HALF), its_steps = part_of(steps, start, HALF);
            subtract_by_key(part_of(earlier, start, HALF), range.low, length - key_bits, last,
                            its_keys, its_steps);
            subtract_by_key(part_of(values, start, HALF), range.low, length - key_bits, last,
                            its_keys, its_steps);
        }
        price of_steps = price_of(memory, steps, stream.n);
        if (of_steps.bits >= to_beat || of_steps.at_centre > MOSTLY_SAME) continue;
        float bits = of_steps.bits + price_of(memory, keys, stream.n).bits;
        if (bits < to_beat) to_beat = bits, best = length - key_bits;
    }
    memory->next = mark;
    return best;
}
