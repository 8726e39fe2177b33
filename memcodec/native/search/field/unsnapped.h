/* Keeping max_error off the grid. A pyramid rounds each miss, and not each value, so the values
   come back on a fine grid. One that already lies on it is settled: it may be such a value, whose
   error is spent, and so it comes back exactly at any level and in any shape. */
#pragma once

#include "search/opening.h"

/* The fine grid reaches only as far as the floats lie 2^SPARSENESS times closer, so that few are
   settled by chance. Beyond it, values are snapped. More than one in ONE_SETTLED_IN is no chance.
 */
enum { SPARSENESS = 8, ONE_SETTLED_IN = 128 };

INLINE mapping fine_mapping(const mc_grid *grid) {
    double step = grid->step / FINE_STEPS;
    return scaled_mapping(step,
                          (fma(-step, FINE_STEPS, grid->step) + grid->step_rest) / FINE_STEPS);
}

/* In fine steps. A sum of a few still fits 32 bits. */
INLINE double fine_reach(values floats) {
    return (double)(1 << MIN(mantissa_bits(floats) - SPARSENESS, 28));
}

INLINE double back_as(int64_t k, const mapping *map, memcodec_type type) {
    uint64_t bits = narrowed_bits(multiple((double)k, map->step, map->rest), type);
    return get_float((values){&bits, 1, type}, 0);
}

INLINE bool comes_back(values floats, size_t i, int64_t k, const mapping *map) {
    return back_as(k, map, floats.type) == get_float(floats, i);
}

/* Lists the places, among a batch of values, of those that may be settled. If there is a box of
   what they come back as, it adds those that may be too far; if not, zeros are safe and left out.
 */
static size_t find_suspects(values batch, const mc_grid *grid, const int32_t *box,
                            uint16_t *places) {
    double room[BATCH];
    const double *x = as_doubles(batch, room), inverse = FINE_STEPS / grid->step;
    const double reach = fine_reach(batch), blur = 0x1p-50 + ldexp(0.5, -(int)mantissa_bits(batch));
    const double least = ldexp(batch.type == MEMCODEC_FLOAT32 ? inverse : 0, FLT_MIN_EXP) +
                         ldexp(batch.type == MEMCODEC_FLOAT16 ? inverse : 0, -13);
    uint8_t suspect[BATCH];
    for (size_t i = 0; i < batch.n; i++) {
        double t = x[i] * inverse, doubt = (fabs(t) + least) * blur;
        suspect[i] = (fabs(t - ((t + ROUNDER) - ROUNDER)) <= doubt) & (fabs(t) < reach + 1) &
                     (box || t != 0);
    }
    for (size_t i = 0; box && i < batch.n; i++) {
        double t = x[i] * inverse, doubt = (fabs(t) + least + FINE_STEPS) * blur;
        suspect[i] |= fabs(t - box[i]) + doubt >= FINE_STEPS / 2.0;
    }
    size_t count = 0;
    for (const uint8_t *at = suspect; (at = memchr(at, 1, batch.n - (size_t)(at - suspect))); at++)
        places[count++] = (uint16_t)(at - suspect);
    return count;
}

/* Flags the settled values that snapping would move. */
static void flag_settled(arena *memory, mapped *snapped, values given, const mc_grid *grid) {
    const mapping fine = fine_mapping(grid);
    uint16_t places[BATCH];
    for (size_t start = 0; start < given.n; start += BATCH) {
        values batch = values_part(given, start, MIN(BATCH, given.n - start));
        for (size_t k = find_suspects(batch, grid, NULL, places); k--;) {
            size_t i = start + places[k];
            if (comes_back(given, i, llrint(get_float(given, i) / fine.step), &fine) &&
                !comes_back(given, i, get(snapped->integers, i), &snapped->mapping))
                flag(memory, snapped, i), snapped->settled++;
        }
    }
}

enum { SAMPLED_POINTS = 512 };

/* Unsnapping pays where many misses are under a step. There are none in data that is coarser than
   the step, where ranks pay. The sample also shows most fields that are out of reach. */
