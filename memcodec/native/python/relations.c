/* Python's functions for coding a column from others, and for finding how. */
#include "python/tables.h"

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

static void close_search(PyObject *capsule) {
    mc_close_search(PyCapsule_GetPointer(capsule, "search"));
}

static mc_member borrow_member(mc_loans *loans, PyObject *fields) {
    PyObject *pair, *ranks;
    Py_ssize_t count, size;
    int indices;
    if (loans->failed || (loans->failed = !PyArg_ParseTuple(fields, "OOnnp", &pair, &ranks, &count,
                                                            &size, &indices)))
        return (mc_member){{0}};
    mc_member member = {borrow_numbers(loans, pair, MC_FEWEST_ROWS), .count = (size_t)count,
                        .size = (size_t)size, .indices = indices};
    if (ranks != Py_None) member.ranks = borrow_ranks(loans, ranks, member.numbers.rows);
    return member;
}

static PyObject *open_search(PyObject *module, PyObject *args) {
    PyObject *given;
    int thorough;
    if (!PyArg_ParseTuple(args, "O!p", &PyTuple_Type, &given, &thorough)) return NULL;
    NO_LOANS(loans);
    mc_member members[MC_MOST_COLUMNS];
    size_t count = (size_t)PyTuple_Size(given);
    mc_expect(&loans, count && count <= MC_MOST_COLUMNS);
    for (size_t c = 0; c < count && !loans.failed; c++) {
        members[c] = borrow_member(&loans, PyTuple_GetItem(given, (Py_ssize_t)c));
        mc_expect(&loans, members[c].numbers.rows == members->numbers.rows);
    }
    mc_search *search = NULL;
    RUN(loans, search = mc_open_search(members, count, thorough))
    if (!search) return mc_return(&loans, loans.failed ? NULL : PyErr_NoMemory());
    PyObject *capsule = PyCapsule_New(search, "search", close_search);
    if (!capsule) mc_close_search(search);
    return mc_return(&loans, capsule);
}

/* Takes the item's reference, and lets go of the list after a fault. */
static PyObject *with_item(PyObject *list, PyObject *item) {
    if (list && (!item || PyList_Append(list, item))) Py_CLEAR(list);
    Py_XDECREF(item);
    return list;
}

static PyObject *way_to_python(const mc_search *search, size_t number) {
    const mc_way *way = mc_way_at(search, number);
    PyObject *keys = PyList_New(0), *terms = PyList_New(0);
    for (size_t k = 0; k < way->key_count; k++)
        keys = with_item(keys, PyLong_FromUnsignedLong(way->keys[k]));
    for (size_t t = 0; t < way->term_count; t++)
        terms = with_item(terms, Py_BuildValue("IId", way->terms[t].column, way->terms[t].lagged,
                                               way->terms[t].weight));
    return Py_BuildValue("nINNddN", (Py_ssize_t)number, way->column, keys, terms, way->constant,
                         way->unit, PyBool_FromLong(way->by_letters));
}

static PyObject *choose(PyObject *module, PyObject *args) {
    PyObject *capsule;
    int final;
    mc_search *search;
    if (!PyArg_ParseTuple(args, "Op", &capsule, &final) ||
        !(search = PyCapsule_GetPointer(capsule, "search")))
        return NULL;
    NO_LOANS(loans);
    size_t chosen[MC_MOST_COLUMNS], count = 0;
    RUN(loans, count = mc_choose(search, final, chosen))
    PyObject *ways = PyList_New(0);
    for (size_t i = 0; ways && i < count; i++)
        ways = with_item(ways, way_to_python(search, chosen[i]));
    return ways;
}

static PyObject *correct(PyObject *module, PyObject *args) {
    PyObject *capsule;
    Py_ssize_t number;
    float saving;
    mc_search *search;
    if (!PyArg_ParseTuple(args, "Onf", &capsule, &number, &saving) ||
        !(search = PyCapsule_GetPointer(capsule, "search")))
        return NULL;
    mc_correct(search, (size_t)number, saving);
    return Py_NewRef(Py_None);
}

PyMethodDef mc_relation_methods[] = {METHOD(sort_rows), METHOD(centres), METHOD(open_search),
                                     METHOD(choose),    METHOD(correct), {NULL}};
