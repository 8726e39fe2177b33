/* Texts to indices in a dictionary, and back. */
#include "table/column.h"

#include "base/scatter.h"

enum { PROBE = 1 << 14 }; /* this many cells with hardly a repeat show that none will pay */
enum { HARDLY_A_REPEAT = PROBE * 98 / 100 };

INLINE uint64_t offset_at(const mc_texts *texts, size_t row) {
    const void *at = texts->offsets.values;
    return (uint64_t)(texts->offsets.type == MEMCODEC_INT64 ? ((const int64_t *)at)[row]
                                                            : ((const int32_t *)at)[row]);
}

/* Up to 7 bytes, beneath their number. */
INLINE uint64_t short_key(const mc_texts *texts, uint64_t start, uint64_t length) {
    uint64_t word = 0;
    if (start + 8 <= texts->size) memcpy(&word, texts->bytes + start, 8);
    else if (length) memcpy(&word, texts->bytes + start, (size_t)length);
    return (word & (((uint64_t)1 << 8 * length) - 1)) | length << 56;
}

/* A hash of 8 bytes or more, which no short key equals. */
static uint64_t long_key(const uint8_t *text, uint64_t length) {
    uint64_t hash = length * 0xd6e8feb86659fd93, word;
    for (uint64_t at = 0; at < length; at += 8) {
        memcpy(&word, text + MIN(at, length - 8), 8);
        hash = (hash ^ word) * 0x9e3779b97f4a7c15, hash ^= hash >> 29;
    }
    return hash | (uint64_t)1 << 63;
}

static bool are_equal(const mc_texts *texts, size_t row, size_t other) {
    uint64_t start = offset_at(texts, row), length = offset_at(texts, row + 1) - start;
    return length == offset_at(texts, other + 1) - offset_at(texts, other) &&
           !memcmp(texts->bytes + start, texts->bytes + offset_at(texts, other), (size_t)length);
}

/* Common entries get small indices, unless the column moves steadily through its entries. */
static mc_outcome favour_common(mc_alphabet *alphabet, uint32_t *indices, size_t rows) {
    const double STEADY = 0.8; /* the share of rows that repeat the last entry or take the next */
    size_t steady = 0, steps = 0;
    uint32_t last = 0;
    for (size_t row = 0; row < rows; row++)
        if (indices[row] != UINT32_MAX)
            steady += indices[row] - last <= 1, last = indices[row], steps++;
    memset(alphabet->keys, 0xff, alphabet->count * sizeof *alphabet->keys);
    if (steps && (double)(steady - 1) <= STEADY * (double)(steps - 1))
        FOR_PLACES(rows, indices[i], if (place != UINT32_MAX) alphabet->keys[place]--);
    return mc_renumber(alphabet, 0, indices, rows);
}

mc_outcome mc_index_texts(const mc_texts *texts, mc_alphabet *alphabet, uint32_t *indices) {
    const uint8_t *present = texts->offsets.present;
    size_t rows = texts->offsets.rows;
    uint64_t keys[MC_BLOCK];
    for (size_t first = 0; first < rows; first += MC_BLOCK) {
        size_t n = MIN(MC_BLOCK, rows - first);
        uint64_t hashed = 0;
        for (size_t i = 0; i < n; i++) {
            uint64_t start = offset_at(texts, first + i), end = offset_at(texts, first + i + 1);
            if (start > end || end > texts->size) return MC_TOO_MANY;
            hashed |= keys[i] = end - start < 8 ? short_key(texts, start, end - start)
                                                : long_key(texts->bytes + start, end - start);
        }
        mc_outcome outcome = mc_number(alphabet, keys, present, first, n, indices);
        if (outcome) return outcome;
        for (size_t i = 0; hashed >> 63 && i < n; i++)
            if (keys[i] >> 63 && indices[first + i] != UINT32_MAX &&
                !are_equal(texts, first + i, alphabet->firsts[indices[first + i]]))
                return MC_TOO_MANY; /* two texts share a hash */
        if (first + n == PROBE && alphabet->count > HARDLY_A_REPEAT) return MC_TOO_MANY;
    }
    return favour_common(alphabet, indices, rows);
}

bool mc_is_ascii(const uint8_t *text, size_t size) {
    uint8_t any = 0;
    for (size_t i = 0; i < size; i++) any |= text[i];
    return any < 0x80;
}

bool mc_add_up(const int64_t *lengths, size_t rows, size_t size, int64_t *offsets) {
    uint64_t sum = 0;
    offsets[0] = 0;
    for (size_t row = 0; row < rows; row++) {
        if ((uint64_t)lengths[row] > size - sum) return false;
        offsets[row + 1] = (int64_t)(sum += (uint64_t)lengths[row]);
    }
    return sum == size;
}

uint64_t mc_spelled_size(const mc_texts *entries, const mc_column *indices) {
    const int64_t *starts = entries->offsets.values;
    const uint32_t *index = indices->values;
    uint64_t size = 0;
    for (size_t row = 0; row < indices->rows; row++)
        if (!indices->present || indices->present[row])
            size += (uint64_t)(starts[index[row] + 1] - starts[index[row]]);
    return size;
}

void mc_spell(const mc_texts *entries, const mc_column *indices, const mc_texts *out) {
    const int64_t *restrict starts = entries->offsets.values;
    const uint32_t *restrict index = indices->values;
    const uint8_t *restrict present = indices->present, *restrict from = entries->bytes;
    uint8_t *restrict to = (uint8_t *)out->bytes;
    void *restrict offsets = (void *)out->offsets.values;
    bool wide = out->offsets.type == MEMCODEC_INT64;
    for (size_t row = 0, rows = indices->rows, at = 0;; row++) {
        if (wide) ((int64_t *)offsets)[row] = (int64_t)at;
        else ((int32_t *)offsets)[row] = (int32_t)at;
        if (row == rows) return;
        if (present && !present[row]) continue;
        size_t start = (size_t)starts[index[row]], length = (size_t)starts[index[row] + 1] - start;
        if (length <= MC_TEXT_SLACK) memcpy(to + at, from + start, MC_TEXT_SLACK);
        else memcpy(to + at, from + start, length);
        at += length;
    }
}
