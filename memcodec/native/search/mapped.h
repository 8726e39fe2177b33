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
    size_t unheld;  /* finite exceptions that the caller did not ask for */
    size_t settled; /* values that an unsnapped decoding may have given, and snapping would move */
} mapped;

static void flag(arena *memory, mapped *found, size_t i) {
    if (!found->flags) found->flags = TAKE_ZEROS(memory, uint8_t, found->integers.n);
    found->flagged += !found->flags[i], found->flags[i] = 1;
}

INLINE bool is_flagged(const mapped *found, size_t i) { return found->flags && found->flags[i]; }

/* Flags the values that equal a kept one and would not come back as they are. */
static void flag_kept(arena *memory, mapped *found, values items, size_t start, values restored,
                      values keep) {
    for (size_t k = 0; k < keep.n; k++) {
        FOR_ITEM(items, {
            const uitem *x = (uitem *)items.at + start, *y = restored.at,
                        kept = ((uitem *)keep.at)[k];
            uitem lost = 0;
            for (size_t i = 0; i < restored.n; i++) lost |= x[i] == kept ? x[i] ^ y[i] : 0;
            for (size_t i = 0; lost && i < restored.n; i++)
                if (x[i] == kept) flag(memory, found, start + i);
        })
    }
}

/* Flags the finite values that come back further off than `bound`, or as infinity. */
static void flag_strays(arena *memory, mapped *found, const double *x, size_t start,
                        values restored, double bound) {
    double room[BATCH];
    const double *y = as_doubles(restored, room);
    uint64_t strays = 0;
    bound = MIN(bound, DBL_MAX);
    for (size_t i = 0; i < restored.n; i++)
        strays |= !(fabs(x[i] - y[i]) <= bound) & (fabs(x[i]) < INFINITY);
    for (size_t i = 0; strays && i < restored.n; i++)
        if (!(fabs(x[i] - y[i]) <= bound) && !is_flagged(found, start + i))
            flag(memory, found, start + i), found->unheld++;
}

/* Flags the values that have no multiple, and gives them 0. Returns false if some have a wide one.
 */
static bool flag_off_grid(arena *memory, mapped *found, const double *restrict x, size_t start,
                          ints integers) {
    const double reach = integers.wide ? 0 : 2 * LARGEST_MULTIPLE * found->mapping.step;
    if (!found->flags) found->flags = TAKE_ZEROS(memory, uint8_t, found->integers.n);
    uint8_t *restrict flags = found->flags + start;
    uint32_t count = 0, unheld = 0, too_narrow = 0;
    FOR_WIDTH(integers, {
        word *restrict k = integers.at, none = (word)off_grid(integers);
        for (size_t i = 0; i < integers.n; i++) {
            uint32_t off = k[i] == none;
            k[i] = off ? 0 : k[i], flags[i] = (uint8_t)off, count += off;
            unheld += off & (fabs(x[i]) < INFINITY), too_narrow |= off & (fabs(x[i]) < reach);
        }
    });
    found->flagged += count, found->unheld += unheld;
    return !too_narrow;
}

static void subtract_bits(values items, values restored, ints corrections) {
    FOR_WIDTH(corrections, FOR_ITEM(items, {
                  const uitem *restrict x = items.at, *restrict y = restored.at;
                  if ((sizeof(uitem) == 8) == (sizeof(uword) == 8))
                      for (size_t i = 0; i < items.n; i++)
                          ((word *)corrections.at)[i] = (item)(uitem)(x[i] - y[i]);
              }));
}

/* Floats to multiples: within the grid's bound if there is a grid, else with corrections. Returns
   false if the integers must be wide and are not. */
