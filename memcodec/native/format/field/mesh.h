/* The places of a box that lie at the multiples of a spacing along each axis. */
#pragma once

#include "base/ints.h"

enum { AXES = 3, OUTER = 0, MIDDLE = 1, ALONG = 2 };

typedef struct {
    size_t side[AXES];
    size_t stride[AXES]; /* in the box's values */
} mesh;

INLINE mesh whole_mesh(size_t planes, size_t rows, size_t row) {
    return (mesh){{planes, rows, row}, {rows * row, row, 1}};
}

INLINE size_t mesh_size(const mesh *places) {
    return places->side[OUTER] * places->side[MIDDLE] * places->side[ALONG];
}

INLINE mesh halved(mesh places, unsigned axis) {
    places.side[axis] = (places.side[axis] + 1) / 2, places.stride[axis] *= 2;
    return places;
}

INLINE void move_value(uint32_t *in_box, uint32_t *in_sheet, bool to_sheet) {
    if (to_sheet) *in_sheet = *in_box;
    else *in_box = *in_sheet;
}

/* WIDTH values that lie `stride` apart in the box. */
INLINE void move_vector(uint32_t *in_box, size_t stride, uint32_t *in_sheet, bool to_sheet) {
    if (stride == 1 && to_sheet) v_store(in_sheet, v_load(in_box));
    else if (stride == 1) v_store(in_box, v_load(in_sheet));
    else if (stride == 2 && to_sheet) v_store(in_sheet, v_load_even(in_box));
    else if (stride == 2) v_store_even(in_box, v_load(in_sheet));
    else
        for (size_t i = 0; i < WIDTH; i++) move_value(in_box + stride * i, in_sheet + i, to_sheet);
}

/* The start of the vector that covers `at` in a row of n, which is at least one vector long. */
INLINE size_t vector_at(size_t at, size_t n) { return MIN(at, n - WIDTH); }

INLINE void copy_row(uint32_t *box, size_t stride, uint32_t *row, size_t n, bool to_sheet) {
    size_t i = 0;
    for (; i + WIDTH <= n; i += WIDTH) move_vector(box + stride * i, stride, row + i, to_sheet);
    for (; i < n; i++) move_value(box + stride * i, row + i, to_sheet);
}

/* WIDTH rows that lie `near` each other in the box, which is then read along its cache lines. */
INLINE void copy_band(uint32_t *box, size_t near, size_t stride, uint32_t *rows, size_t step,
                      size_t n, bool to_sheet) {
    for (size_t done = 0; done < n; done += WIDTH) {
        uint32_t square[WIDTH * WIDTH];
        size_t start = vector_at(done, n);
        if (!to_sheet) v_transpose(rows + start, step, square, WIDTH);
        for (size_t i = 0; i < WIDTH; i++)
            move_vector(box + stride * (start + i), near, square + i * WIDTH, to_sheet);
        if (to_sheet) v_transpose(square, WIDTH, rows + start, step);
    }
}

/* `close` is the lesser of the strides along the rows and between the `near` ones. */
INLINE void copy_rows(const mesh *places, unsigned near, bool banded, size_t close, uint32_t *box,
                      uint32_t *sheet, const ptrdiff_t *step, bool to_sheet) {
    const unsigned far = OUTER + MIDDLE - near;
    const size_t n = places->side[ALONG], rows = places->side[near], along = places->stride[ALONG];
    const size_t apart = places->stride[near], row_step = (size_t)step[near];
    for (size_t i = places->side[far]; i--; box += places->stride[far], sheet += step[far])
        for (size_t done = 0; done < rows; done += banded ? WIDTH : 1) {
            size_t j = banded ? vector_at(done, rows) : done;
            if (banded)
                copy_band(box + j * apart, close, along, sheet + j * row_step, row_step, n,
                          to_sheet);
            else copy_row(box + j * apart, close, sheet + j * row_step, n, to_sheet);
        }
}

/* Copies between a mesh, with its axes in any order, and a sheet of rows that lie `step` apart. */
INLINE void copy_mesh(const mesh *places, uint32_t *box, uint32_t *sheet, const ptrdiff_t *step,
                      bool to_sheet) {
    const size_t *side = places->side, *stride = places->stride;
    unsigned near = side[OUTER] > 1 && stride[OUTER] < stride[MIDDLE] ? OUTER : MIDDLE;
    bool banded = stride[near] < stride[ALONG] && MIN(side[near], side[ALONG]) >= WIDTH;
    size_t close = stride[banded ? near : ALONG];
    if (close == 1) copy_rows(places, near, banded, 1, box, sheet, step, to_sheet);
    else if (close == 2) copy_rows(places, near, banded, 2, box, sheet, step, to_sheet);
    else copy_rows(places, near, banded, close, box, sheet, step, to_sheet);
}

static void gather_mesh(const mesh *places, const uint32_t *box, uint32_t *sheet,
                        const ptrdiff_t *step) {
    copy_mesh(places, (uint32_t *)box, sheet, step, true);
}

static void scatter_mesh(const mesh *places, uint32_t *box, uint32_t *sheet,
                         const ptrdiff_t *step) {
    copy_mesh(places, box, sheet, step, false);
}
