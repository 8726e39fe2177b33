/* Python's functions for a whole file of one chunk: its opening, the payload's length, the payload
   and the frame's checksum. memcodec/_arrays/single.py says why they exist. */
#pragma once

#include "calls.h"

typedef struct {
    mc_encoding job; /* the settings alone */
    size_t size;     /* of the opening */
    uint32_t crc;    /* the frame's checksum so far */
    char opening[192];
} file_plan;

static PyObject *plan(PyObject *module, PyObject *args) {
    file_plan p = {0};
    const char *header, *frame;
    Py_ssize_t header_size, frame_size, row, plane;
    int level;
    if (!PyArg_ParseTuple(args, "y#y#O&inn", &header, &header_size, &frame, &frame_size, to_grid,
                          &p.job.grid, &level, &row, &plane))
        return NULL;
    p.job.level = to_level(level), p.job.row = (size_t)row, p.job.plane = (size_t)plane;
    p.size = (size_t)(header_size + frame_size);
    if (header_size < 4 || p.size > sizeof p.opening)
        return PyErr_Format(PyExc_ValueError, "the header has no short form");
    memcpy(p.opening, header, (size_t)header_size);
    memcpy(p.opening + header_size, frame, (size_t)frame_size);
    memcpy(&p.crc, header + header_size - 4, 4);
    p.crc = run_checksum(PyModule_GetState(module), frame, (size_t)frame_size, p.crc);
    return PyBytes_FromStringAndSize((const char *)&p, sizeof p);
}

static bool to_plan(PyObject *const *args, Py_ssize_t count, Py_ssize_t wanted, file_plan *p) {
    if (count == wanted && PyBytes_Size(args[0]) == sizeof *p)
        return memcpy(p, PyBytes_AsString(args[0]), sizeof *p);
    PyErr_SetString(PyExc_TypeError, "expected a plan and its buffers");
    return false;
}

/* False, with no exception set, if the kernels cannot use the array's own memory. */
static bool lend(PyObject *array, int flags, const file_plan *p, Py_buffer *view, size_t *count) {
    if (!PyObject_GetBuffer(array, view, flags)) {
        if (count_items(view, mc_element_size(p->job.grid.element), count)) return true;
        PyBuffer_Release(view);
    }
    PyErr_Clear();
    return false;
}

static size_t put_length(uint8_t *out, size_t length) {
    size_t size = 0;
    for (; length > 0x7f; length >>= 7) out[size++] = (uint8_t)(length | 0x80);
    out[size] = (uint8_t)length;
    return size + 1;
}

static PyObject *encode_file(PyObject *module, PyObject *const *args, Py_ssize_t count) {
    state *s = PyModule_GetState(module);
    file_plan p;
    Py_buffer values;
    if (!to_plan(args, count, 2, &p)) return NULL;
    if (!lend(args[1], PyBUF_SIMPLE, &p, &values, &p.job.count)) return Py_NewRef(Py_None);
    p.job.values = values.buf;
    scratch *block = run_encoder(s, &p.job);
    PyBuffer_Release(&values);
    if (!block) return NULL;
    uint8_t length[10];
    size_t skip = put_length(length, p.job.payload_size), rest = skip + p.job.payload_size;
    PyObject *file = PyBytes_FromStringAndSize(NULL, (Py_ssize_t)(p.size + rest + 4));
    if (file) {
        char *at = (char *)memcpy(PyBytes_AsString(file), p.opening, p.size) + p.size;
        memcpy(at, length, skip), memcpy(at + skip, p.job.payload, p.job.payload_size);
        uint32_t crc = run_checksum(s, at, rest, p.crc);
        memcpy(at + rest, &crc, 4);
    }
    give_back(s, block);
    return file;
}

/* Finds the payload, if the file has the plan's opening and is intact. */
static bool find_payload(const state *s, const file_plan *p, const char *file, size_t size,
                         mc_decoding *job) {
    if (size < p->size + 5 || memcmp(file, p->opening, p->size)) return false;
    const uint8_t *at = (const uint8_t *)file + p->size;
    size_t rest = size - p->size - 4, skip = 1;
    while (skip < rest && at[skip - 1] > 0x7f) skip++;
    uint8_t length[10];
    if (put_length(length, rest - skip) != skip || memcmp(at, length, skip)) return false;
    job->payload = at + skip, job->payload_size = rest - skip;
    uint32_t crc = run_checksum(s, at, rest, p->crc);
    return !memcmp(at + rest, &crc, 4);
}

static PyObject *decode_file(PyObject *module, PyObject *const *args, Py_ssize_t count) {
    state *s = PyModule_GetState(module);
    file_plan p;
    Py_buffer out;
    char *file;
    Py_ssize_t size;
    if (!to_plan(args, count, 3, &p) || PyBytes_AsStringAndSize(args[1], &file, &size)) return NULL;
    mc_decoding job = {.grid = p.job.grid};
    if (!find_payload(s, &p, file, (size_t)size, &job) ||
        !lend(args[2], PyBUF_WRITABLE, &p, &out, &job.count))
        return Py_NewRef(Py_False);
    job.values = out.buf;
    int status = run_decoder(s, &job);
    PyBuffer_Release(&out);
    return status < 0 ? NULL : PyBool_FromLong(status == MC_OK);
}
