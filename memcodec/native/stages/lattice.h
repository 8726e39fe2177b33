/* Each value as quotient * divisor + remainder. The divisor need only fit most values: prices in
   cents with a few in sixteenths. A power of two splits noise off the low end. */
#pragma once

#include "../base/wire.h"

typedef struct {
    int64_t divisor; /* above 1 */
    int64_t offset;  /* the usual remainder; the others lie above it */
} lattice;

/* Any quotient decodes rightly, as the remainder makes up the rest; these are the floors. */
static void divide(ints s, lattice l, ints quotients, ints remainders) {
    double inverse = 1.0 / (double)l.divisor;
    if (!s.wide) {
        const uint32_t *restrict x = s.at, divisor = (uint32_t)l.divisor,
                                 offset = (uint32_t)l.offset;
        uint32_t *restrict q = quotients.at, *restrict r = remainders.at;
        for (size_t i = 0; i < s.n; i++) {
            /* The half keeps the product 2^-32 of itself from a whole number: far over its error.
             */
            int32_t shifted = (int32_t)(x[i] - offset);
            q[i] = (uint32_t)((int32_t)((shifted + 0.5) * inverse) - (shifted < 0));
            r[i] = x[i] - q[i] * divisor;
        }
        return;
    }
    const uint64_t *restrict x = s.at, divisor = (uint64_t)l.divisor;
    uint64_t *restrict q = quotients.at, *restrict r = remainders.at;
    bool power = count_ones(divisor) == 1;
    for (size_t i = 0; i < s.n; i++) {
        int64_t shifted = (int64_t)(x[i] - (uint64_t)l.offset);
        if (power) {
            q[i] = (uint64_t)(shifted >> trailing_zeros(divisor));
        } else { /* two rounds in floating point are several times quicker than one division */
            uint64_t first = (uint64_t)(int64_t)((double)shifted * inverse);
            int64_t rest = (int64_t)((uint64_t)shifted - first * divisor);
            q[i] = first + (uint64_t)((int64_t)(((double)rest + 0.5) * inverse) - (rest < 0));
        }
        r[i] = x[i] - q[i] * divisor;
    }
}

/* The caller goes on to write the quotients and the remainders as streams. */
static void write_lattice(writer *w, lattice l) {
    put_byte(w, TAG_LATTICE);
    put_varint(w, (uint64_t)l.divisor);
}

static void read_lattice(reader *r, ints s) {
    uint64_t divisor = get_varint(r);
    note(r, divisor, 0);
    read_stream(r, s);
    /* A perfect lattice has one remainder, which is worth reading as one number. */
    bool perfect = r->end - r->at >= 2 && r->at[0] == TAG_FIXED && r->at[1] == 0;
    ints remainders = read_new_stream(r, perfect ? 1 : s.n, s.wide);
    FOR_WIDTH(s, {
        uword *restrict x = s.at, *restrict rest = remainders.at, only = rest[0];
        if (perfect)
            for (size_t i = 0; i < s.n; i++) x[i] = x[i] * (uword)divisor + only;
        else
            for (size_t i = 0; i < s.n; i++) x[i] = x[i] * (uword)divisor + rest[i];
    });
}
