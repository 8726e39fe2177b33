/* Python's functions for the header, the frames and the index. */
#include "python/calls.h"

enum {
    WORTH_THE_GIL = 1 << 18
}; /* bytes; a shorter checksum is quicker than a switch of threads */

static PyObject *result_of(PyObject *module, mc_buffer *out) {
    PyObject *result =
        out->fault->status ? mc_raise(module, out->fault) : to_python(mc_written(out, 0));
    free(out->at);
    return result;
}

static PyObject *write_header(PyObject *module, PyObject *args) {
    int kind, indexed;
    Py_ssize_t columns;
    Py_buffer description;
    if (!PyArg_ParseTuple(args, "ipny*", &kind, &indexed, &columns, &description)) return NULL;
    mc_buffer out = {.fault = &(mc_fault){0}};
    mc_put_header(&out,
                  &(mc_header){(unsigned)kind, indexed, (size_t)columns, bytes_in(&description)});
    PyBuffer_Release(&description);
    return result_of(module, &out);
}

static PyObject *header_size(PyObject *module, PyObject *args) {
    Py_buffer start;
    if (!PyArg_ParseTuple(args, "y*", &start)) return NULL;
    mc_fault fault = {0};
    uint64_t size = mc_header_size(bytes_in(&start), &fault);
    PyBuffer_Release(&start);
    return fault.status ? mc_raise(module, &fault) : PyLong_FromUnsignedLongLong(size);
}

static PyObject *read_header(PyObject *module, PyObject *args) {
    Py_buffer whole;
    if (!PyArg_ParseTuple(args, "y*", &whole)) return NULL;
    mc_fault fault = {0};
    mc_header h;
    PyObject *fields =
        !mc_read_header(bytes_in(&whole), &h, &fault)
            ? mc_raise(module, &fault)
            : Py_BuildValue("INnNnI", h.kind, PyBool_FromLong(h.indexed), (Py_ssize_t)h.columns,
                            to_python(h.description), (Py_ssize_t)h.size, h.checksum);
    PyBuffer_Release(&whole);
    return fields;
}

static PyObject *write_group(PyObject *module, PyObject *args) {
    unsigned seed;
    unsigned long long start, rows;
    PyObject *payloads;
    if (!PyArg_ParseTuple(args, "IKKO!", &seed, &start, &rows, &PyTuple_Type, &payloads))
        return NULL;
    mc_fault fault = {0};
    mc_buffer frames = {.fault = &fault}, entry = {.fault = &fault};
    mc_list_group(&entry, rows);
    for (Py_ssize_t column = 0; column < PyTuple_Size(payloads); column++) {
        Py_buffer payload;
        if (PyObject_GetBuffer(PyTuple_GetItem(payloads, column), &payload, PyBUF_SIMPLE)) {
            free(frames.at), free(entry.at);
            return NULL;
        }
        mc_frame frame = {(uint64_t)column, start, rows, bytes_in(&payload)};
        PyThreadState *thread = payload.len > WORTH_THE_GIL ? PyEval_SaveThread() : NULL;
        mc_put_frame(&frames, seed, &frame);
        if (thread) PyEval_RestoreThread(thread);
        mc_list_frame(&entry, &frame);
        PyBuffer_Release(&payload);
    }
    return Py_BuildValue("NN", result_of(module, &frames), result_of(module, &entry));
}

static PyObject *peek_frame(PyObject *module, PyObject *args) {
    Py_buffer start;
    if (!PyArg_ParseTuple(args, "y*", &start)) return NULL;
    mc_fault fault = {0};
    mc_frame frame;
    mc_peek_frame(bytes_in(&start), &frame, &fault);
    Py_ssize_t from = fault.status ? 0 : frame.payload.at - (const uint8_t *)start.buf;
    PyBuffer_Release(&start);
    return fault.status ? mc_raise(module, &fault)
                        : Py_BuildValue("KKKn", frame.column, frame.rows, frame.size, from);
}

static PyObject *read_frame(PyObject *module, PyObject *args) {
    Py_buffer whole;
    unsigned seed;
    if (!PyArg_ParseTuple(args, "y*I", &whole, &seed)) return NULL;
    mc_fault fault = {0};
    mc_frame frame;
    PyThreadState *thread = whole.len > WORTH_THE_GIL ? PyEval_SaveThread() : NULL;
    bool sound = mc_read_frame(bytes_in(&whole), seed, &frame, &fault);
    if (thread) PyEval_RestoreThread(thread);
    Py_ssize_t from = sound ? frame.payload.at - (const uint8_t *)whole.buf : 0;
    PyBuffer_Release(&whole);
    if (!sound) return mc_raise(module, &fault);
    return Py_BuildValue("KKKInn", frame.column, frame.start, frame.rows, frame.checksum, from,
                         from + (Py_ssize_t)frame.payload.size);
}

static PyObject *write_index(PyObject *module, PyObject *args) {
    Py_buffer entries;
    unsigned seed;
    if (!PyArg_ParseTuple(args, "y*I", &entries, &seed)) return NULL;
    mc_buffer out = {.fault = &(mc_fault){0}};
    mc_put_index(&out, seed, bytes_in(&entries));
    PyBuffer_Release(&entries);
    return result_of(module, &out);
}

static PyObject *index_size(PyObject *module, PyObject *args) {
    Py_buffer end;
    unsigned long long after_header;
    if (!PyArg_ParseTuple(args, "y*K", &end, &after_header)) return NULL;
    mc_fault fault = {0};
    uint64_t size = mc_index_size(bytes_in(&end), after_header, &fault);
    PyBuffer_Release(&end);
    return fault.status ? mc_raise(module, &fault) : PyLong_FromUnsignedLongLong(size);
}

static PyObject *read_index(PyObject *module, PyObject *args) {
    Py_buffer whole;
    unsigned seed;
    Py_ssize_t columns;
    unsigned long long offset;
    if (!PyArg_ParseTuple(args, "y*InK", &whole, &seed, &columns, &offset)) return NULL;
    mc_fault fault = {0};
    mc_buffer groups = {.fault = &fault}, places = {.fault = &fault};
    mc_cursor entries = mc_open_index(bytes_in(&whole), seed, &fault);
    while (entries.rest.size && !fault.status) {
        mc_put_fixed(&groups, mc_listed_group(&entries), sizeof(uint64_t));
        for (Py_ssize_t column = 0; column < columns && !fault.status; column++) {
            mc_frame frame;
            mc_listed_frame(&entries, &frame);
            const uint64_t place[] = {offset, frame.size, frame.checksum};
            mc_put(&places, place, sizeof place);
            if ((offset += frame.size) < frame.size)
                mc_damaged(&entries, "its chunks are longer than any file");
        }
    }
    PyBuffer_Release(&whole);
    return Py_BuildValue("NNK", result_of(module, &groups), result_of(module, &places), offset);
}

static PyObject *crc32c(PyObject *module, PyObject *args) {
    Py_buffer data;
    unsigned crc;
    if (!PyArg_ParseTuple(args, "y*I", &data, &crc)) return NULL;
    crc = mc_chosen_kernels()->crc32c(data.buf, (size_t)data.len, crc);
    PyBuffer_Release(&data);
    return PyLong_FromUnsignedLong(crc);
}

PyMethodDef mc_container_methods[] = {METHOD(write_header),
                                      METHOD(header_size),
                                      METHOD(read_header),
                                      METHOD(write_group),
                                      METHOD(peek_frame),
                                      METHOD(read_frame),
                                      METHOD(write_index),
                                      METHOD(index_size),
                                      METHOD(read_index),
                                      METHOD(crc32c),
                                      {NULL}};
