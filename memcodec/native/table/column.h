/* The loops over a table's cells, and what makes one column from others. docs/format-tables.md
   defines the order of keys and the sum of terms. */
#pragma once

#include "base/system.h"

enum { MC_MAX_KEYS = 2, MC_MAX_TERMS = 8 };
enum { MC_MAX_NEEDED = 8 }; /* the columns that are decoded to read one, itself among them */

/* A number for each row. What lies under a null is arbitrary. */
typedef struct {
    const void *values;
    const uint8_t *present; /* 1 or 0 for each row, or NULL if no cell is null */
    size_t rows;
    memcodec_type type;
} mc_column;

/* Compiles the body for each type but float16, with `x` as the column's values. */
#define FOR_TYPE(column, ...)                                 \
    switch ((column)->type) {                                 \
        case MEMCODEC_INT8:                                   \
            WITH_VALUES(int8_t, column, __VA_ARGS__) break;   \
        case MEMCODEC_INT16:                                  \
            WITH_VALUES(int16_t, column, __VA_ARGS__) break;  \
        case MEMCODEC_INT32:                                  \
            WITH_VALUES(int32_t, column, __VA_ARGS__) break;  \
        case MEMCODEC_INT64:                                  \
            WITH_VALUES(int64_t, column, __VA_ARGS__) break;  \
        case MEMCODEC_UINT16:                                 \
            WITH_VALUES(uint16_t, column, __VA_ARGS__) break; \
        case MEMCODEC_UINT32:                                 \
            WITH_VALUES(uint32_t, column, __VA_ARGS__) break; \
        case MEMCODEC_UINT64:                                 \
            WITH_VALUES(uint64_t, column, __VA_ARGS__) break; \
        case MEMCODEC_FLOAT32:                                \
            WITH_VALUES(float, column, __VA_ARGS__) break;    \
        case MEMCODEC_FLOAT64:                                \
            WITH_VALUES(double, column, __VA_ARGS__) break;   \
        default:                                              \
            WITH_VALUES(uint8_t, column, __VA_ARGS__)         \
    }
#define WITH_VALUES(type, column, ...)             \
    {                                              \
        const type *restrict x = (column)->values; \
        __VA_ARGS__                                \
    }

/* Loops take this many rows at a time through buffers on the stack. */
enum { MC_BLOCK = 512 };

/* To the nearest whole number, ties to even; or 0 from 2^51 on, and for NaN. */
static inline double mc_nearest(double x) {
    return ((fabs(x) < 0x1p51 ? x : 0) + 0x1.8p52) - 0x1.8p52;
}

/* cells.c. An `order` lists every row once; NULL stands for the rows in turn. */

/* The `count` values of the rows that are present, in that order. */
void mc_gather(const mc_column *from, const uint32_t *order, size_t count, void *out);
/* The reverse, which fills `to`'s values. A null gets 0. */
void mc_place(const void *values, size_t count, const uint32_t *order, const mc_column *to);
/* Whether every index, as an int32, is from 0 to below `limit`. */
bool mc_are_below(const uint32_t *indices, size_t count, size_t limit);
/* Each index's value among the letters. */
void mc_look_up(const mc_column *letters, const uint32_t *indices, size_t count, void *out);

/* alphabet.c. A column's *letters* are its distinct values. */

/* Numbers 64-bit keys from 0 as they first appear. */
typedef struct {
    uint64_t *keys;
    uint32_t *firsts; /* a row where each appears */
    uint32_t *slots;  /* 1 + a key's number, or 0 */
    size_t count, most;
    unsigned shift;
} mc_alphabet;

typedef enum { MC_DONE, MC_TOO_MANY, MC_OUT_OF_MEMORY } mc_outcome;

/* `firsts` has room for `most`. Whatever comes of it, close it. */
mc_outcome mc_open_alphabet(mc_alphabet *alphabet, uint32_t *firsts, size_t most);
void mc_close_alphabet(mc_alphabet *alphabet);
/* For the n rows from `start`, whose keys are given from 0. A null gets UINT32_MAX. */
mc_outcome mc_number(mc_alphabet *alphabet, const uint64_t *keys, const uint8_t *present,
                     size_t start, size_t n, uint32_t *numbers);
/* Numbers them again from `first`, as the alphabet's `keys` rise, and sorts its `firsts` to match.
   Equal keys keep their order. A null gets 0. */
mc_outcome mc_renumber(mc_alphabet *alphabet, uint32_t first, uint32_t *numbers, size_t rows);

/* order.c */

typedef struct {
    const uint32_t *at; /* for each row: 0 for a null, else 1 + the letters below its value */
    size_t letters;
} mc_ranks;

/* Also sorts the alphabet's `firsts` by their values. If it has room for fewer than the rows, a
   part of them may be taken to show that they have too many letters. */
mc_outcome mc_rank(const mc_column *column, mc_alphabet *alphabet, uint32_t *ranks);
/* A stable sort of all n rows, from their own order if `rows` is NULL. `tally` has room for letters
 * + 2.
 */
void mc_sort_rows(mc_ranks by, const uint32_t *rows, size_t n, uint32_t *tally, uint32_t *out);

/* centres.c */

typedef struct {
    mc_column column;
    bool lagged;
    double weight;
} mc_term;

typedef struct {
    mc_term terms[MC_MAX_TERMS];
    size_t count;
    double constant, unit;
} mc_sum;

/* A centre for each row: doubles if they are for `floats`, else int64. */
void mc_centres(const mc_sum *sum, size_t rows, bool floats, void *out);

/* text.c */

typedef struct {
    mc_column offsets; /* int32 or int64, with one more than its rows */
    const uint8_t *bytes;
    size_t size;
} mc_texts;

/* Each row's index in a dictionary, whose entries are at the alphabet's `firsts`. MC_TOO_MANY also
   says that one would not pay, or that the offsets are not valid. */
mc_outcome mc_index_texts(const mc_texts *texts, mc_alphabet *alphabet, uint32_t *indices);
bool mc_is_ascii(const uint8_t *text, size_t size);
/* Offsets from lengths. False unless they add up to `size`. */
bool mc_add_up(const int64_t *lengths, size_t rows, size_t size, int64_t *offsets);
/* The bytes that these int32 indices stand for, among entries with int64 offsets. */
uint64_t mc_spelled_size(const mc_texts *entries, const mc_column *indices);
/* Fills the offsets and the bytes of `out`. Both texts' bytes need this much room after their end.
 */
enum { MC_TEXT_SLACK = 16 };
void mc_spell(const mc_texts *entries, const mc_column *indices, const mc_texts *out);

/* lines.c */

/* Finds where each cell starts, and each row's first cell, and returns the number of rows. Each
   list ends with one entry more, and needs room for size + 1. Nothing ends between `quotes`. */
size_t mc_split_cells(const uint8_t *text, size_t size, uint8_t separator, bool quotes,
                      int32_t *offsets, int32_t *firsts);
/* Sets the mark of each index. */
void mc_mark_used(const uint32_t *indices, size_t count, uint8_t *marks);
