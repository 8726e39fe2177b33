/* One pass of a pyramid: the fresh values that lie halfway between the known ones along one axis.

   A pass works on sheets: copies in which any neighbour of a row's values is itself a row. */
#pragma once

#include "format/field/mesh.h"

/* The orders in which a pass may go through the axes, outermost first. */
enum { ORDERS = 6 };
static const uint8_t AXIS_ORDERS[ORDERS][AXES] = {{0, 1, 2}, {1, 0, 2}, {0, 2, 1},
                                                  {2, 0, 1}, {1, 2, 0}, {2, 1, 0}};

/* Margins would outweigh a sheet of short rows, or of planes of one row. */
enum { SHORTEST_ROW = 8 };

static bool is_sound_order(const mesh *fine, unsigned order) {
    const uint8_t *axes = AXIS_ORDERS[order];
    size_t outer = fine->side[axes[OUTER]], middle = fine->side[axes[MIDDLE]];
    return fine->side[axes[ALONG]] >= MIN(MAX(outer, middle), SHORTEST_ROW) &&
           (middle > 1 || outer == 1);
}

/* What is kept for each fresh place. From BEND on, a sheet has zeros all around. */
enum {
    KNOWN,  /* the known value before it */
    FRESH,  /* its value */
    BEND,   /* the curvature of the known values about it */
    DETAIL, /* twice its distance from the mean of the two beside it */
    MISS,   /* the size of what its prediction missed */
    VALID,  /* all ones unless it is a hole; only if the box has holes */
    SHEETS
};

enum { MARGIN = 3, OUTER_MARGIN = 2 }; /* the furthest that any feature looks */
enum { STRIDE_LANES = 2 * WIDEST };    /* the most that a loop reads at once */

typedef struct {
    mesh known, fresh; /* in the pass's order of axes */
    unsigned split;    /* which of those is halved */
    bool flat;         /* it has one plane, and so no features along the outer axis */
    bool holed;
    size_t first; /* the first fresh value's place in the box */

    /* Distances in the sheets. */
    ptrdiff_t step[AXES], sheet;
    ptrdiff_t ahead, aside[2]; /* along the split axis, and along the others, the inner first */
    uint32_t *sheets;          /* the first place of the first one */
} pass;

static pass new_pass(mesh fine, unsigned axis, unsigned order) {
    pass now = {.first = fine.stride[axis], .flat = fine.side[AXIS_ORDERS[order][OUTER]] == 1};
    mesh coarse = halved(fine, axis);
    for (unsigned k = 0; k < AXES; k++) {
        unsigned from = AXIS_ORDERS[order][k];
        now.known.side[k] = coarse.side[from];
        now.fresh.side[k] = from == axis ? fine.side[from] / 2 : fine.side[from];
        now.known.stride[k] = now.fresh.stride[k] = coarse.stride[from];
        if (from == axis) now.split = k;
    }
    return now;
}

INLINE uint32_t *sheet_of(const pass *now, unsigned sheet) {
    return now->sheets + sheet * now->sheet;
}

/* Runs the statement that follows with `row` at the start of each row, in the first sheet. */
#define EACH_ROW(now, sides, row)                                                     \
    for (size_t plane_ = 0; plane_ < (sides)[OUTER]; plane_++)                        \
        for (uint32_t *row = (now)->sheets + (ptrdiff_t)plane_ * (now)->step[OUTER],  \
                      *end_ = row + (ptrdiff_t)(sides)[MIDDLE] * (now)->step[MIDDLE]; \
             row < end_; row += (now)->step[MIDDLE])

/* The lanes of a vector at `at` that lie within a row of n. */
INLINE vec lanes_within(size_t at, size_t n) {
    return v_greater(v_all((uint32_t)(n - at)), v_lanes());
}

INLINE void clear(uint32_t *from, const uint32_t *to) {
    memset(from, 0, (size_t)(to - from) * sizeof *from);
}

/* Clears the end of a row in one sheet, before the row is written in whole vectors. */
INLINE void clear_row_end(const pass *now, uint32_t *row, unsigned sheet) {
    uint32_t *end = row + sheet * now->sheet + now->step[MIDDLE];
    for (size_t back = WIDTH; back <= STRIDE_LANES; back += WIDTH) v_store(end - back, v_all(0));
}

static void take_sheets(arena *memory, pass *now) {
    const size_t *side = now->known.side;
    size_t row = MAX((side[ALONG] + MARGIN + WIDEST - 1) / WIDEST * WIDEST, STRIDE_LANES);
    size_t plane = row * (side[MIDDLE] + MARGIN), margin = now->flat ? 0 : OUTER_MARGIN * plane;
    size_t before = margin + MARGIN * row + WIDEST;
    size_t size = before + side[OUTER] * plane + margin + STRIDE_LANES;
    size_t count = now->holed ? SHEETS : VALID;
    uint32_t *all = TAKE(memory, uint32_t, count * size);
    now->sheets = all + before, now->sheet = (ptrdiff_t)size;
    /* The ends of rows are cleared as the rows are written. */
    const size_t *fresh = now->fresh.side, used = fresh[MIDDLE] * row;
    for (unsigned sheet = BEND; sheet < VALID; sheet++) {
        uint32_t *from = all + sheet * size;
        for (size_t k = 0; k < fresh[OUTER]; k++)
            clear(from, sheet_of(now, sheet) + k * plane),
                from = sheet_of(now, sheet) + k * plane + used;
        clear(from, all + (sheet + 1) * size);
    }
    clear(all + VALID * size, all + count * size);
    now->step[ALONG] = 1, now->step[MIDDLE] = (ptrdiff_t)row;
    now->step[OUTER] = now->flat ? 0 : (ptrdiff_t)plane;
    now->ahead = now->step[now->split];
    now->aside[0] = now->step[now->split == ALONG ? MIDDLE : ALONG];
    now->aside[1] = now->step[now->split == OUTER ? MIDDLE : OUTER];
}

