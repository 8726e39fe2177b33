/* Python's functions for an array: its description, its boxes, and the whole of a small one. */
#include "python/calls.h"

#include "library/decode.h"

/* A longer array is left to Python, which can be interrupted between its chunks. */
enum { MOST_AT_ONCE = 1 << 22 };

bool mc_to_sides(PyObject *tuple, uint64_t *sides) {
    for (Py_ssize_t axis = 0; axis < PyTuple_Size(tuple) && axis < MEMCODEC_MAX_DIMENSIONS; axis++)
        sides[axis] = PyLong_AsUnsignedLongLong(PyTuple_GetItem(tuple, axis));
    return !PyErr_Occurred();
}

static PyObject *from_sides(const uint64_t *sides, size_t count) {
    PyObject *tuple = PyTuple_New((Py_ssize_t)count), *side;
    for (Py_ssize_t axis = 0; tuple && axis < (Py_ssize_t)count; axis++)
        if (!(side = PyLong_FromUnsignedLongLong(sides[axis])) ||
            PyTuple_SetItem(tuple, axis, side))
            Py_CLEAR(tuple);
    return tuple;
}

/* The fill value stays in the tuple's memory. */
static bool to_description(PyObject *module, PyObject *args, mc_description *about) {
    int big_endian, level, grown;
    unsigned long long multiple;
    Py_ssize_t fill_size;
    PyObject *shape, *box;
    if (!PyArg_ParseTuple(args, "(IpIK)iO&O!py#O!", &about->dtype, &big_endian, &about->time_unit,
                          &multiple, &level, mc_to_promise, &about->promise, &PyTuple_Type, &shape,
                          &grown, &about->fill.at, &fill_size, &PyTuple_Type, &box) ||
        !mc_to_sides(shape, about->shape) || !mc_to_sides(box, about->box))
        return false;
    about->big_endian = big_endian, about->time_multiple = multiple, about->grown = grown;
    about->level = (memcodec_level)level, about->fill.size = (size_t)fill_size;
    about->dimensions = (size_t)PyTuple_Size(shape), about->boxed = PyTuple_Size(box) > 0;
    mc_fault fault = {0};
    return mc_check_dimensions(about->dimensions, &fault) || mc_raise(module, &fault);
}

static PyObject *write_description(PyObject *module, PyObject *args) {
    mc_description about = {0};
    mc_floats found;
    memcodec *coder;
    if (!to_description(module, args, &about) || !(coder = mc_borrow(module, &found))) return NULL;
    coder->file.size = 0;
    if (mc_check_promise(about.promise, &coder->fault)) mc_put_description(&coder->file, &about);
    return mc_give_back(module, coder, &found, to_python(mc_written(&coder->file, 0)));
}

static PyObject *read_description(PyObject *module, PyObject *args) {
    const uint8_t *bytes;
    Py_ssize_t size;
    if (!PyArg_ParseTuple(args, "y#", &bytes, &size)) return NULL;
    mc_floats found = mc_standard_floats();
    mc_fault fault = {0};
    mc_description d;
    mc_read_description((mc_bytes){bytes, (size_t)size}, &d, &fault);
    mc_restore_floats(&found);
    if (fault.status) return mc_raise(module, &fault);
    return Py_BuildValue("(INIK)i(id)NNNN", d.dtype, PyBool_FromLong(d.big_endian), d.time_unit,
                         d.time_multiple, d.level, d.promise.kind, d.promise.amount,
                         from_sides(d.shape, d.dimensions), PyBool_FromLong(d.grown),
                         to_python(d.fill), from_sides(d.box, d.boxed ? d.dimensions : 0));
}

static PyObject *choose_boxes(PyObject *module, PyObject *args) {
    mc_description about = {0};
    if (!to_description(module, args, &about)) return NULL;
    mc_choose_boxes(&about);
    return Py_BuildValue("NN", from_sides(about.box, about.dimensions),
                         PyBool_FromLong(about.boxed));
}

