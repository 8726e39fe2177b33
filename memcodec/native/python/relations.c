/* Python's functions for coding a column from others, and for finding how. */
#include "python/tables.h"

enum { FEWEST_ROWS = 32 }; /* that a search can sample */

/* From a tuple of ranks and their number of letters. */
static mc_ranks borrow_ranks(mc_loans *loans, PyObject *pair, size_t rows) {
    PyObject *ranks;
    Py_ssize_t letters;
    if (loans->failed || (loans->failed = !PyArg_ParseTuple(pair, "On", &ranks, &letters)))
        return (mc_ranks){0};
    return (mc_ranks){mc_borrow_items(loans, ranks, rows, 4), (size_t)letters};
}

/* A column that a term can take. */
static mc_column borrow_numbers(mc_loans *loans, PyObject *pair, size_t fewest) {
    mc_column column = mc_borrow_column(loans, pair);
    mc_expect(loans, column.rows >= fewest && column.type != MEMCODEC_FLOAT16);
    return column;
}

static PyObject *sort_rows(PyObject *module, PyObject *args) {
    PyObject *key, *given, *sorted;
    if (!PyArg_ParseTuple(args, "OOO", &key, &given, &sorted)) return NULL;
    NO_LOANS(loans);
    mc_column out = mc_borrow_array(&loans, sorted, Py_None);
    mc_ranks by = borrow_ranks(&loans, key, out.rows);
    const uint32_t *rows = mc_borrow_items(&loans, given, out.rows, 4);
    mc_expect(&loans, out.type == MEMCODEC_UINT32);
    uint32_t *tally = malloc((by.letters + 2) * sizeof *tally);
    if (!tally) return mc_return(&loans, PyErr_NoMemory());
    RUN(loans, mc_sort_rows(by, rows, out.rows, tally, (uint32_t *)out.values))
    free(tally);
    return mc_return(&loans, Py_NewRef(Py_None));
}

static PyObject *centres(PyObject *module, PyObject *args) {
    PyObject *terms, *filled, *pair;
    mc_sum sum;
    if (!PyArg_ParseTuple(args, "O!ddO", &PyTuple_Type, &terms, &sum.constant, &sum.unit, &filled))
        return NULL;
    NO_LOANS(loans);
    mc_column out = mc_borrow_array(&loans, filled, Py_None);
    sum.count = (size_t)PyTuple_Size(terms);
    mc_expect(&loans, sum.count <= MC_MAX_TERMS && mc_type_size(out.type) == 8);
    for (size_t t = 0; t < sum.count && !loans.failed; t++) {
        int lagged;
        PyObject *term = PyTuple_GetItem(terms, (Py_ssize_t)t);
        loans.failed = !PyArg_ParseTuple(term, "Opd", &pair, &lagged, &sum.terms[t].weight);
        if (loans.failed) break;
        sum.terms[t].column = borrow_numbers(&loans, pair, out.rows), sum.terms[t].lagged = lagged;
    }
    RUN(loans, mc_centres(&sum, out.rows, mc_is_float(out.type), (void *)out.values))
    return mc_return(&loans, Py_NewRef(Py_None));
}

static PyObject *coarsen(PyObject *module, PyObject *args) {
    PyObject *pair, *filled;
    if (!PyArg_ParseTuple(args, "OO", &pair, &filled)) return NULL;
    NO_LOANS(loans);
    mc_column column = borrow_numbers(&loans, pair, FEWEST_ROWS);
    uint32_t *out = mc_borrow_items(&loans, filled, column.rows, 4);
    RUN(loans, mc_coarsen(&column, out))
    return mc_return(&loans, Py_NewRef(Py_None));
}

static PyObject *spacing(PyObject *module, PyObject *pair) {
    NO_LOANS(loans);
    mc_column column = borrow_numbers(&loans, PyTuple_GetItem(pair, 0), FEWEST_ROWS);
    mc_spacing found = {0};
    RUN(loans, found = mc_spacing_of(&column))
    return mc_return(&loans, PyFloat_FromDouble(found.finest));
}

