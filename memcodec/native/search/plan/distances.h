/* Choosing how to write distances: thinned, with repeats, or straight into the modelled code. */
#pragma once

#include "search/matches.h"
#include "search/model.h"
#include "search/plan/scope.h"

static void write_thinned(writer *sink, ints stream, int64_t usual, unsigned may) {
    sparse thinned = write_sparse(sink, stream, usual);
    write_stream(sink, thinned.gaps, only(may & (MAY_THIN | MAY_REPEAT | MAY_PREDICT)));
    write_stream(sink, thinned.others, only(may));
}

/* The distances as they are: no stage that changes their values is left to try. */
static void write_distances(writer *sink, ints stream, bounds range, price cost, scope allowed) {
    spot first = here(sink);
    uint8_t *mark = sink->arena->next;
    bool quick = stream.n < 65536; /* enough so to be tried both ways where the choice is close */
    if (allowed.may & MAY_THIN && cost.at_centre > (quick ? 0.6f : 0.72f)) {
        write_thinned(sink, stream, cost.centre,
                      MAY_LATTICE | MAY_RANK | MAY_PREDICT | (allowed.may & MAY_REPEAT));
        spot second = here(sink);
        sink->arena->next = mark;
        if (quick && cost.at_centre < 0.8f)
            write_distances(sink, stream, range, cost, without(allowed, MAY_THIN));
        keep_shorter(sink, first, second);
        return;
    }
    matcher finder = new_matcher(stream, cost);
    float saving = allowed.may & MAY_REPEAT && stream.n >= 512
                       ? estimate_saving(sink->arena, &finder) / cost.bits
                       : 0;
    if (saving > 0.03f) {
        copies found = find_copies(sink->arena, &finder);
        ints literals = write_repeats(sink, stream, found);
        write_stream(sink, found.gaps, only(MAY_THIN));
        write_stream(sink, found.lengths, only(MAY_THIN));
        write_stream(sink, found.offsets, only(MAY_PREDICT | MAY_THIN | MAY_RANK));
        write_stream(sink, literals, only(allowed.may & MAY_THIN));
        sink->arena->next = mark;
        if ((float)(sink->at - first.at) * 8 < 0.6f * cost.bits * (float)stream.n && saving > 0.3f)
            return;
    }
    spot second = here(sink);
    token_model model = choose_token_model(sink->arena, stream, range);
    write_modelled(sink, stream, &model);
    keep_shorter(sink, first, second);
}
