/* The loops of the text reader that touch every byte, or every cell. */
#include "table/column.h"

size_t mc_split_cells(const uint8_t *text, size_t size, uint8_t separator, bool quotes,
                      int32_t *restrict offsets, int32_t *restrict firsts) {
    size_t cells = 0, rows = 0;
    offsets[0] = firsts[0] = 0;
    for (size_t at = 0; at < size; at++) {
        uint8_t byte = text[at];
        /* Cells are too short and too uneven for a branch, so each byte is taken for an end. */
        offsets[cells + 1] = (int32_t)(at + 1);
        cells += byte == separator;
        if ((byte > '"') | (byte == separator)) continue;
        if (byte == '\n' || (byte == '\r' && (at + 1 == size || text[at + 1] != '\n')))
            firsts[++rows] = (int32_t)++cells;
        else if (byte == '"' && quotes)
            while (++at < size && text[at] != '"') continue;
    }
    return rows;
}

void mc_mark_used(const uint32_t *indices, size_t count, uint8_t *restrict marks) {
    for (size_t i = 0; i < count; i++) marks[indices[i]] = 1;
}
