/* Python's functions for the loops over a table's cells. Indices and orders are taken on trust. */
#include "python/tables.h"

bool mc_expect(mc_loans *loans, bool sound) {
    if (!sound && !loans->failed) PyErr_SetString(PyExc_ValueError, "the arrays do not suit");
    return !(loans->failed |= !sound);
}

static const Py_buffer *borrow(mc_loans *loans, PyObject *array, int flags) {
    Py_buffer *view = loans->views + loans->count;
    if (loans->failed || (loans->failed = PyObject_GetBuffer(array, view, flags))) return NULL;
    loans->count++;
    return view;
}

static memcodec_type type_of(const Py_buffer *view) {
    char code = view->format[strlen(view->format) - 1];
    int doublings = (view->itemsize > 1) + (view->itemsize > 2) + (view->itemsize > 4);
    if (strchr("efd", code)) return MEMCODEC_FLOAT16 + doublings - 1;
    return (strchr("bhilq", code) ? MEMCODEC_INT8 : MEMCODEC_UINT8) + doublings;
}

void *mc_borrow_items(mc_loans *loans, PyObject *array, size_t count, size_t size) {
    const Py_buffer *view = array == Py_None ? NULL : borrow(loans, array, PyBUF_SIMPLE);
    return view && mc_expect(loans, (size_t)view->len == count * size) ? view->buf : NULL;
}

mc_column mc_borrow_array(mc_loans *loans, PyObject *values, PyObject *present) {
    const Py_buffer *view = borrow(loans, values, PyBUF_FORMAT | PyBUF_C_CONTIGUOUS);
    if (!view) return (mc_column){0};
    size_t rows = (size_t)(view->len / view->itemsize);
    return (mc_column){view->buf, mc_borrow_items(loans, present, rows, 1), rows, type_of(view)};
}

mc_column mc_borrow_column(mc_loans *loans, PyObject *pair) {
    if (!mc_expect(loans, PyTuple_Check(pair) && PyTuple_Size(pair) >= 2)) return (mc_column){0};
    return mc_borrow_array(loans, PyTuple_GetItem(pair, 0), PyTuple_GetItem(pair, 1));
}

PyObject *mc_return(mc_loans *loans, PyObject *result) {
    while (loans->count) PyBuffer_Release(loans->views + --loans->count);
    if (loans->failed) Py_CLEAR(result);
    return result;
}

static PyObject *move(PyObject *args, bool to_rows) {
    PyObject *pair, *rows, *values;
    if (!PyArg_ParseTuple(args, "OOO", &pair, &rows, &values)) return NULL;
    NO_LOANS(loans);
    mc_column column = mc_borrow_column(&loans, pair);
    mc_column chunk = mc_borrow_array(&loans, values, Py_None);
    const uint32_t *order = mc_borrow_items(&loans, rows, column.rows, 4);
    mc_expect(&loans, chunk.type == column.type && chunk.rows <= column.rows);
    RUN(loans, to_rows ? mc_place(chunk.values, chunk.rows, order, &column)
                       : mc_gather(&column, order, chunk.rows, (void *)chunk.values))
    return mc_return(&loans, Py_NewRef(Py_None));
}

static PyObject *gather(PyObject *module, PyObject *args) { return move(args, false); }

static PyObject *place(PyObject *module, PyObject *args) { return move(args, true); }

static PyObject *are_below(PyObject *module, PyObject *args) {
    Py_buffer indices;
    Py_ssize_t limit;
    if (!PyArg_ParseTuple(args, "y*n", &indices, &limit)) return NULL;
    bool below = mc_are_below(indices.buf, (size_t)indices.len / 4, (size_t)limit);
    PyBuffer_Release(&indices);
    return PyBool_FromLong(below);
}

static PyObject *is_ascii(PyObject *module, PyObject *args) {
    Py_buffer text;
    if (!PyArg_ParseTuple(args, "y*", &text)) return NULL;
    bool ascii = mc_is_ascii(text.buf, (size_t)text.len);
    PyBuffer_Release(&text);
    return PyBool_FromLong(ascii);
}

static PyObject *look_up(PyObject *module, PyObject *args) {
    PyObject *listed, *chosen, *values;
    if (!PyArg_ParseTuple(args, "OOO", &listed, &chosen, &values)) return NULL;
    NO_LOANS(loans);
    mc_column letters = mc_borrow_array(&loans, listed, Py_None);
    mc_column out = mc_borrow_array(&loans, values, Py_None);
    const uint32_t *indices = mc_borrow_items(&loans, chosen, out.rows, 4);
    mc_expect(&loans, letters.type == out.type);
    RUN(loans, mc_look_up(&letters, indices, out.rows, (void *)out.values))
    return mc_return(&loans, Py_NewRef(Py_None));
}

/* With the mask of the rows, which are one fewer than the offsets. */
static mc_texts borrow_texts(mc_loans *loans, PyObject *offsets, PyObject *bytes, PyObject *mask) {
    mc_texts texts = {mc_borrow_array(loans, offsets, Py_None)};
    const Py_buffer *view = borrow(loans, bytes, PyBUF_SIMPLE);
    memcodec_type type = texts.offsets.type;
    if (mc_expect(loans,
                  texts.offsets.rows-- && (type == MEMCODEC_INT32 || type == MEMCODEC_INT64)))
        texts.bytes = view->buf, texts.size = (size_t)view->len;
    texts.offsets.present = mc_borrow_items(loans, mask, texts.offsets.rows, 1);
    return texts;
}

