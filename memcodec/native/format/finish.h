/* Reading a chunk's main stream into its values. The result is that of read_stream and then
   restore, but the usual outer stages are done a part at a time, while it is in the cache. */
#pragma once

#include "format/stages/mapping.h"
#include "format/readers.h"

typedef struct {
    outlet outlet;
    reader *reader;
    const mapping *mapping;
    values rest;    /* the values still to come */
    values letters; /* if the integers are ranks: their alphabet, restored */
    bool sums;      /* if they are differences */
    int64_t last;
} finisher;

static void finish_part(outlet *o, ints part) {
    finisher *f = (finisher *)o;
    if (f->sums && !f->letters.n) {
        size_t done = restore_sums(part, &f->last, f->mapping, values_part(f->rest, 0, part.n));
        f->rest = values_part(f->rest, done, f->rest.n - done);
        if (!(part = part_of(part, done, part.n - done)).n) return;
    }
    if (f->sums) accumulate(part, f->last);
    f->last = get(part, part.n - 1);
    values out = values_part(f->rest, 0, part.n);
    if (f->letters.n)
        require(f->reader, look_up(f->letters.at, f->letters.n, item_size(out), part, out.at));
    else restore(part, f->mapping, out);
    f->rest = values_part(f->rest, part.n, f->rest.n - part.n);
}

static void read_values(reader *r, const mapping *m, bool wide, values v) {
    finisher f = {.outlet.take = finish_part, .reader = r, .mapping = m, .rest = v};
    unsigned depth = r->depth;
    if (enter_if(r, TAG_RANKS)) {
        ints alphabet = read_alphabet(r, v.n, wide);
        f.letters = take_values(r->arena, alphabet.n, v.type);
        restore(alphabet, m, f.letters);
        wide = false;
    }
    ints part = take_ints(r->arena, PART, wide);
    if (r->at[1] == 1 && v.n > 1 && enter_if(r, TAG_DIFFERENCE)) {
        note(r, get_byte(r), 0);
        set(part, 0, (uint64_t)get_signed(r));
        finish_part(&f.outlet, part_of(part, 0, 1));
        f.sums = true;
    }
    size_t n = f.rest.n;
    void (*pour)(reader *, outlet *) = enter_if(r, TAG_MODELLED)  ? pour_modelled
                                       : enter_if(r, TAG_BLOCKS)  ? pour_blocks
                                       : enter_if(r, TAG_SPARSE)  ? pour_sparse
                                       : enter_if(r, TAG_LATTICE) ? pour_lattice
                                                                  : NULL;
    if (pour) {
        f.outlet.s = (ints){part.at, n, wide};
        pour(r, &f.outlet);
    } else {
        ints whole = read_new_stream(r, n, wide);
        for (size_t done = 0; done < n; done += PART)
            finish_part(&f.outlet, part_of(whole, done, MIN(PART, n - done)));
    }
    r->depth = depth;
}