static PyObject *encode_view(PyObject *module, const Py_buffer *view, memcodec_type type,
                             mc_promise promise, memcodec_level level) {
    memcodec_array array = {type, (size_t)view->ndim};
    for (int axis = 0; axis < view->ndim; axis++) array.shape[axis] = (size_t)view->shape[axis];
    mc_floats found;
    memcodec *coder = mc_borrow(module, &found);
    if (!coder) return NULL;
    const void *file = NULL;
    size_t size = 0;
    Py_BEGIN_ALLOW_THREADS
    if (!memcodec_set_promise(coder, promise.kind, promise.amount) &&
        !memcodec_set_level(coder, level))
        memcodec_encode(coder, &array, view->buf, &file, &size);
    Py_END_ALLOW_THREADS
    return mc_give_back(module, coder, &found, to_python((mc_bytes){file, size}));
}

static PyObject *encode_array(PyObject *module, PyObject *args) {
    PyObject *values;
    unsigned type, level;
    mc_promise promise;
    Py_buffer view;
    if (!PyArg_ParseTuple(args, "O(IO&I)", &values, &type, mc_to_promise, &promise, &level))
        return NULL;
    if (type >= MC_TYPES || PyObject_GetBuffer(values, &view, PyBUF_ND))
        return PyErr_Clear(), Py_NewRef(Py_None);
    size_t item = mc_type_size((memcodec_type)type);
    bool suits = view.ndim <= MEMCODEC_MAX_DIMENSIONS && (size_t)view.itemsize == item &&
                 (uintptr_t)view.buf % item == 0 && (size_t)view.len <= MOST_AT_ONCE * item;
    PyObject *file =
        suits ? encode_view(module, &view, (memcodec_type)type, promise, (memcodec_level)level)
              : Py_NewRef(Py_None);
    PyBuffer_Release(&view);
    return file;
}

/* NULL, with no exception set, leaves the file to Python. */
static PyObject *read_array(memcodec *coder, mc_bytes bytes, uint64_t max_bytes, PyObject *empty,
                            PyObject *dtypes) {
    mc_array_file file;
    const mc_description *about = &file.about;
    if (!mc_open_array(coder, bytes, &file) || about->dtype >= MC_TYPES || about->big_endian ||
        about->level == MEMCODEC_PLAIN)
        return NULL;
    uint64_t count = mc_values_from(about, 0), size = count * mc_type_size(file.grid.type);
    if (count > MOST_AT_ONCE || size > max_bytes) return NULL;
    PyObject *array =
        PyObject_CallFunction(empty, "NO", from_sides(about->shape, about->dimensions),
                              PyTuple_GetItem(dtypes, about->dtype));
    Py_buffer view;
    if (!array || PyObject_GetBuffer(array, &view, PyBUF_WRITABLE)) {
        Py_XDECREF(array);
        return NULL;
    }
    bool sound;
    Py_BEGIN_ALLOW_THREADS
    sound = (uint64_t)view.len == size && mc_read_array(coder, &file, view.buf);
    Py_END_ALLOW_THREADS
    PyBuffer_Release(&view);
    if (!sound) Py_CLEAR(array);
    return array;
}

static PyObject *decode_array(PyObject *module, PyObject *args) {
    Py_buffer data;
    unsigned long long max_bytes;
    PyObject *empty, *dtypes, *array = NULL;
    if (!PyArg_ParseTuple(args, "y*KOO!", &data, &max_bytes, &empty, &PyTuple_Type, &dtypes))
        return NULL;
    mc_floats found;
    memcodec *coder = mc_borrow(module, &found);
    if (coder) {
        array = read_array(coder, bytes_in(&data), max_bytes, empty, dtypes);
        coder->fault.status = MEMCODEC_OK; /* Python will find it again, and say where it lies */
        array = mc_give_back(module, coder, &found, array);
    }
    PyBuffer_Release(&data);
    return array || PyErr_Occurred() ? array : Py_NewRef(Py_None);
}

PyMethodDef mc_array_methods[] = {METHOD(write_description), METHOD(read_description),
                                  METHOD(choose_boxes),      METHOD(encode_array),
                                  METHOD(decode_array),      {NULL}};