static bool has_close_misses(values given, values keep, const mc_grid *grid, const mesh *box) {
    enum { CLOSE_ONE_IN = 8 };
    enum {
        NOISE = 2
    }; /* in fine steps: what a float's rounding may make of a straight line's bend */
    const double inverse = FINE_STEPS / grid->step;
    const size_t reach = box->stride[box->side[OUTER] > 2 ? OUTER : MIDDLE];
    size_t counted = 0, close[AXES] = {0};
    for (size_t point = 1; point <= SAMPLED_POINTS; point++) {
        size_t i = reach + scramble(point) % (given.n - 2 * reach);
        double x = get_float(given, i), size = fabs(x) * inverse;
        if (!(size <= 2 * LARGEST_MULTIPLE) || is_kept(given, i, keep) ||
            x == get_float(given, i + 1))
            continue;
        if (size > fine_reach(given)) return false;
        counted++;
        for (unsigned axis = 0; axis < AXES; axis++) {
            size_t apart = MIN(box->stride[axis], reach);
            double rise = (get_float(given, i + apart) - x) * inverse;
            double bend = fabs(rise + (get_float(given, i - apart) - x) * inverse);
            close[axis] += (rise != 0 && fabs(rise) < FINE_STEPS - NOISE) ||
                           (bend > NOISE && bend < FINE_STEPS - NOISE);
        }
    }
    return MAX(MAX(close[OUTER], close[MIDDLE]), close[ALONG]) * CLOSE_ONE_IN > counted;
}

/* Whether every value is within reach, and few are settled: each of those costs a nudge. */
static bool is_free_to_move(const mapped *fine, values given) {
    if (fine->integers.wide) return false;
    size_t counted = 0, settled = 0;
    for (size_t point = 1; point <= 2 * SAMPLED_POINTS; point++) {
        size_t i = scramble(point) % given.n;
        if (is_flagged(fine, i)) continue;
        counted++, settled += comes_back(given, i, get(fine->integers, i), &fine->mapping);
    }
    bounds range = bounds_of(fine->integers);
    return counted && settled * ONE_SETTLED_IN <= counted &&
           (double)MAX(-range.low, range.high) + FINE_STEPS < fine_reach(given);
}

/* The main stream. Where the pyramid would move a settled value, or where the float of what it
   gives would be just too far, a second stream nudges it to the nearest fine multiple. */
static void write_unsnapped(writer *sink, const mapped *fine, values given, const mc_grid *grid,
                            mesh box) {
    const int32_t *nearest = fine->integers.at;
    int32_t *told = TAKE(sink->arena, int32_t, given.n);
    spot first = here(sink);
    write_lattice(sink, (lattice){1, 0});
    spot second = here(sink);
    sink->depth++, sink->streams += 2;
    write_pyramid(sink, fine->integers, box, fine->flags, (uint32_t *)told, MEMCODEC_DEFAULT);
    bool nudged = false;
    for (size_t start = 0; start < given.n; start += BATCH) {
        values batch = values_part(given, start, MIN(BATCH, given.n - start));
        uint16_t places[BATCH];
        int32_t nudges[BATCH] = {0};
        for (size_t k = find_suspects(batch, grid, told + start, places); k--;) {
            size_t i = start + places[k];
            if (told[i] == nearest[i] || is_flagged(fine, i)) continue;
            double miss = back_as(told[i], &fine->mapping, given.type) - get_float(given, i);
            if (!(fabs(miss) <= grid->bound) || comes_back(given, i, nearest[i], &fine->mapping))
                nudges[places[k]] = nearest[i] - told[i], nudged = true;
        }
        memcpy(told + start, nudges, 4 * batch.n);
    }
    if (nudged) write_stream(sink, (ints){told, given.n}, only(MAY_THIN));
    else keep_second(sink, first, second);
    sink->depth--;
}

/* Writes the whole payload and returns true, if the values are a field that is worth it. */
static bool try_unsnapped(writer *sink, const mc_encoding *job, values given) {
    const mc_grid *grid = &job->grid;
    mesh box = box_of(job->strides, given.n);
    values keep = {(void *)job->keep, job->keep_count, given.type};
    if (!grid->unsnapped || !(grid->step > 0) || !is_field(job) || !suits_pyramid(&box, given.n) ||
        !has_close_misses(given, keep, grid, &box))
        return false;
    arena *memory = sink->arena;
    uint8_t *mark = memory->next;
    mc_grid unbounded = {.bound = INFINITY};
    mapped found = map_floats(memory, given, fine_mapping(grid), &unbounded, keep);
    values excepted = flag_plateau(memory, &found, given);
    bool worth = is_free_to_move(&found, given);
    if (worth) {
        write_exceptions(sink, job, excepted, &found);
        write_unsnapped(sink, &found, given, grid, box);
    }
    memory->next = mark;
    return worth;
}
