/* Reading a chunk's main stream into its values. The result is that of read_stream and then
   restore, but the usual outer stages are done a part at a time, while it is in the cache. */
#pragma once

#include "format/stages/mapping.h"
#include "format/readers.h"

enum { MOST_ORDERS = 3 };

typedef struct {
    outlet outlet;
    reader *reader;
    const mapping *mapping;
    values rest;               /* the values still to come */
    values letters;            /* if the integers are ranks: their alphabet, restored */
    unsigned orders;           /* of differences that the integers are */
    int64_t last[MOST_ORDERS]; /* the sums so far, from the outermost */
} finisher;

static void sum_part(ints part, int64_t *last) {
    accumulate(part, *last);
    *last = get(part, part.n - 1);
}

static void finish_part(outlet *spout, ints part) {
    finisher *ending = (finisher *)spout;
    for (unsigned order = ending->orders; order-- > 1;) sum_part(part, ending->last + order);
    size_t done = ending->orders && !ending->letters.n
                      ? restore_sums(part, ending->last, ending->mapping,
                                     values_part(ending->rest, 0, part.n))
                      : 0;
    ending->rest = values_part(ending->rest, done, ending->rest.n - done);
    part = part_of(part, done, part.n - done);
    if (ending->orders && part.n) sum_part(part, ending->last);
    values out = values_part(ending->rest, 0, part.n);
    if (ending->letters.n) require(ending->reader, look_up(ending->letters, part.at, out));
    else restore(part, ending->mapping, out);
    ending->rest = values_part(ending->rest, part.n, ending->rest.n - part.n);
    spout->destination = (uintptr_t)ending->rest.at;
}

static void read_values(reader *source, const mapping *map, bool wide, values items) {
    finisher ending = {.outlet.take = finish_part, .reader = source, .mapping = map, .rest = items};
    unsigned depth = source->depth;
    if (enter_if(source, TAG_RANKS)) {
        ints alphabet = read_alphabet(source, items.n, wide);
        ending.letters = take_values(source->arena, alphabet.n, items.type);
        restore(alphabet, map, ending.letters);
        wide = false;
    }
    ints part = take_ints(source->arena, PART, wide);
    while (ending.orders < MOST_ORDERS && source->at[1] == 1 && ending.rest.n > 1 &&
           enter_if(source, TAG_DIFFERENCE)) {
        note(source, get_byte(source), 0);
        set(part, 0, (uint64_t)(ending.last[ending.orders] = get_signed(source)));
        finish_part(&ending.outlet, part_of(part, 0, 1));
        ending.orders++;
    }
    size_t n = ending.rest.n;
    void (*pour)(reader *, outlet *) = enter_if(source, TAG_MODELLED)  ? pour_modelled
                                       : enter_if(source, TAG_BLOCKS)  ? pour_blocks
                                       : enter_if(source, TAG_SPARSE)  ? pour_sparse
                                       : enter_if(source, TAG_LATTICE) ? pour_lattice
                                                                       : NULL;
    if (pour) {
        ending.outlet.s = (ints){part.at, n, wide};
        pour(source, &ending.outlet);
    } else {
        ints whole = read_new_stream(source, n, wide);
        for (size_t done = 0; done < n; done += PART)
            finish_part(&ending.outlet, part_of(whole, done, MIN(PART, n - done)));
    }
    source->depth = depth;
}
