/* The rows in the order of a key. */
#include "table/column.h"

#include "base/scatter.h"

#define TOP ((uint64_t)1 << 63)

/* Unsigned numbers that rise as the values do. A float's come from its bits. */
static void load_keys(const mc_column *column, size_t start, size_t n, uint64_t *restrict keys) {
    mc_column bits = *column;
    bool floats = mc_is_float(column->type);
    if (floats) bits.type = column->type == MEMCODEC_FLOAT64 ? MEMCODEC_INT64 : MEMCODEC_INT32;
    uint64_t flip = mc_is_signed(bits.type) ? TOP : 0;
    FOR_TYPE(&bits, for (size_t i = 0; i < n; i++) keys[i] = (uint64_t)x[start + i] ^ flip;)
    for (size_t i = 0; floats && i < n; i++) keys[i] ^= ((keys[i] >> 63) - 1) & ~TOP;
}

/* Each value less the least, plus 1; and 0 for a null. Returns the greatest, or 0 if the column
   is not of integers that lie so close together that they can index a table. */
static size_t close_places(const mc_column *column, uint32_t *restrict places) {
    size_t rows = column->rows;
    if (mc_is_float(column->type) || !rows) return 0;
    uint64_t beyond = 0;
    int32_t least = 0, most = 0;
    FOR_TYPE(
        column, for (size_t i = 0; i < rows; i++) {
            uint64_t distance = (uint64_t)x[i] - (uint64_t)x[0];
            places[i] = (uint32_t)distance, beyond |= (distance + 0x80000000) >> 32;
        })
    if (beyond) return 0;
    for (size_t i = 0; i < rows; i++)
        least = MIN(least, (int32_t)places[i]), most = MAX(most, (int32_t)places[i]);
    uint64_t first, span = (uint64_t)((int64_t)most - least);
    load_keys(column, 0, 1, &first);
    bool wraps = first + (uint64_t)least > first + (uint64_t)most; /* round the ends of the type */
    if (wraps || span > rows) return 0;
    for (size_t i = 0; i < rows; i++) places[i] += 1 - (uint32_t)least;
    const uint8_t *restrict present = column->present;
    for (size_t i = 0; present && i < rows; i++) places[i] &= 0 - (uint32_t)present[i];
    return (size_t)span + 1;
}

static mc_outcome close_gaps(uint32_t *restrict places, size_t rows, size_t greatest,
                             mc_alphabet *alphabet) {
    uint32_t *restrict table = calloc(greatest + 1, sizeof *table), count = 0;
    if (!table) return MC_OUT_OF_MEMORY;
    FOR_PLACES(rows, places[i], table[place] = (uint32_t)i + 1);
    for (size_t place = 1; place <= greatest && count <= alphabet->most; place++)
        if (table[place]) {
            if (count < alphabet->most) alphabet->firsts[count] = table[place] - 1;
            table[place] = ++count;
        }
    bool fits = (alphabet->count = count) <= alphabet->most;
    table[0] = 0;
    for (size_t row = 0; fits && count < greatest && row < rows; row++)
        places[row] = table[places[row]];
    free(table);
    return fits ? MC_DONE : MC_TOO_MANY;
}

/* As a clock does, wherever it is probed. */
static bool always_rises(const mc_column *column) {
    enum { PROBES = 32 };
    uint64_t pair[2], last = 0;
    for (size_t i = 0; i < PROBES; i++, last = pair[1]) {
        load_keys(column, i * (column->rows - 1) / PROBES, 2, pair);
        if (pair[0] < last || pair[1] <= pair[0]) return false;
    }
    return true;
}

mc_outcome mc_rank(const mc_column *column, mc_alphabet *alphabet, uint32_t *ranks) {
    enum { SIGNS = 2 * MC_BLOCK, HARDLY_A_REPEAT = SIGNS * 98 / 100 };
    size_t rows = column->rows;
    bool may_guess = alphabet->most < rows && rows > 1 && !column->present;
    if (may_guess && always_rises(column)) return MC_TOO_MANY;
    size_t greatest = close_places(column, ranks);
    if (greatest) return close_gaps(ranks, rows, greatest, alphabet);
    for (size_t start = 0; start < rows; start += MC_BLOCK) {
        uint64_t keys[MC_BLOCK];
        size_t n = MIN(MC_BLOCK, rows - start);
        load_keys(column, start, n, keys);
        mc_outcome outcome = mc_number(alphabet, keys, column->present, start, n, ranks);
        if (outcome) return outcome;
        if (may_guess && mc_is_float(column->type) && start + n == SIGNS &&
            alphabet->count > HARDLY_A_REPEAT)
            return MC_TOO_MANY;
    }
    return mc_renumber(alphabet, 1, ranks, rows);
}

void mc_sort_rows(mc_ranks by, const uint32_t *restrict rows, size_t n, uint32_t *restrict tally,
                  uint32_t *restrict out) {
    const uint32_t *restrict ranks = by.at;
    memset(tally, 0, (by.letters + 2) * sizeof *tally);
    FOR_PLACES(n, ranks[i], tally[place + 1]++);
    for (uint32_t rank = 0, sum = 0; rank <= by.letters; rank++) tally[rank] = sum += tally[rank];
    for (size_t start = 0; start < n; start += MC_BLOCK) {
        uint32_t in_turn[MC_BLOCK], spots[MC_BLOCK];
        size_t count = MIN(MC_BLOCK, n - start);
        for (size_t i = 0; !rows && i < count; i++) in_turn[i] = (uint32_t)(start + i);
        const uint32_t *from = rows ? rows + start : in_turn;
        FOR_PLACES(count, ranks[from[i]], spots[i] = tally[place]++);
        FOR_PLACES(count, spots[i], out[place] = from[i]);
    }
}
