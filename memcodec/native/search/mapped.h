/* A chunk's values as integers and exceptions, under one mapping. */
#pragma once

#include "format/stages/exceptions.h"
#include "format/stages/rounding.h"

/* What is left to the decoder. */
typedef enum { ROUND_NOTHING, ROUND_WIDENED, ROUND_EXACTLY } rounding_kind;

typedef struct {
    mapping mapping;
    bool widened;
    rounding_kind rounding;
    ints integers;    /* one for every value, exceptions too */
    ints corrections; /* likewise, or none */
    uint8_t *flags;   /* 1 for an exception; NULL until there is one */
    size_t flagged;
    size_t unheld; /* finite exceptions that the caller did not ask for */
} mapped;

static void flag(arena *a, mapped *m, size_t i) {
    if (!m->flags) m->flags = TAKE_ZEROS(a, uint8_t, m->integers.n);
    m->flagged += !m->flags[i], m->flags[i] = 1;
}

INLINE bool is_flagged(const mapped *m, size_t i) { return m->flags && m->flags[i]; }

/* Flags the values that equal a kept one and would not come back as they are. */
static void flag_kept(arena *a, mapped *m, values v, size_t start, values restored, values keep) {
    for (size_t k = 0; k < keep.n; k++) {
        FOR_ITEM(v, {
            const uitem *x = (uitem *)v.at + start, *y = restored.at, kept = ((uitem *)keep.at)[k];
            uitem lost = 0;
            for (size_t i = 0; i < restored.n; i++) lost |= x[i] == kept ? x[i] ^ y[i] : 0;
            for (size_t i = 0; lost && i < restored.n; i++)
                if (x[i] == kept) flag(a, m, start + i);
        })
    }
}

/* Flags the values that come back further off than `bound`, or as infinity. */
static void flag_strays(arena *a, mapped *m, const double *x, size_t start, values restored,
                        double bound) {
    double room[BATCH];
    const double *y = as_doubles(restored, room);
    uint64_t strays = 0;
    bound = MIN(bound, DBL_MAX);
    for (size_t i = 0; i < restored.n; i++) strays |= !(fabs(x[i] - y[i]) <= bound);
    for (size_t i = 0; strays && i < restored.n; i++)
        if (!(fabs(x[i] - y[i]) <= bound) && !is_flagged(m, start + i))
            flag(a, m, start + i), m->unheld++;
}

static void subtract_bits(values v, values restored, ints corrections) {
    FOR_WIDTH(corrections, FOR_ITEM(v, {
                  const uitem *restrict x = v.at, *restrict y = restored.at;
                  if ((sizeof(uitem) == 8) == (sizeof(uword) == 8))
                      for (size_t i = 0; i < v.n; i++)
                          ((word *)corrections.at)[i] = (item)(uitem)(x[i] - y[i]);
              }));
}

/* Floats to multiples: within the grid's bound if there is a grid, else with corrections. Returns
   false if the integers must be wide and are not. */
static bool map_multiples(arena *a, mapped *m, values v, const mc_grid *grid, values keep) {
    double room[BATCH], restored_room[BATCH],
        largest = v.type == MEMCODEC_FLOAT64   ? DBL_MAX
                  : v.type == MEMCODEC_FLOAT32 ? FLT_MAX
                                        : 65504;
    bool can_overflow =
        (m->integers.wide ? LARGEST_MULTIPLE : INT32_MAX) * m->mapping.step >= largest;
    bool can_stray = grid && (can_overflow || grid->bound < INFINITY);
    for (size_t start = 0; start < v.n; start += BATCH) {
        values part = values_part(v, start, MIN(BATCH, v.n - start)),
               restored = {restored_room, part.n, v.type};
        ints k = part_of(m->integers, start, part.n);
        const double *x = as_doubles(part, room);
        bool all = quantise(x, &m->mapping, k);
        for (size_t i = 0; !all && i < k.n; i++) {
            if (get(k, i) != off_grid(k)) continue;
            if (!k.wide && fabs(x[i]) < 2 * LARGEST_MULTIPLE * m->mapping.step) return false;
            set(k, i, 0), flag(a, m, start + i);
            m->unheld += fabs(x[i]) < INFINITY;
        }
        if (grid && !can_stray && !keep.n) continue;
        restore(k, &m->mapping, restored);
        flag_kept(a, m, v, start, restored, keep);
        if (can_stray) flag_strays(a, m, x, start, restored, grid->bound);
        if (grid) continue;
        for (size_t i = 0; !all && i < k.n; i++)
            if (is_flagged(m, start + i)) set_item(restored, i, (uint64_t)get_item(part, i));
        if (!m->corrections.n) {
            if (!memcmp(part.at, restored.at, part.n * item_size(v))) continue;
            m->corrections = take_ints(a, v.n, item_size(v) == 8);
            fill(part_of(m->corrections, 0, start), 0);
        }
        subtract_bits(part, restored, part_of(m->corrections, start, part.n));
    }
    return true;
}

