#include "file/boxes.h"

#include "base/system.h"

/* A layer is the boxes that share their first long side. A writer in batches must hold one, so it
   is no deeper than a predictor can use. Yet it has enough boxes for a window to touch few. */
enum { USUAL_LAYER = 1 << 22, LARGEST_LAYER = 1 << 24, USEFUL_DEPTH = 16, BOXES_A_LAYER = 32 };

static uint64_t divided_up(uint64_t x, uint64_t by) { return (x - 1) / by + 1; }

static uint64_t box_values(const uint64_t *sides, size_t dimensions) {
    uint64_t product = 1;
    for (size_t axis = 0; axis < dimensions; axis++) product *= sides[axis];
    return product;
}

/* Lists the axes whose sides are over 1. */
static size_t long_axes(const uint64_t *sides, size_t dimensions, size_t *axes) {
    size_t count = 0;
    for (size_t axis = 0; axis < dimensions; axis++)
        if (sides[axis] > 1) axes[count++] = axis;
    return count;
}

/* The longest side. But predictors know three axes, so of more the shortest outer one goes first.
 */
static size_t axis_to_cut(const uint64_t *sides, size_t dimensions) {
    size_t axes[MEMCODEC_MAX_DIMENSIONS] = {0}, count = long_axes(sides, dimensions, axes),
           best = axes[0];
    for (size_t k = 1; k < (count > 3 ? count - 2 : count); k++)
        if (count > 3 ? sides[axes[k]] < sides[best] : sides[axes[k]] > sides[best]) best = axes[k];
    return best;
}

/* A field that fits one chunk is best left whole. A few long columns are no field. */
static bool is_small_field(const mc_description *about) {
    enum { WIDE = 32 };
    size_t wide = 0;
    for (size_t axis = 0; axis < about->dimensions; axis++) wide += about->shape[axis] >= WIDE;
    return wide > 1 && mc_values_from(about, 0) <= MC_MAX_VALUES;
}

/* Sets the sides to those of a layer. Layers are equal: a thin last one would predict badly. */
static void choose_layer(mc_description *about) {
    size_t axis = 0;
    for (; mc_values_from(about, axis + 1) > LARGEST_LAYER || about->shape[axis] == 1; axis++)
        about->box[axis] = 1;
    uint64_t row = mc_values_from(about, axis + 1), side = about->shape[axis];
    uint64_t depth = MAX(USUAL_LAYER / row, MIN(USEFUL_DEPTH, LARGEST_LAYER / row));
    about->box[axis] = side ? divided_up(side, divided_up(side, depth)) : depth;
}

void mc_choose_boxes(mc_description *about) {
    const size_t dimensions = about->dimensions;
    uint64_t *box = memcpy(about->box, about->shape, sizeof about->box);
    about->boxed = false;
    if (!about->grown && (mc_values_from(about, 0) <= MC_CHUNK_VALUES || is_small_field(about)))
        return;
    choose_layer(about);
    uint64_t layer[MEMCODEC_MAX_DIMENSIONS], parts[MEMCODEC_MAX_DIMENSIONS];
    for (size_t axis = 0; axis < dimensions; axis++) layer[axis] = box[axis], parts[axis] = 1;
    uint64_t most = MAX(box_values(layer, dimensions) / BOXES_A_LAYER, MC_CHUNK_VALUES);
    while (box_values(box, dimensions) > most) {
        size_t axis = axis_to_cut(box, dimensions);
        box[axis] = divided_up(layer[axis], ++parts[axis]);
    }
    about->boxed = !mc_boxes_are_runs(about);
}

static void fit_box(const mc_description *about, mc_box *box) {
    for (size_t axis = 0; axis < about->dimensions; axis++)
        box->side[axis] = MIN(about->box[axis], about->shape[axis] - box->start[axis]);
    box->values = (size_t)box_values(box->side, about->dimensions);
}

mc_box mc_first_box(const mc_description *about) {
    mc_box box = {0};
    fit_box(about, &box);
    return box;
}

bool mc_next_box(const mc_description *about, mc_box *box) {
    for (size_t axis = about->dimensions; box->values && axis--; box->start[axis] = 0)
        if ((box->start[axis] += box->side[axis]) < about->shape[axis]) {
            fit_box(about, box);
            return true;
        }
    return false;
}

bool mc_boxes_are_runs(const mc_description *about) {
    size_t axis = 0;
    while (axis < about->dimensions && about->box[axis] == 1) axis++;
    while (++axis < about->dimensions)
        if (about->box[axis] != about->shape[axis]) return false;
    return true;
}

void mc_copy_box(const mc_description *about, const mc_box *box, uint8_t *array, uint8_t *own,
                 bool to_own) {
    size_t last = about->dimensions - 1, item = mc_type_size(mc_coded_type(about));
    while (last && box->side[last] == about->shape[last]) last--;
    const size_t run = (size_t)(box->side[last] * mc_values_from(about, last + 1)) * item;
    uint64_t within[MEMCODEC_MAX_DIMENSIONS] = {0};
    for (uint8_t *end = own + box->values * item; own < end; own += run) {
        uint64_t place = 0;
        for (size_t axis = 0; axis < about->dimensions; axis++)
            place = place * about->shape[axis] + box->start[axis] + within[axis];
        if (to_own) memcpy(own, array + place * item, run);
        else memcpy(array + place * item, own, run);
        for (size_t axis = last; axis-- && ++within[axis] == box->side[axis];) within[axis] = 0;
    }
}

mc_strides mc_strides_of(const uint64_t *sides, size_t dimensions) {
    size_t axes[MEMCODEC_MAX_DIMENSIONS], count = long_axes(sides, dimensions, axes);
    size_t row = count > 1 ? (size_t)sides[axes[count - 1]] : 0;
    return (mc_strides){row, count > 2 ? row * (size_t)sides[axes[count - 2]] : 0};
}
