/* Looking for a lattice that most values lie on. */
#pragma once

#include "format/stages/lattice.h"
#include "search/price.h"

static uint64_t gcd(uint64_t x, uint64_t y) {
    unsigned twos = trailing_zeros(x | y);
    for (x >>= trailing_zeros(x); y && x > 1;) {
        y >>= trailing_zeros(y);
        uint64_t smaller = MIN(x, y);
        y = MAX(x, y) - smaller, x = smaller;
    }
    return x << twos;
}

INLINE int64_t floor_remainder(int64_t x, int64_t divisor) {
    int64_t rest = x % divisor;
    return rest < 0 ? rest + divisor : rest;
}

/* The value that the most entries share, each weighed by its length if `by_length`. */
static uint64_t elect(const uint64_t *ballots, size_t n, bool by_length, size_t *votes) {
    uint64_t winner = 0;
    size_t best = 0;
    *votes = 0;
    for (size_t i = 0; i < n; i++) {
        size_t count = 0;
        for (size_t j = 0; j < n; j++) count += ballots[j] == ballots[i];
        size_t score = by_length ? (count - 1) * bit_length(ballots[i]) : count;
        if (score > best) best = score, winner = ballots[i], *votes = count;
    }
    return winner;
}

/* Three steps between values of a lattice have its divisor as their greatest common one five
   times in six (1 / zeta(3)), and three other numbers have 1 as often. So triples vote. A divisor
   of 0 means none. */
static lattice guess_lattice(arena *memory, ints sample) {
    enum {
        VOTES_ONE_IN = 6
    }; /* of the triples; more for a small divisor, which chance also elects */
    enum { TRIPLES = 24 };
    uint64_t *steps = TAKE(memory, uint64_t, sample.n), ballots[TRIPLES];
    size_t count = 0, votes, cast = 0;
    for (size_t i = 1; i < sample.n; i++) {
        int64_t step = minus(sample, get(sample, i), get(sample, i - 1));
        steps[count] = step < 0 ? 0 - (uint64_t)step : (uint64_t)step;
        count += step != 0;
    }
    size_t triples = MIN(TRIPLES, count / 3);
    for (size_t k = 0; k < triples; k++) {
        const uint64_t *three = steps + k * (count / triples);
        uint64_t divisor = gcd(gcd(three[0], three[1]), three[2]);
        if (divisor > 1 && divisor <= (sample.wide ? INT64_MAX / 2 : INT32_MAX / 2))
            ballots[cast++] = divisor;
    }
    lattice spacing = {(int64_t)elect(ballots, cast, true, &votes), 0};
    if (!spacing.divisor || votes * MIN((size_t)spacing.divisor, VOTES_ONE_IN) < triples)
        return (lattice){0, 0};
    for (size_t k = 0; k < TRIPLES; k++)
        ballots[k] =
            (uint64_t)floor_remainder(get(sample, k * sample.n / TRIPLES), spacing.divisor);
    spacing.offset = (int64_t)elect(ballots, TRIPLES, false, &votes);
    return spacing;
}

/* Decimal data often ends in a few patterns with no divisor in common: prices in .99 and .49,
   or minutes of arc. This takes the power of ten whose remainders are the least even. */
static lattice guess_endings(ints sample) {
    enum { ENDINGS = 1000, ABOVE_ZERO = 2000000 * ENDINGS };
    enum {
        CLOSE = 100,
        APART_ONE_IN = 3
    }; /* close neighbours end alike anyway, and do not count */
    /* In bits a value. A smaller divisor has fewer remainders to learn, so it wins if it is as
     * good. */
    const float LEAST_SAVING = 0.5f, AS_GOOD = 0.3f;
    uint32_t total = 0;
    lattice best = {0, 0};
    const uint32_t *x = sample.at;
    for (size_t i = 1; i < sample.n && !sample.wide; i++)
        total += x[i] - x[i - 1] + CLOSE > 2 * CLOSE;
    if (total <= sample.n / APART_ONE_IN) return best;
    uint32_t counts[ENDINGS] = {0};
    FOR_PLACES(sample.n - 1, (x[i + 1] + ABOVE_ZERO) % ENDINGS,
               counts[place] += x[i + 1] - x[i] + CLOSE > 2 * CLOSE);
    float most = 0;
    for (unsigned divisor = ENDINGS; divisor > 1; divisor /= 10) {
        float saving = log2_of((float)divisor) - entropy_of(counts, divisor).bits / (float)total;
        if (saving > LEAST_SAVING && saving > most - AS_GOOD)
            best.divisor = divisor, most = MAX(most, saving);
        for (size_t tenth = divisor / 10, start = tenth; start < divisor; start += tenth)
            for (size_t rest = 0; rest < tenth; rest++) counts[rest] += counts[start + rest];
    }
    return best;
}