static mapped map_floats(arena *a, values v, mapping to, const mc_grid *grid, values keep) {
    for (bool wide = false;; wide = true) {
        uint8_t *mark = a->next;
        mapped m = {.mapping = to, .integers = take_ints(a, v.n, wide)};
        if (map_multiples(a, &m, v, grid, keep)) return m;
        a->next = mark;
    }
}

/* The bits set in any finite float. */
static uint64_t finite_bits(values v, bool *all_finite) {
    FOR_ITEM(v, {
        const uitem *x = v.at, infinity = (uitem)infinity_bits(v);
        uitem any = 0, others = 0;
        for (size_t i = 0; i < v.n; i++) {
            uitem other = (x[i] & infinity) == infinity ? (uitem)-1 : 0;
            any |= x[i] & (uitem)~other, others |= other;
        }
        *all_finite = !others;
        return any;
    })
    return 0;
}

/* The low bits that are zero in every finite float's mantissa. */
static unsigned common_zeros(values floats) {
    bool unused;
    return trailing_zeros(finite_bits(floats, &unused) | (uint64_t)1 << mantissa_bits(floats));
}

/* Every value as its bits, whatever they mean. */
static mapped map_bits(arena *a, values v, unsigned zeros) {
    bool wide = 8 * item_size(v) - zeros > 32;
    mapped m = {.mapping = exact_mapping(zeros), .integers = take_ints(a, v.n, wide)};
    map_exactly(v, zeros, m.integers);
    return m;
}

static mapped map_float_bits(arena *a, values v) {
    bool all_finite;
    unsigned zeros = trailing_zeros(finite_bits(v, &all_finite) | (uint64_t)1 << mantissa_bits(v));
    mapped m = map_bits(a, v, zeros);
    for (size_t i = 0; !all_finite && i < v.n; i++)
        if (((uint64_t)get_item(v, i) & infinity_bits(v)) == infinity_bits(v)) flag(a, &m, i);
    return m;
}

/* Flags what is off the grid, and the kept values. NaT is the least integer too, and as far from
   the rest. */
static void flag_strangers(arena *a, mapped *m, values v, values keep) {
    if (bounds_of(m->integers).low == off_grid(m->integers))
        for (size_t i = 0; i < v.n; i++)
            if (get(m->integers, i) == off_grid(m->integers)) flag(a, m, i);
    if (keep.n) {
        values restored = take_values(a, v.n, v.type);
        restore(m->integers, &m->mapping, restored);
        flag_kept(a, m, v, 0, restored, keep);
    }
}

static mapped map_integers(arena *a, values v, const mc_grid *grid, values keep) {
    bool rounds = grid->whole_step > 1, wide = rounds || v.type == MEMCODEC_UINT32;
    if (item_size(v) == 8 && !wide) {
        uint64_t beyond = 0;
        for (size_t i = 0; i < v.n; i++) beyond |= ((uint64_t *)v.at)[i] + 0x80000000;
        wide = beyond >> 32;
    }
    mapped m = {.mapping = rounds ? grid_mapping(grid) : exact_mapping(0),
                .integers = take_ints(a, v.n, wide)};
    if (rounds) quantise_whole(v, grid->whole_step, m.integers);
    else map_exactly(v, 0, m.integers);
    if (wide) flag_strangers(a, &m, v, rounds ? keep : (values){0});
    return m;
}

static mapped map_digits(arena *a, values v, const mc_grid *grid, values keep) {
    mapped m = {.mapping = grid_mapping(grid)};
    m.integers = number_values(a, v, &m.mapping);
    flag_strangers(a, &m, v, keep);
    return m;
}
