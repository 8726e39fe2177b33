/* Finding a column's distinct values, and putting them in order. */
#include "table/column.h"

#include "base/scatter.h"

enum { FIRST_BITS = 11, GROWTH_BITS = 2, SLOTS_PER_KEY = 8 }; /* so that collisions are rare */

static size_t slot_count(const mc_alphabet *alphabet) {
    return (size_t)1 << (64 - alphabet->shift);
}

/* The slot that holds the key, or else the free one for it. The table's address salts the hash, so
   that no file can be made to collide; the numbers do not depend on it. */
INLINE uint32_t *slot_of(const mc_alphabet *alphabet, uint64_t key) {
    uint64_t hash = (key ^ (uintptr_t)alphabet->slots) * 0x9e3779b97f4a7c15;
    size_t at = (size_t)((hash ^ hash >> 32) * 0xd6e8feb86659fd93 >> alphabet->shift);
    while (alphabet->slots[at] && alphabet->keys[alphabet->slots[at] - 1] != key)
        at = (at + 1) & (slot_count(alphabet) - 1);
    return alphabet->slots + at;
}

static mc_outcome make_slots(mc_alphabet *alphabet) {
    free(alphabet->slots);
    if (!(alphabet->slots = calloc(slot_count(alphabet), sizeof(uint32_t))))
        return MC_OUT_OF_MEMORY;
    for (uint32_t n = 0; n < alphabet->count; n++) *slot_of(alphabet, alphabet->keys[n]) = n + 1;
    return MC_DONE;
}

mc_outcome mc_open_alphabet(mc_alphabet *alphabet, uint32_t *firsts, size_t most) {
    *alphabet =
        (mc_alphabet){malloc((most + 1) * 8), firsts, NULL, 0, most, 64 - FIRST_BITS + GROWTH_BITS};
    return alphabet->keys ? MC_DONE : MC_OUT_OF_MEMORY;
}

void mc_close_alphabet(mc_alphabet *alphabet) { free(alphabet->keys), free(alphabet->slots); }

mc_outcome mc_number(mc_alphabet *alphabet, const uint64_t *keys, const uint8_t *present,
                     size_t start, size_t n, uint32_t *numbers) {
    if (!alphabet->slots ||
        alphabet->count * SLOTS_PER_KEY > slot_count(alphabet)) { /* a block cannot fill the rest */
        alphabet->shift -= GROWTH_BITS;
        if (make_slots(alphabet)) return MC_OUT_OF_MEMORY;
    }
    mc_alphabet own = *alphabet; /* which no store below can touch */
    for (size_t i = 0, row = start; i < n; i++, row++) {
        if (present && !present[row]) {
            numbers[row] = UINT32_MAX;
            continue;
        }
        uint32_t *slot = slot_of(&own, keys[i]);
        if (!*slot) {
            if (own.count == own.most) return MC_TOO_MANY;
            own.keys[own.count] = keys[i], own.firsts[own.count] = (uint32_t)row;
            *slot = (uint32_t)++own.count;
        }
        numbers[row] = *slot - 1;
    }
    alphabet->count = own.count;
    return MC_DONE;
}

/* A radix sort of the numbers 0 to n by their keys, in three arrays. Returns the one that holds
   them. */
static uint32_t *sorted_by(const uint64_t *keys, size_t n, uint32_t *from, uint32_t *to,
                           uint32_t *spots) {
    uint64_t varying = 0;
    for (uint32_t i = 0; i < n; i++) from[i] = i, varying |= keys[i] ^ keys[0];
    for (unsigned shift = 0; shift < 64; shift += 8) {
        if (!(uint8_t)(varying >> shift)) continue;
        uint32_t starts[257] = {0}, *spare = from;
        FOR_PLACES(n, (uint8_t)(keys[i] >> shift), starts[place + 1]++);
        for (uint32_t digit = 0, sum = 0; digit < 256; digit++)
            starts[digit] = sum += starts[digit];
        FOR_PLACES(n, (uint8_t)(keys[from[i]] >> shift), spots[i] = starts[place]++);
        FOR_PLACES(n, spots[i], to[place] = from[i]);
        from = to, to = spare;
    }
    return from;
}

mc_outcome mc_renumber(mc_alphabet *alphabet, uint32_t first, uint32_t *numbers, size_t rows) {
    size_t n = alphabet->count;
    uint32_t *room = malloc((3 * n + 1) * sizeof *room);
    if (!room) return MC_OUT_OF_MEMORY;
    uint32_t *renamed = room + 2 * n,
             *sorted = sorted_by(alphabet->keys, n, room, room + n, renamed);
    renamed[0] = 0; /* where a null's number wraps to */
    for (uint32_t i = 0; i < n; i++)
        renamed[sorted[i] + 1] = first + i, sorted[i] = alphabet->firsts[sorted[i]];
    for (size_t i = 0; i < n; i++) alphabet->firsts[i] = sorted[i];
    for (size_t row = 0; row < rows; row++) numbers[row] = renamed[(uint32_t)(numbers[row] + 1)];
    free(room);
    return MC_DONE;
}
