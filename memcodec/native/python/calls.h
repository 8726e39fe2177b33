/* What the binding's functions share. memcodec/_native.pyi gives their signatures. */
#pragma once

#define PY_SSIZE_T_CLEAN
#include <Python.h>
#include <stdlib.h>
#include <string.h>

#include "library/coder.h"

/* Lends a coder, on which the call has begun; or NULL with an exception set. */
memcodec *mc_borrow(PyObject *module, mc_floats *found);

/* Ends the call and takes the coder back. Returns `result`, or raises the coder's fault. */
PyObject *mc_give_back(PyObject *module, memcodec *coder, const mc_floats *found, PyObject *result);

/* Raises the exception for a fault, and returns NULL. */
PyObject *mc_raise(PyObject *module, const mc_fault *fault);

static inline mc_bytes bytes_in(const Py_buffer *view) {
    return (mc_bytes){view->buf, (size_t)view->len};
}

static inline PyObject *to_python(mc_bytes bytes) {
    return PyBytes_FromStringAndSize((const char *)bytes.at, (Py_ssize_t)bytes.size);
}

/* A converter for "O&", from a promise's tag and its amount. */
int mc_to_promise(PyObject *pair, void *promise);

/* Takes up to MEMCODEC_MAX_DIMENSIONS numbers from a tuple. */
bool mc_to_sides(PyObject *tuple, uint64_t *sides);

#define METHOD(name) \
    { #name, name, METH_VARARGS, NULL }

extern PyMethodDef mc_array_methods[], mc_chunk_methods[], mc_container_methods[];
extern PyMethodDef mc_cell_methods[], mc_relation_methods[];