/* Of numbers or of texts. Returns how many letters there are, or None if too many. */
static PyObject *find_letters(mc_loans *loans, const mc_column *column, const mc_texts *texts,
                              PyObject *numbers, PyObject *rows) {
    mc_column firsts = mc_borrow_array(loans, rows, Py_None);
    uint32_t *out = mc_borrow_items(loans, numbers, column->rows, 4);
    mc_expect(loans, firsts.type == MEMCODEC_UINT32 && column->type != MEMCODEC_FLOAT16);
    mc_alphabet alphabet = {0};
    mc_outcome outcome = MC_TOO_MANY;
    RUN(*loans, {
        outcome = mc_open_alphabet(&alphabet, (uint32_t *)firsts.values, firsts.rows);
        if (!outcome)
            outcome =
                texts ? mc_index_texts(texts, &alphabet, out) : mc_rank(column, &alphabet, out);
        mc_close_alphabet(&alphabet);
    })
    if (outcome == MC_OUT_OF_MEMORY) return mc_return(loans, PyErr_NoMemory());
    return mc_return(loans, outcome ? Py_NewRef(Py_None) : PyLong_FromSize_t(alphabet.count));
}

static PyObject *rank(PyObject *module, PyObject *args) {
    PyObject *pair, *ranks, *firsts;
    if (!PyArg_ParseTuple(args, "OOO", &pair, &ranks, &firsts)) return NULL;
    NO_LOANS(loans);
    mc_column column = mc_borrow_column(&loans, pair);
    return find_letters(&loans, &column, NULL, ranks, firsts);
}

static PyObject *index_texts(PyObject *module, PyObject *args) {
    PyObject *offsets, *bytes, *present, *indices, *firsts;
    if (!PyArg_ParseTuple(args, "OOOOO", &offsets, &bytes, &present, &indices, &firsts))
        return NULL;
    NO_LOANS(loans);
    mc_texts texts = borrow_texts(&loans, offsets, bytes, present);
    return find_letters(&loans, &texts.offsets, &texts, indices, firsts);
}

static PyObject *add_up(PyObject *module, PyObject *args) {
    PyObject *given, *out;
    Py_ssize_t size;
    if (!PyArg_ParseTuple(args, "OnO", &given, &size, &out)) return NULL;
    NO_LOANS(loans);
    mc_column lengths = mc_borrow_array(&loans, given, Py_None);
    int64_t *offsets = mc_borrow_items(&loans, out, lengths.rows + 1, 8);
    bool sound = mc_expect(&loans, lengths.type == MEMCODEC_INT64) &&
                 mc_add_up(lengths.values, lengths.rows, (size_t)size, offsets);
    return mc_return(&loans, PyBool_FromLong(sound));
}

/* With no arrays to fill, it returns the size of the bytes. */
static PyObject *spell(PyObject *module, PyObject *args) {
    PyObject *starts, *listed, *pair, *offsets = NULL, *bytes = NULL;
    if (!PyArg_ParseTuple(args, "OOO|OO", &starts, &listed, &pair, &offsets, &bytes)) return NULL;
    NO_LOANS(loans);
    mc_texts entries = borrow_texts(&loans, starts, listed, Py_None), out = {0};
    mc_column indices = mc_borrow_column(&loans, pair);
    if (bytes) out = borrow_texts(&loans, offsets, bytes, Py_None);
    mc_expect(&loans, entries.offsets.type == MEMCODEC_INT64 && indices.type == MEMCODEC_INT32 &&
                          (!bytes || out.offsets.rows == indices.rows));
    uint64_t size = 0;
    RUN(loans, if (bytes) mc_spell(&entries, &indices, &out);
        else size = mc_spelled_size(&entries, &indices))
    return mc_return(&loans, PyLong_FromUnsignedLongLong(size));
}

static PyObject *split_cells(PyObject *module, PyObject *args) {
    PyObject *given, *cell_list, *row_list;
    int separator, quotes;
    if (!PyArg_ParseTuple(args, "OCpOO", &given, &separator, &quotes, &cell_list, &row_list))
        return NULL;
    NO_LOANS(loans);
    mc_column text = mc_borrow_array(&loans, given, Py_None);
    int32_t *offsets = mc_borrow_items(&loans, cell_list, text.rows + 1, 4);
    int32_t *firsts = mc_borrow_items(&loans, row_list, text.rows + 1, 4);
    mc_expect(&loans, text.type == MEMCODEC_UINT8 && text.rows < INT32_MAX && offsets && firsts);
    size_t rows = 0;
    RUN(loans,
        rows = mc_split_cells(text.values, text.rows, (uint8_t)separator, quotes, offsets, firsts))
    return mc_return(&loans, PyLong_FromSize_t(rows));
}

static PyObject *mark_used(PyObject *module, PyObject *args) {
    PyObject *chosen, *out;
    if (!PyArg_ParseTuple(args, "OO", &chosen, &out)) return NULL;
    NO_LOANS(loans);
    mc_column indices = mc_borrow_array(&loans, chosen, Py_None);
    mc_column marks = mc_borrow_array(&loans, out, Py_None);
    mc_expect(&loans, indices.type == MEMCODEC_INT32);
    RUN(loans, mc_mark_used(indices.values, indices.rows, (uint8_t *)marks.values))
    return mc_return(&loans, Py_NewRef(Py_None));
}

PyMethodDef mc_cell_methods[] = {METHOD(split_cells), METHOD(mark_used),   METHOD(gather),
                                 METHOD(place),       METHOD(are_below),   METHOD(look_up),
                                 METHOD(rank),        METHOD(index_texts), METHOD(add_up),
                                 METHOD(is_ascii),    METHOD(spell),       {NULL}};
