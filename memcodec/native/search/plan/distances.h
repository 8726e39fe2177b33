/* Choosing how to write distances: thinned, with repeats, or straight into the modelled code. */
#pragma once

#include "search/matches.h"
#include "search/model.h"
#include "search/plan/scope.h"

INLINE bool may_repeat(ints stream, scope allowed) {
    enum { FEWEST_VALUES = 512 }; /* fewer cannot pay for the three streams of copies */
    return allowed.may & MAY_REPEAT && stream.n >= FEWEST_VALUES;
}

static void write_thinned(writer *sink, ints stream, int64_t usual, unsigned may) {
    sparse thinned = write_sparse(sink, stream, usual);
    write_stream(sink, thinned.gaps, only(may & (MAY_THIN | MAY_REPEAT | MAY_PREDICT)));
    write_stream(sink, thinned.others, only(may));
}

/* Writes the stream as copies if they promise enough, and returns whether it did. */
static bool try_repeats(writer *sink, ints stream, price cost, scope allowed) {
    const float WORTH_TRYING = 0.03f; /* a share of the size; finding copies is slow */
    /* Among cheap values many runs recur by chance: a saving of under so many bits a value must be
       this share. */
    const float SLIGHT_BITS = 0.12f, BEYOND_CHANCE = 0.15f;
    matcher finder = new_matcher(stream, cost);
    float saving = estimate_saving(sink->arena, &finder) / cost.bits;
    if (!(saving > (saving * cost.bits < SLIGHT_BITS ? BEYOND_CHANCE : WORTH_TRYING))) return false;
    uint8_t *mark = sink->arena->next;
    copies found = find_copies(sink->arena, &finder);
    ints literals = write_repeats(sink, stream, found);
    write_stream(sink, found.gaps, only(MAY_THIN));
    write_stream(sink, found.lengths, only(MAY_THIN));
    write_stream(sink, found.offsets, only(MAY_PREDICT | MAY_THIN | MAY_RANK));
    write_stream(sink, literals, only(allowed.may & MAY_THIN));
    sink->arena->next = mark;
    return true;
}

static void write_dense(writer *sink, ints stream, bounds range, price cost, scope allowed) {
    const float SURE_SIZE = 0.96f; /* of the model's price, which is good to a few percent */
    spot first = here(sink);
    token_model model = choose_token_model(sink->arena, stream, range);
    float bits = MIN(cost.bits, model.bits - model.context_saving);
    /* Where contexts take off over half, there is a pattern that copies may hold in less. */
    cost.bits = MAX(bits, MIN(cost.bits, model.bits) / 2);
    if (may_repeat(stream, allowed) && try_repeats(sink, stream, cost, allowed) &&
        bits_since(sink, first) < SURE_SIZE * bits * (float)stream.n)
        return;
    spot second = here(sink);
    write_modelled(sink, stream, &model);
    keep_lighter(sink, first, second, 1 / SLOWER);
}

/* The distances as they are: no stage that changes their values is left to try. */
static void write_distances(writer *sink, ints stream, bounds range, price cost, scope allowed) {
    /* The share of values at the centre from which thinning wins. A short stream must also pay for
       a second model. */
    const float USUALLY_WINS = 0.66f, SURELY_WINS = 0.8f;
    enum { SHORT_STREAM = 16384 };
    if (allowed.may & MAY_THIN &&
        cost.at_centre > (stream.n < SHORT_STREAM ? SURELY_WINS : USUALLY_WINS))
        write_thinned(sink, stream, cost.centre,
                      MAY_LATTICE | MAY_RANK | MAY_PREDICT | (allowed.may & MAY_REPEAT));
    else write_dense(sink, stream, range, cost, allowed);
}
