/* The rows in the order of a key. */
#include "table/column.h"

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

mc_outcome mc_rank(const mc_column *column, mc_alphabet *alphabet, uint32_t *ranks) {
    uint64_t keys[MC_BLOCK];
    for (size_t start = 0; start < column->rows; start += MC_BLOCK) {
        size_t n = MIN(MC_BLOCK, column->rows - start);
        load_keys(column, start, n, keys);
        mc_outcome outcome = mc_number(alphabet, keys, column->present, start, n, ranks);
        if (outcome) return outcome;
    }
    return mc_renumber(alphabet, 1, ranks, column->rows);
}

void mc_sort_rows(mc_ranks by, const uint32_t *restrict rows, size_t n, uint32_t *restrict tally,
                  uint32_t *restrict out) {
    const uint32_t *restrict ranks = by.at;
    memset(tally, 0, (by.letters + 2) * sizeof *tally);
    for (size_t i = 0; i < n; i++) tally[ranks[rows ? rows[i] : i] + 1]++;
    for (uint32_t rank = 0, sum = 0; rank <= by.letters; rank++) tally[rank] = sum += tally[rank];
    for (uint32_t i = 0; i < n; i++) {
        uint32_t row = rows ? rows[i] : i;
        out[tally[ranks[row]]++] = row;
    }
}