INLINE void mend_hole(const pass *now, uint32_t *at, uint32_t *box) {
    int64_t sum = 0, count = 0;
    for (unsigned axis = 0; axis < AXES; axis++)
        for (int way = -1; way <= 1; way += 2) {
            const uint32_t *other = at + way * now->step[axis], valid = other[VALID * now->sheet];
            sum += (int32_t)(*other & valid), count += valid & 1;
        }
    *box = *at = (uint32_t)((sum - (sum < 0 ? count - 1 : 0)) / count);
}

/* A known hole beside values takes their mean, so that a coast is predicted from the sea. */
static void mend_holes(const pass *now, uint32_t *box) {
    const size_t *side = now->known.side, *stride = now->known.stride;
    size_t number = 0;
    EACH_ROW(now, side, row) {
        uint32_t *there =
            box + number / side[MIDDLE] * stride[OUTER] + number % side[MIDDLE] * stride[MIDDLE];
        number++;
        for (size_t i = 0; i < side[ALONG]; i += WIDTH) {
            const uint32_t *valid = row + i + VALID * now->sheet;
            vec beside = v_all(0);
            for (unsigned axis = 0; axis < AXES; axis++)
                beside = v_or(
                    beside, v_or(v_load(valid - now->step[axis]), v_load(valid + now->step[axis])));
            vec coast = v_and(v_and_not(beside, v_load(valid)), lanes_within(i, side[ALONG]));
            if (!v_any(coast)) continue;
            uint32_t lanes[WIDTH];
            for (size_t k = v_store_picked(lanes, v_lanes(), coast); k--;)
                mend_hole(now, row + i + lanes[k], there + (i + lanes[k]) * stride[ALONG]);
        }
    }
}

/* Sets the known values at `place` along an axis from those `inward` of them: level, or in a
   straight line. */
static void extend(const pass *now, const size_t *sides, unsigned axis, ptrdiff_t place,
                   ptrdiff_t inward, bool level) {
    size_t face[AXES] = {sides[OUTER], sides[MIDDLE], sides[ALONG]};
    ptrdiff_t edge = inward * now->step[axis], inside = level ? edge : 2 * edge;
    face[axis] = 1;
    EACH_ROW(now, face, row) {
        uint32_t *x = row + place * now->step[axis];
        size_t i = 0;
        for (; i + WIDTH <= face[ALONG]; i += WIDTH)
            v_store(x + i, v_sub(v_shl(v_load(x + i + edge), 1), v_load(x + i + inside)));
        for (x += i; i < face[ALONG]; i++, x++) *x = 2 * x[edge] - x[inside];
    }
}

static void extend_known(const pass *now) {
    size_t sides[AXES] = {now->known.side[OUTER], now->known.side[MIDDLE], now->known.side[ALONG]};
    extend(now, sides, now->split, -1, 1, sides[now->split] == 1);
    extend(now, sides, now->split, (ptrdiff_t)sides[now->split], -1, true);
    extend(now, sides, now->split, (ptrdiff_t)sides[now->split] + 1, -1, true);
    sides[now->split]++;
    for (unsigned axis = now->flat; axis < AXES; axis++)
        if (axis != now->split) {
            extend(now, sides, axis, -1, 1, sides[axis] == 1);
            extend(now, sides, axis, (ptrdiff_t)sides[axis], -1, sides[axis] == 1);
        }
}

/* Fills the sheets with all that is known. `valid` is NULL, or a box like the VALID sheet. */
static void open_pass(arena *memory, pass *now, uint32_t *box, const uint32_t *valid) {
    now->holed = valid != NULL;
    take_sheets(memory, now);
    gather_mesh(&now->known, box, now->sheets, now->step);
    if (valid) {
        gather_mesh(&now->known, valid, sheet_of(now, VALID), now->step);
        mend_holes(now, box);
        gather_mesh(&now->fresh, valid + now->first, sheet_of(now, VALID), now->step);
    }
    extend_known(now);
    const ptrdiff_t ahead = now->ahead, bends = BEND * now->sheet;
    const size_t n = now->fresh.side[ALONG];
    EACH_ROW(now, now->fresh.side, row) {
        clear_row_end(now, row, BEND);
        for (size_t i = 0; i < n; i += WIDTH) {
            const uint32_t *x = row + i;
            vec bend = v_sub(v_add(v_load(x), v_load(x + ahead)),
                             v_add(v_load(x - ahead), v_load(x + 2 * ahead)));
            v_store(row + i + bends, v_and(bend, lanes_within(i, n)));
        }
    }
}

static void close_pass(const pass *now, uint32_t *box) {
    scatter_mesh(&now->fresh, box + now->first, sheet_of(now, FRESH), now->step);
}
