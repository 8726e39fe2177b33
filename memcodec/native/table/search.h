/* The search for relations among some columns of a group. No format depends on it. */
#pragma once

#include "table/column.h"

enum { MC_MOST_COLUMNS = 32 }; /* that are searched together: one bit of a word each */
enum { MC_FEWEST_ROWS = 64 };  /* fewer are no sample, and would seldom pay for a relation */

typedef struct {
    mc_column numbers; /* as a reader will have them */
    mc_ranks ranks;    /* with no letters if it has too many */
    size_t count;      /* of the rows that are not null */
    size_t size;       /* of its chunk, coded alone */
    bool indices;      /* whether its numbers are, so that their size means nothing */
} mc_member;

/* One way to code a column. */
typedef struct {
    unsigned column, key_count, keys[MC_MAX_KEYS], term_count;
    struct {
        unsigned column, lagged;
        double weight;
    } terms[MC_MAX_TERMS];
    double constant, unit;
    bool by_letters; /* whether it is coded as its index among its letters */
    bool tried;      /* whether the saving is real, and not an estimate */
    float saving;    /* in bytes */
} mc_way;

typedef struct mc_search mc_search;

/* Samples the columns, and keeps none of their memory. NULL if there is none for itself. */
mc_search *mc_open_search(const mc_member *members, size_t count, bool thorough);
void mc_close_search(mc_search *search);

/* The numbers of the ways that save most together, at most one for a column; returns how many. The
   caller may try them out, correct their savings, and ask again. A `final` choice takes only those
   that were tried. */
size_t mc_choose(mc_search *search, bool final, size_t *chosen);
const mc_way *mc_way_at(const mc_search *search, size_t number);
void mc_correct(mc_search *search, size_t number, float saving);
