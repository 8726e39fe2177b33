/* Each value as quotient * divisor + remainder. The divisor need only fit most values: prices in
   cents with a few in sixteenths. A power of two splits noise off the low end. */
#pragma once

#include "format/codes/packed.h"

typedef struct {
    int64_t divisor; /* above 1 */
    int64_t offset;  /* the usual remainder; the others lie above it */
} lattice;

/* Any quotient decodes rightly, as the remainder makes up the rest; these are the floors. */
static void divide(ints stream, lattice spacing, ints quotients, ints remainders) {
    double inverse = 1.0 / (double)spacing.divisor;
    if (!stream.wide) {
        const uint32_t *restrict x = stream.at, divisor = (uint32_t)spacing.divisor,
                                 offset = (uint32_t)spacing.offset;
        uint32_t *restrict q = quotients.at, *restrict r = remainders.at;
        for (size_t i = 0; i < stream.n; i++) {
            /* The half keeps the product 2^-32 of itself from a whole number: far over its error.
             */
            int32_t shifted = (int32_t)(x[i] - offset);
            q[i] = (uint32_t)((int32_t)((shifted + 0.5) * inverse) - (shifted < 0));
            r[i] = x[i] - q[i] * divisor;
        }
        return;
    }
    const uint64_t *restrict x = stream.at, divisor = (uint64_t)spacing.divisor;
    uint64_t *restrict q = quotients.at, *restrict r = remainders.at;
    bool power = count_ones(divisor) == 1;
    for (size_t i = 0; i < stream.n; i++) {
        int64_t shifted = (int64_t)(x[i] - (uint64_t)spacing.offset);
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
static void write_lattice(writer *sink, lattice spacing) {
    put_byte(sink, TAG_LATTICE);
    put_varint(sink, (uint64_t)spacing.divisor);
}

/* The quotients may be narrower than x. */
static void add_multiples(ints quotients, uint64_t divisor, uint64_t offset, ints x) {
    unsigned shift = count_ones(divisor) == 1 ? trailing_zeros(divisor) : 0;
    FOR_WIDTH(x, {
        const word *restrict q = quotients.at;
        const int32_t *restrict narrow = quotients.at;
        uword *restrict out = x.at;
        if (quotients.wide == x.wide)
            for (size_t i = 0; i < x.n; i++) out[i] += (uword)q[i] * (uword)divisor + (uword)offset;
        else if (shift)
            for (size_t i = 0; i < x.n; i++)
                out[i] += (uword)((uint64_t)narrow[i] << shift) + (uword)offset;
        else
            for (size_t i = 0; i < x.n; i++)
                out[i] += (uword)narrow[i] * (uword)divisor + (uword)offset;
    });
}

/* Narrow quotients are not widened, and fixed remainders are unpacked a part at a time. */
static void pour_lattice(reader *source, outlet *spout) {
    ints stream = spout->s;
    uint64_t divisor = get_varint(source), offset = 0;
    note(source, divisor, 0);
    unsigned depth = source->depth;
    bool narrow = stream.wide && enter_if(source, TAG_NARROW);
    if (narrow) offset = (uint64_t)get_signed(source) * divisor;
    ints quotients = read_new_stream(source, stream.n, stream.wide && !narrow), remainders = {0};
    source->depth = depth;
    fixed packed = {0};
    if (enter_if(source, TAG_FIXED)) packed = get_fixed(source, stream.n, stream.wide);
    else
        read_stream(source, remainders = spout->take
                                             ? take_ints(source->arena, stream.n, stream.wide)
                                             : stream);
    source->depth = depth;
    for (size_t done = 0; done < stream.n; done += PART) {
        ints part = next_part(spout, done);
        if (remainders.n) part = part_of(remainders, done, part.n);
        for (size_t start = 0; start < part.n; start += SLICE) {
            ints slice = part_of(part, start, MIN(SLICE, part.n - start));
            fetch_ahead(spout, start);
            if (!remainders.n) unpack_fixed(&packed, done + start, slice);
            add_multiples(part_of(quotients, done + start, slice.n), divisor, offset, slice);
        }
        hand_over(spout, part);
    }
}

static void read_lattice(reader *source, ints stream) {
    pour_lattice(source, &(outlet){stream, NULL});
}