static PyObject *price_orders(PyObject *module, PyObject *args) {
    PyObject *columns, *worth;
    Py_ssize_t rows, effort;
    if (!PyArg_ParseTuple(args, "O!Onn", &PyTuple_Type, &columns, &worth, &rows, &effort))
        return NULL;
    NO_LOANS(loans);
    mc_ranked_table table = {
        .count = (size_t)PyTuple_Size(columns), .rows = (size_t)rows, .effort = (size_t)effort};
    mc_expect(&loans, table.count <= MC_MOST_COLUMNS && rows >= FEWEST_ROWS && effort > 0 &&
                          effort <= MC_MOST_EFFORT);
    const float *bits = mc_borrow_items(&loans, worth, table.count, sizeof *bits);
    for (size_t c = 0; c < table.count && !loans.failed; c++) {
        table.columns[c] =
            borrow_ranks(&loans, PyTuple_GetItem(columns, (Py_ssize_t)c), table.rows);
        table.worth[c] = bits[c];
    }
    mc_order_price prices[MC_MOST_ORDERS];
    size_t count = 0;
    RUN(loans, count = mc_price_orders(&table, prices))
    if (!count) return mc_return(&loans, loans.failed ? NULL : PyErr_NoMemory());
    return mc_return(&loans, to_python((mc_bytes){(uint8_t *)prices, count * sizeof *prices}));
}

static void free_survey(PyObject *capsule) { free(PyCapsule_GetPointer(capsule, "survey")); }

static PyObject *survey(PyObject *module, PyObject *args) {
    PyObject *given;
    Py_ssize_t samples;
    if (!PyArg_ParseTuple(args, "O!n", &PyTuple_Type, &given, &samples)) return NULL;
    NO_LOANS(loans);
    mc_column columns[MC_MOST_COLUMNS];
    size_t count = (size_t)PyTuple_Size(given);
    mc_expect(&loans, count <= MC_MOST_COLUMNS && samples >= FEWEST_ROWS && samples <= UINT16_MAX);
    for (size_t c = 0; c < count && !loans.failed; c++)
        columns[c] = borrow_numbers(&loans, PyTuple_GetItem(given, (Py_ssize_t)c), FEWEST_ROWS);
    mc_survey *made = NULL;
    RUN(loans, made = mc_survey_of(columns, count, (size_t)samples / 8 * 8))
    if (!made) return mc_return(&loans, loans.failed ? NULL : PyErr_NoMemory());
    PyObject *capsule = PyCapsule_New(made, "survey", free_survey);
    if (!capsule) free(made);
    return mc_return(&loans, capsule);
}

static PyObject *fit(PyObject *module, PyObject *args) {
    PyObject *capsule, *pair;
    unsigned allowed;
    float least;
    mc_survey *made;
    if (!PyArg_ParseTuple(args, "OOIf", &capsule, &pair, &allowed, &least) ||
        !(made = PyCapsule_GetPointer(capsule, "survey")))
        return NULL;
    NO_LOANS(loans);
    mc_column target = borrow_numbers(&loans, pair, FEWEST_ROWS);
    mc_fitted found = {0};
    RUN(loans, found = mc_fit(made, &target, allowed, least))
    PyObject *terms = mc_return(&loans, PyList_New(0));
    for (size_t t = 0; terms && t < found.count; t++) {
        PyObject *term = Py_BuildValue("IId", found.terms[t].column, found.terms[t].lagged,
                                       found.terms[t].weight);
        if (!term || PyList_Append(terms, term)) Py_CLEAR(terms);
        Py_XDECREF(term);
    }
    return Py_BuildValue("ffNdd", found.alone, found.bits, terms, found.constant, found.unit);
}

PyMethodDef mc_relation_methods[] = {
    METHOD(sort_rows),    METHOD(centres), METHOD(coarsen), METHOD(spacing),
    METHOD(price_orders), METHOD(survey),  METHOD(fit),     {NULL}};
