/* Python's functions for a promise, its grid, and one chunk's payload. */
#include "python/calls.h"

int mc_to_promise(PyObject *pair, void *out) {
    mc_promise *promise = out;
    unsigned kind;
    if (!PyArg_ParseTuple(pair, "Id", &kind, &promise->amount)) return 0;
    promise->kind = (memcodec_promise)kind;
    return 1;
}

static PyObject *write_promise(PyObject *module, PyObject *args) {
    mc_promise promise;
    mc_floats found;
    memcodec *coder;
    if (!PyArg_ParseTuple(args, "O&", mc_to_promise, &promise) ||
        !(coder = mc_borrow(module, &found)))
        return NULL;
    coder->file.size = 0;
    if (mc_check_promise(promise, &coder->fault)) mc_put_promise(&coder->file, promise);
    return mc_give_back(module, coder, &found, to_python(mc_written(&coder->file, 0)));
}

static PyObject *read_promise(PyObject *module, PyObject *args) {
    Py_buffer start;
    if (!PyArg_ParseTuple(args, "y*", &start)) return NULL;
    mc_floats found = mc_standard_floats();
    mc_cursor in = {bytes_in(&start), "the header", &(mc_fault){0}};
    mc_promise promise = mc_get_promise(&in);
    mc_restore_floats(&found);
    Py_ssize_t size = start.len - (Py_ssize_t)in.rest.size;
    PyBuffer_Release(&start);
    return in.fault->status ? mc_raise(module, in.fault)
                            : Py_BuildValue("(id)n", promise.kind, promise.amount, size);
}

static PyObject *grid_for(PyObject *module, PyObject *args) {
    mc_description about;
    if (!PyArg_ParseTuple(args, "IO&", &about.dtype, mc_to_promise, &about.promise)) return NULL;
    mc_floats found = mc_standard_floats();
    mc_fault fault = {0};
    mc_grid g;
    bool sound = mc_check_promise(about.promise, &fault) && mc_grid_of(&about, &g, &fault);
    mc_restore_floats(&found);
    if (!sound) return mc_raise(module, &fault);
    return Py_BuildValue("iKdddIi", g.type, g.whole_step, g.step, g.step_rest, g.bound, g.digits,
                         g.unsnapped);
}

static int to_grid(PyObject *tuple, void *out) {
    mc_grid *grid = out;
    unsigned type;
    unsigned long long whole_step;
    int unsnapped;
    if (!PyArg_ParseTuple(tuple, "IKdddIp", &type, &whole_step, &grid->step, &grid->step_rest,
                          &grid->bound, &grid->digits, &unsnapped))
        return 0;
    grid->type = (memcodec_type)type, grid->whole_step = whole_step, grid->unsnapped = unsnapped;
    if (type < MC_TYPES) return 1;
    PyErr_SetString(PyExc_ValueError, "no such type");
    return 0;
}

static bool count_items(const Py_buffer *buffer, size_t item_size, size_t *count) {
    *count = (size_t)buffer->len / item_size;
    if (*count <= MC_MAX_VALUES && (!*count || (uintptr_t)buffer->buf % item_size == 0))
        return true;
    PyErr_SetString(PyExc_ValueError, "a chunk must be aligned and hold at most 2**20 values");
    return false;
}

/* Whether they are absent, or one for each of these values. */
static bool suit(const Py_buffer *centres, const Py_buffer *values, const mc_grid *grid) {
    size_t count;
    if (!centres->buf) return true;
    if (!count_items(centres, 8, &count)) return false;
    if (count == (size_t)values->len / mc_type_size(grid->type) && grid->type != MEMCODEC_FLOAT16)
        return true;
    PyErr_SetString(PyExc_ValueError, "the centres do not suit the values");
    return false;
}

static PyObject *run_encoder(PyObject *module, mc_encoding *job, Py_buffer *values,
                             Py_buffer *keep) {
    PyObject *payload = NULL;
    mc_floats found;
    memcodec *coder;
    size_t size = mc_type_size(job->grid.type);
    job->values = values->buf, job->keep = keep->buf;
    if (count_items(values, size, &job->count) && count_items(keep, size, &job->keep_count) &&
        (coder = mc_borrow(module, &found))) {
        Py_BEGIN_ALLOW_THREADS
        mc_encode_chunk(coder, job);
        Py_END_ALLOW_THREADS
        payload = to_python((mc_bytes){job->payload, job->payload_size});
        payload = mc_give_back(module, coder, &found, payload);
    }
    PyBuffer_Release(values), PyBuffer_Release(keep);
    return payload;
}

