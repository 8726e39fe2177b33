/* Choosing how to write distances: thinned, with repeats, or straight into the modelled code. */
#pragma once

#include "search/matches.h"
#include "search/model.h"
#include "search/plan/scope.h"

static void write_thinned(writer *w, ints s, int64_t usual, unsigned may) {
    sparse p = write_sparse(w, s, usual);
    write_stream(w, p.gaps, only(may & (MAY_THIN | MAY_REPEAT | MAY_PREDICT)));
    write_stream(w, p.others, only(may));
}

/* The distances as they are: no stage that changes their values is left to try. */
static void write_distances(writer *w, ints s, bounds b, price p, scope c) {
    spot first = here(w);
    uint8_t *mark = w->arena->next;
    bool quick = s.n < 65536; /* enough so to be tried both ways where the choice is close */
    if (c.may & MAY_THIN && p.at_centre > (quick ? 0.6f : 0.72f)) {
        write_thinned(w, s, p.centre, MAY_LATTICE | MAY_RANK | MAY_PREDICT | (c.may & MAY_REPEAT));
        spot second = here(w);
        w->arena->next = mark;
        if (quick && p.at_centre < 0.8f) write_distances(w, s, b, p, without(c, MAY_THIN));
        keep_shorter(w, first, second);
        return;
    }
    matcher m = new_matcher(s, p);
    float saving = c.may & MAY_REPEAT && s.n >= 512 ? estimate_saving(w->arena, &m) / p.bits : 0;
    if (saving > 0.03f) {
        copies found = find_copies(w->arena, &m);
        ints literals = write_repeats(w, s, found);
        write_stream(w, found.gaps, only(MAY_THIN));
        write_stream(w, found.lengths, only(MAY_THIN));
        write_stream(w, found.offsets, only(MAY_PREDICT | MAY_THIN | MAY_RANK));
        write_stream(w, literals, only(c.may & MAY_THIN));
        w->arena->next = mark;
        if ((float)(w->at - first.at) * 8 < 0.6f * p.bits * (float)s.n && saving > 0.3f) return;
    }
    spot second = here(w);
    token_model model = choose_token_model(w->arena, s, b);
    write_modelled(w, s, &model);
    keep_shorter(w, first, second);
}