static bool map_multiples(arena *memory, mapped *found, values items, const mc_grid *grid,
                          values keep) {
    double room[BATCH], restored_room[BATCH],
        largest = items.type == MEMCODEC_FLOAT64   ? DBL_MAX
                  : items.type == MEMCODEC_FLOAT32 ? FLT_MAX
                                                   : 65504;
    bool can_overflow =
        (found->integers.wide ? LARGEST_MULTIPLE : INT32_MAX) * found->mapping.step >= largest;
    bool can_stray = grid && (can_overflow || grid->bound < INFINITY);
    for (size_t start = 0; start < items.n; start += BATCH) {
        values part = values_part(items, start, MIN(BATCH, items.n - start)),
               restored = {restored_room, part.n, items.type};
        ints integers = part_of(found->integers, start, part.n);
        const double *x = as_doubles(part, room);
        bool all = quantise(x, &found->mapping, integers);
        if (!all && !flag_off_grid(memory, found, x, start, integers)) return false;
        if (grid && !can_stray && !keep.n) continue;
        restore(integers, &found->mapping, restored);
        flag_kept(memory, found, items, start, restored, keep);
        if (can_stray) flag_strays(memory, found, x, start, restored, grid->bound);
        if (grid) continue;
        for (size_t i = 0; !all && i < integers.n; i++)
            if (is_flagged(found, start + i)) set_item(restored, i, (uint64_t)get_item(part, i));
        if (!found->corrections.n) {
            if (!memcmp(part.at, restored.at, part.n * item_size(items))) continue;
            found->corrections = take_ints(memory, items.n, item_size(items) == 8);
            fill(part_of(found->corrections, 0, start), 0);
        }
        subtract_bits(part, restored, part_of(found->corrections, start, part.n));
    }
    return true;
}

static mapped map_floats(arena *memory, values items, mapping to, const mc_grid *grid,
                         values keep) {
    for (bool wide = false;; wide = true) {
        uint8_t *mark = memory->next;
        mapped found = {.mapping = to, .integers = take_ints(memory, items.n, wide)};
        if (map_multiples(memory, &found, items, grid, keep)) return found;
        memory->next = mark;
    }
}

/* The bits set in any finite float. */
static uint64_t finite_bits(values items, bool *all_finite) {
    FOR_ITEM(items, {
        const uitem *x = items.at, infinity = (uitem)infinity_bits(items);
        uitem any = 0, others = 0;
        for (size_t i = 0; i < items.n; i++) {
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
static mapped map_bits(arena *memory, values items, unsigned zeros) {
    bool wide = 8 * item_size(items) - zeros > 32;
    mapped found = {.mapping = exact_mapping(zeros), .integers = take_ints(memory, items.n, wide)};
    map_exactly(items, zeros, found.integers);
    return found;
}

static mapped map_float_bits(arena *memory, values items) {
    bool all_finite;
    unsigned zeros =
        trailing_zeros(finite_bits(items, &all_finite) | (uint64_t)1 << mantissa_bits(items));
    mapped found = map_bits(memory, items, zeros);
    for (size_t i = 0; !all_finite && i < items.n; i++)
        if (((uint64_t)get_item(items, i) & infinity_bits(items)) == infinity_bits(items))
            flag(memory, &found, i);
    return found;
}

/* Flags what is off the grid, and the kept values. NaT is the least integer too, and as far from
   the rest. */
static void flag_strangers(arena *memory, mapped *found, values items, values keep) {
    if (bounds_of(found->integers).low == off_grid(found->integers))
        for (size_t i = 0; i < items.n; i++)
            if (get(found->integers, i) == off_grid(found->integers)) flag(memory, found, i);
    if (keep.n) {
        values restored = take_values(memory, items.n, items.type);
        restore(found->integers, &found->mapping, restored);
        flag_kept(memory, found, items, 0, restored, keep);
    }
}

static mapped map_integers(arena *memory, values items, const mc_grid *grid, values keep) {
    bool rounds = grid->whole_step > 1, wide = rounds || items.type == MEMCODEC_UINT32;
    if (item_size(items) == 8 && !wide) {
        uint64_t beyond = 0;
        for (size_t i = 0; i < items.n; i++) beyond |= ((uint64_t *)items.at)[i] + 0x80000000;
        wide = beyond >> 32;
    }
    mapped found = {.mapping = rounds ? grid_mapping(grid) : exact_mapping(0),
                    .integers = take_ints(memory, items.n, wide)};
    if (rounds) quantise_whole(items, grid->whole_step, found.integers);
    else map_exactly(items, 0, found.integers);
    if (wide) flag_strangers(memory, &found, items, rounds ? keep : (values){0});
    return found;
}

static mapped map_digits(arena *memory, values items, const mc_grid *grid, values keep) {
    mapped found = {.mapping = grid_mapping(grid)};
    found.integers = number_values(memory, items, &found.mapping);
    flag_strangers(memory, &found, items, keep);
    return found;
}