static PyObject *encode(PyObject *module, PyObject *args) {
    mc_encoding job = {0};
    Py_buffer values, keep, centres = {0};
    int level;
    PyObject *shape;
    uint64_t sides[MEMCODEC_MAX_DIMENSIONS];
    if (!PyArg_ParseTuple(args, "y*O&y*iO!|z*", &values, to_grid, &job.grid, &keep, &level,
                          &PyTuple_Type, &shape, &centres))
        return NULL;
    job.level = level == MEMCODEC_FAST || level == MEMCODEC_BEST ? level : MEMCODEC_DEFAULT;
    job.centres = centres.buf;
    PyObject *payload = NULL;
    Py_ssize_t dimensions = PyTuple_Size(shape);
    if (dimensions <= MEMCODEC_MAX_DIMENSIONS && mc_to_sides(shape, sides))
        job.strides = mc_strides_of(sides, (size_t)dimensions);
    if (!PyErr_Occurred() && suit(&centres, &values, &job.grid))
        payload = run_encoder(module, &job, &values, &keep);
    PyBuffer_Release(&values), PyBuffer_Release(&keep), PyBuffer_Release(&centres);
    return payload;
}

static PyObject *split(PyObject *module, PyObject *args) {
    mc_encoding job = {.level = MEMCODEC_PLAIN};
    Py_buffer values, keep;
    if (!PyArg_ParseTuple(args, "y*O&y*d", &values, to_grid, &job.grid, &keep, &job.origin))
        return NULL;
    size_t count = (size_t)values.len / mc_type_size(job.grid.type);
    PyObject *integers = PyByteArray_FromStringAndSize(NULL, (Py_ssize_t)(8 * count));
    if (!integers) {
        PyBuffer_Release(&values), PyBuffer_Release(&keep);
        return NULL;
    }
    job.integers = (int64_t *)PyByteArray_AsString(integers);
    PyObject *payload = run_encoder(module, &job, &values, &keep);
    return Py_BuildValue("NNnL", payload, integers, (Py_ssize_t)job.integer_count,
                         (long long)job.centre);
}

static PyObject *run_decoder(PyObject *module, PyObject *args, mc_decoding *job) {
    Py_buffer payload, out, integers = {0}, centres = {0};
    if (!PyArg_ParseTuple(args, "y*w*O&|z*z*", &payload, &out, to_grid, &job->grid, &integers,
                          &centres))
        return NULL;
    static const int64_t none[1];
    job->payload = payload.buf, job->payload_size = (size_t)payload.len, job->values = out.buf;
    job->integers = !integers.obj ? NULL : integers.len ? integers.buf : none;
    job->centres = centres.buf;
    PyObject *result = NULL;
    mc_floats found;
    memcodec *coder;
    if (count_items(&out, mc_type_size(job->grid.type), &job->count) &&
        suit(&centres, &out, &job->grid) && count_items(&integers, 8, &job->integer_count) &&
        (coder = mc_borrow(module, &found))) {
        Py_BEGIN_ALLOW_THREADS
        mc_decode_chunk(coder, job);
        Py_END_ALLOW_THREADS
        result = mc_give_back(module, coder, &found, Py_NewRef(Py_None));
    }
    PyBuffer_Release(&payload), PyBuffer_Release(&out), PyBuffer_Release(&integers);
    PyBuffer_Release(&centres);
    return result;
}

static PyObject *decode(PyObject *module, PyObject *args) {
    return run_decoder(module, args, &(mc_decoding){0});
}

static PyObject *describe(PyObject *module, PyObject *args) {
    mc_note notes[MC_MAX_STREAMS];
    mc_decoding job = {.notes = notes};
    PyObject *done = run_decoder(module, args, &job);
    if (!done) return NULL;
    Py_DECREF(done);
    PyObject *list = PyList_New(0);
    for (const mc_note *at = notes + job.main_note; list && at < notes + job.note_count; at++) {
        PyObject *note = Py_BuildValue("sIKK", at->name, at->depth, at->detail[0], at->detail[1]);
        if (!note || PyList_Append(list, note)) Py_CLEAR(list);
        Py_XDECREF(note);
    }
    return list;
}

PyMethodDef mc_chunk_methods[] = {
    METHOD(write_promise), METHOD(read_promise), METHOD(grid_for), METHOD(encode),
    METHOD(split),         METHOD(decode),       METHOD(describe), {NULL}};
