/* Python's functions for one chunk's payload, and for the bytes around it. */
#pragma once

#include "calls.h"

static PyObject *encode_buffer(PyObject *module, mc_encoding *job, Py_buffer *values,
                               Py_buffer *keep) {
    state *s = PyModule_GetState(module);
    PyObject *payload = NULL;
    scratch *block;
    size_t size = mc_element_size(job->grid.element);
    job->values = values->buf, job->keep = keep->buf;
    if (count_items(values, size, &job->count) && count_items(keep, size, &job->keep_count) &&
        (block = run_encoder(s, job))) {
        payload = PyBytes_FromStringAndSize((char *)job->payload, (Py_ssize_t)job->payload_size);
        give_back(s, block);
    }
    PyBuffer_Release(values), PyBuffer_Release(keep);
    return payload;
}

static PyObject *encode(PyObject *module, PyObject *args) {
    mc_encoding job = {0};
    Py_buffer values, keep;
    int level;
    Py_ssize_t row, plane;
    if (!PyArg_ParseTuple(args, "y*O&y*inn", &values, to_grid, &job.grid, &keep, &level, &row,
                          &plane))
        return NULL;
    job.level = to_level(level), job.row = (size_t)row, job.plane = (size_t)plane;
    return encode_buffer(module, &job, &values, &keep);
}

static PyObject *split(PyObject *module, PyObject *args) {
    mc_encoding job = {.level = MC_PLAIN};
    Py_buffer values, keep;
    if (!PyArg_ParseTuple(args, "y*O&y*d", &values, to_grid, &job.grid, &keep, &job.origin))
        return NULL;
    size_t count = (size_t)values.len / mc_element_size(job.grid.element);
    PyObject *integers = PyByteArray_FromStringAndSize(NULL, (Py_ssize_t)(8 * count));
    if (!integers) {
        PyBuffer_Release(&values), PyBuffer_Release(&keep);
        return NULL;
    }
    job.integers = (int64_t *)PyByteArray_AsString(integers);
    PyObject *payload = encode_buffer(module, &job, &values, &keep);
    return Py_BuildValue("NNnL", payload, integers, (Py_ssize_t)job.integer_count,
                         (long long)job.centre);
}

/* Returns the status, or -1 with an exception set. */
static int decode_buffer(PyObject *module, PyObject *args, mc_decoding *job) {
    Py_buffer payload, out, integers = {0};
    if (!PyArg_ParseTuple(args, "y*w*O&|y*", &payload, &out, to_grid, &job->grid, &integers))
        return -1;
    static const int64_t none[1];
    job->payload = payload.buf, job->payload_size = (size_t)payload.len, job->values = out.buf;
    job->integers = !integers.obj ? NULL : integers.len ? integers.buf : none;
    int status = -1;
    if (count_items(&out, mc_element_size(job->grid.element), &job->count) &&
        count_items(&integers, 8, &job->integer_count))
        status = run_decoder(PyModule_GetState(module), job);
    PyBuffer_Release(&payload), PyBuffer_Release(&out), PyBuffer_Release(&integers);
    return status;
}

static PyObject *decode(PyObject *module, PyObject *args) {
    mc_decoding job = {0};
    int status = decode_buffer(module, args, &job);
    return status < 0 ? NULL : PyLong_FromLong(status);
}

static PyObject *describe(PyObject *module, PyObject *args) {
    mc_note notes[MC_MAX_STREAMS];
    mc_decoding job = {.notes = notes};
    int status = decode_buffer(module, args, &job);
    if (status < 0) return NULL;
    return Py_BuildValue("iy#", status, notes, (Py_ssize_t)(job.note_count * sizeof *notes));
}

static PyObject *crc32c(PyObject *module, PyObject *args) {
    Py_buffer data;
    unsigned int crc;
    if (!PyArg_ParseTuple(args, "y*I", &data, &crc)) return NULL;
    crc = run_checksum(PyModule_GetState(module), data.buf, (size_t)data.len, crc);
    PyBuffer_Release(&data);
    return PyLong_FromUnsignedLong(crc);
}

static PyObject *large_pages(PyObject *module, PyObject *args) {
    const char *bytes;
    Py_ssize_t size;
    if (!PyArg_ParseTuple(args, "y#", &bytes, &size)) return NULL;
    wish_large_pages(bytes, (size_t)size);
    return Py_NewRef(PyTuple_GetItem(args, 0));
}