/* The price of quotients and remainders together; `perfect` if the sample has one remainder. */
static float price_lattice(arena *memory, ints sample, size_t n, lattice spacing,
                           unsigned highest_order, bool *perfect) {
    ints quotients = take_ints(memory, sample.n, sample.wide),
         remainders = take_ints(memory, sample.n, sample.wide);
    divide(sample, spacing, quotients, remainders);
    *perfect = span_of(bounds_of(remainders)) == 0;
    float bits = survey_of(memory, quotients, n, highest_order).bits;
    if (*perfect) return bits;
    survey rest = survey_of(memory, remainders, n, MIN(highest_order, 1));
    return bits + MIN(rest.bits, rest.by_order[0].bits -
                                     popular_saving(memory, remainders, rest.by_order[0].centre));
}

/* How many low bits of a wide stream are noise: nearly every distance is several digits longer. */
static unsigned noise_bits(arena *memory, ints sample, const survey *prices) {
    enum { SHORT_ONE_IN = 200 }; /* so few short distances lose little by the split */
    enum { DIGITS_LEFT = 4 };    /* which tokens would have held, and are not yet even */
    ints d = sample_differences(memory, sample, prices->order);
    size_t by_length[65] = {0}, shorter = 0;
    for (size_t i = 0; i < d.n; i++)
        by_length[bit_length(
            zigzag(minus(d, get(d, i), prices->by_order[prices->order].centre)))]++;
    unsigned length = 0;
    while ((shorter += by_length[length]) <= d.n / SHORT_ONE_IN + 1) length++;
    return length > DIGITS_LEFT ? length - DIGITS_LEFT : 0;
}

/* Tokens are fine only near the centre, so they blur clusters that lie far from it, as the bits of
   floats of both signs do. This is how many low bits to split off, if the high ones then show such
   clusters and the stream would take under `to_beat` bits a value; else 0. */
static unsigned cluster_bits(arena *memory, ints sample, size_t n, bounds range, float to_beat) {
    enum { CELL_BITS = 12, CELLS = 1 << CELL_BITS };
    enum { COARSE = 10, FINE = 14 }; /* high bits: a float's sign and exponent, or a few more */
    enum { FEWEST_LOW = 4 };         /* fewer are not worth a stream */
    enum { SEEN_EACH = 3 };          /* a cell seen less often than this on average is no cluster */
    const float CELL_COST = 12;      /* bits, to store one as a letter */
    unsigned best = 0, length = bit_length(span_of(range));
    uint32_t *counts = TAKE(memory, uint32_t, CELLS);
    for (unsigned high = COARSE; high <= FINE && high + FEWEST_LOW <= length;
         high += FINE - COARSE) {
        memset(counts, 0, 4 * CELLS);
        FOR_PLACES(sample.n,
                   scramble((uint64_t)(get(sample, i) >> (length - high))) >> (64 - CELL_BITS),
                   counts[place]++);
        entropy e = entropy_of(counts, CELLS);
        float bits = e.bits / (float)sample.n + (float)(length - high) +
                     CELL_COST * (float)e.used / (float)n;
        if (bits < to_beat && e.used < sample.n / SEEN_EACH) to_beat = bits, best = length - high;
    }
    return best;
}
