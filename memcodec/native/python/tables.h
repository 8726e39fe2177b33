/* What the bindings for tables share. A column is a pair: its values, and a mask or None. */
#pragma once

#include "python/calls.h"
#include "table/search.h"

/* The buffers that one call has borrowed. After a fault an exception is set, and more give NULL. */
typedef struct {
    Py_buffer views[3 * MC_MOST_COLUMNS];
    size_t count;
    bool failed;
} mc_loans;

#define NO_LOANS(loans) \
    mc_loans loans;     \
    loans.count = 0, loans.failed = false

/* Sets a ValueError unless the arguments are `sound`. Returns whether all is well so far. */
bool mc_expect(mc_loans *loans, bool sound);

/* An array of numbers, to read or to fill, with the mask if that is not None. */
mc_column mc_borrow_array(mc_loans *loans, PyObject *values, PyObject *present);
mc_column mc_borrow_column(mc_loans *loans, PyObject *pair);

/* An array of `count` items of `size` bytes; NULL for None. */
void *mc_borrow_items(mc_loans *loans, PyObject *array, size_t count, size_t size);

/* Gives them back, and returns `result`, or NULL after a fault. */
PyObject *mc_return(mc_loans *loans, PyObject *result);

/* Runs without the GIL and under IEEE 754's defaults, unless there has been a fault. */
#define RUN(loans, ...)                          \
    if (!(loans).failed) {                       \
        Py_BEGIN_ALLOW_THREADS                   \
        mc_floats floats = mc_standard_floats(); \
        __VA_ARGS__;                             \
        mc_restore_floats(&floats);              \
        Py_END_ALLOW_THREADS                     \
    }
