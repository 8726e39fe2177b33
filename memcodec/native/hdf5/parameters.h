/* The filter's parameters, which HDF5 keeps with the dataset. docs/format.md lays them out. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

#include "include/memcodec.h"

enum { MC_FILTER_ID = 51102 };
enum { MC_MOST_KEPT = 64, MC_MOST_WORDS = 256 }; /* HDF5 hands out no more words than that */

/* A kept value, in the widest type of its kind. */
typedef union {
    double real;
    int64_t whole;
    uint64_t bits;
} mc_wide;

typedef struct {
    memcodec_promise promise;
    double amount;
    memcodec_level level;
    memcodec_array chunk; /* until the dataset is known: no dimensions, and the kept values' type */
    bool big_endian;
    size_t kept_count;
    mc_wide kept[MC_MOST_KEPT];
    bool has_more; /* a later release's words, which only a writer needs */
} mc_parameters;

/* A function that gives text gives the cause of its failure, or else NULL. */
const char *mc_read_parameters(const unsigned *words, size_t count, mc_parameters *found);
size_t mc_write_parameters(const mc_parameters *given, unsigned words[MC_MOST_WORDS]);

/* Takes a dataset's chunk and fill value. Kept values that its type cannot hold are dropped. */
const char *mc_complete_parameters(mc_parameters *given, const memcodec_array *chunk, mc_wide fill);

/* Gives the coder the promise, the level and the kept values. */
const char *mc_set_options(memcodec *coder, const mc_parameters *given);
