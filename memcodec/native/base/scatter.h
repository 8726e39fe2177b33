/* Loops that store at places which they have just loaded. Under many hypervisors a load may not
   pass a store whose address is still unknown, so such a loop waits for each load in turn. Loading
   several places before the first store makes it about twice as fast. */
#pragma once

#include "base/numbers.h"

enum { AHEAD = 8 };

/* Runs the body for each i below n, with `place` as that expression of i. `turn` counts up to
   AHEAD. */
#define FOR_PLACES(n, place_of_i, ...)                                                      \
    do {                                                                                    \
        size_t first_ = 0, places_[AHEAD];                                                  \
        for (const size_t whole_ = (n) / AHEAD * AHEAD; first_ < whole_; first_ += AHEAD) { \
            UNROLLED                                                                        \
            for (size_t turn = 0, i = first_; turn < AHEAD; turn++, i++)                    \
                places_[turn] = (place_of_i);                                               \
            UNROLLED                                                                        \
            for (size_t turn = 0, i = first_; turn < AHEAD; turn++, i++) {                  \
                size_t place = places_[turn];                                               \
                __VA_ARGS__;                                                                \
            }                                                                               \
        }                                                                                   \
        for (size_t i = first_; i < (n); i++) {                                             \
            size_t place = (place_of_i), turn = i - first_;                                 \
            (void)turn;                                                                     \
            __VA_ARGS__;                                                                    \
        }                                                                                   \
    } while (0)

/* Fields are joined so many at a time, and then written. */
enum { JOINED = 256 };

INLINE void put_fields(bit_writer *packer, const bit_field *fields, size_t n) {
    bit_writer own = *packer;
    size_t i = 0;
    for (; i + 2 <= n; i += 2) {
        bit_field first = fields[i], second = fields[i + 1];
        put_long_bits(&own, first.bits, (unsigned)first.count);
        put_long_bits(&own, second.bits, (unsigned)second.count);
    }
    if (i < n) put_long_bits(&own, fields[i].bits, (unsigned)fields[i].count);
    *packer = own;
}

/* Lists the places where the bits under `mask` equal `bits` or, unless `equal`, differ from them.
   Returns how many. */
INLINE size_t pick_places(const uint32_t *x, size_t n, uint32_t mask, uint32_t bits, bool equal,
                          uint32_t *places) {
    enum { VECTORS = 4 };
    size_t found = 0, i = 0;
    for (vec numbers = v_lanes(); i + VECTORS * WIDTH <= n; i += VECTORS * WIDTH) {
        vec same[VECTORS];
        UNROLLED
        for (size_t j = 0; j < VECTORS; j++)
            same[j] = v_equal(v_and(v_load(x + i + j * WIDTH), v_all(mask)), v_all(bits));
        UNROLLED
        for (size_t j = 0; j < VECTORS; j++, numbers = v_add(numbers, v_all(WIDTH)))
            found += v_store_picked(places + found, numbers, equal ? same[j] : v_not(same[j]));
    }
    for (; i < n; i++) places[found] = (uint32_t)i, found += ((x[i] & mask) == bits) == equal;
    return found;
}

/* `limit` is a power of two. */
INLINE size_t pick_below(const uint32_t *hashes, size_t n, uint32_t limit, uint32_t *places) {
    return pick_places(hashes, n, 0 - limit, 0, true, places);
}
