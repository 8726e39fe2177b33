/* The Python binding, on the stable ABI. It checks buffers, lends the kernels scratch memory and
   releases the GIL while they run. memcodec/_kernels.pyi gives the signatures. */
#define Py_LIMITED_API 0x030B0000
#define PY_SSIZE_T_CLEAN
#include <Python.h>
#include <stdlib.h>
#ifdef __linux__
#include <sys/mman.h>
#endif

#include "kernels.h"

/* Scratch memory is kept from call to call: fresh pages cost more than coding a chunk does. */
typedef struct scratch {
    struct scratch *next;
    size_t size;
} scratch;

typedef struct {
    const mc_kernels *kernels;
    scratch *spare; /* a list, guarded by the GIL */
} state;

static scratch *borrow(state *s, size_t size) {
    scratch *block = s->spare;
    if (block) s->spare = block->next;
    if (block && block->size >= size) return block;
    free(block);
    if (!(block = malloc(sizeof *block + size))) return (scratch *)PyErr_NoMemory();
    block->size = size;
#ifdef MADV_HUGEPAGE /* tables are read all over, and large pages spare the address cache */
    madvise((void *)(((uintptr_t)block + 4095) & ~(uintptr_t)4095), size - 4096, MADV_HUGEPAGE);
#endif
    return block;
}

static void give_back(state *s, scratch *block) { block->next = s->spare, s->spare = block; }

static int to_grid(PyObject *tuple, void *out) {
    mc_grid *grid = out;
    int element;
    unsigned long long whole_step;
    if (!PyArg_ParseTuple(tuple, "iKddd", &element, &whole_step, &grid->step, &grid->step_rest,
                          &grid->bound))
        return 0;
    grid->element = (mc_element)element, grid->whole_step = whole_step;
    if (element >= MC_BOOL && element <= MC_F64) return 1;
    PyErr_SetString(PyExc_ValueError, "no such element");
    return 0;
}

static bool count_items(const Py_buffer *buffer, size_t item_size, size_t *count) {
    *count = (size_t)buffer->len / item_size;
    if (*count <= MC_MAX_VALUES && (!*count || (uintptr_t)buffer->buf % item_size == 0))
        return true;
    PyErr_SetString(PyExc_ValueError, "a chunk must be aligned and hold at most 2**20 values");
    return false;
}

static PyObject *run_encoder(PyObject *module, mc_encoding *job, Py_buffer *values,
                             Py_buffer *keep) {
    state *s = PyModule_GetState(module);
    PyObject *payload = NULL;
    scratch *block = NULL;
    size_t size = mc_element_size(job->grid.element);
    job->values = values->buf, job->keep = keep->buf;
    if (count_items(values, size, &job->count) && count_items(keep, size, &job->keep_count) &&
        (block = borrow(s, mc_scratch_size(job->count, 0)))) {
        mc_status status;
        Py_BEGIN_ALLOW_THREADS
        status = s->kernels->encode(job, block + 1, block->size);
        Py_END_ALLOW_THREADS
        payload = status ? PyErr_NoMemory()
                         : PyBytes_FromStringAndSize((const char *)job->payload,
                                                     (Py_ssize_t)job->payload_size);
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
    job.level = level == MC_FAST || level == MC_BEST ? (mc_level)level : MC_DEFAULT;
    job.row = (size_t)row, job.plane = (size_t)plane;
    return run_encoder(module, &job, &values, &keep);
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
    PyObject *payload = run_encoder(module, &job, &values, &keep);
    return Py_BuildValue("NNnL", payload, integers, (Py_ssize_t)job.integer_count,
                         (long long)job.centre);
}

/* Returns the status, or -1 with an exception set. */
static int run_decoder(PyObject *module, PyObject *args, mc_decoding *job) {
    state *s = PyModule_GetState(module);
    Py_buffer payload, out, integers = {0};
    if (!PyArg_ParseTuple(args, "y*w*O&|y*", &payload, &out, to_grid, &job->grid, &integers))
        return -1;
    static const int64_t none[1];
    job->payload = payload.buf, job->payload_size = (size_t)payload.len, job->values = out.buf;
    job->integers = !integers.obj ? NULL : integers.len ? integers.buf : none;
    scratch *block = NULL;
    int status = -1;
    if (count_items(&out, mc_element_size(job->grid.element), &job->count) &&
        count_items(&integers, 8, &job->integer_count) &&
        (block = borrow(s, mc_scratch_size(job->count, job->payload_size)))) {
        Py_BEGIN_ALLOW_THREADS
        status = (int)s->kernels->decode(job, block + 1, block->size);
        Py_END_ALLOW_THREADS
        give_back(s, block);
    }
    PyBuffer_Release(&payload), PyBuffer_Release(&out), PyBuffer_Release(&integers);
    return status;
}

static PyObject *decode(PyObject *module, PyObject *args) {
    mc_decoding job = {0};
    int status = run_decoder(module, args, &job);
    return status < 0 ? NULL : PyLong_FromLong(status);
}

static PyObject *describe(PyObject *module, PyObject *args) {
    mc_note notes[MC_MAX_STREAMS];
    mc_decoding job = {.notes = notes};
    int status = run_decoder(module, args, &job);
    if (status < 0) return NULL;
    return Py_BuildValue("iy#", status, notes, (Py_ssize_t)(job.note_count * sizeof *notes));
}

static PyObject *crc32c(PyObject *module, PyObject *args) {
    Py_buffer data;
    unsigned int crc;
    if (!PyArg_ParseTuple(args, "y*I", &data, &crc)) return NULL;
    const mc_kernels *kernels = ((state *)PyModule_GetState(module))->kernels;
    PyThreadState *thread = data.len > 1 << 18 ? PyEval_SaveThread() : NULL;
    crc = kernels->crc32c(data.buf, (size_t)data.len, crc);
    if (thread) PyEval_RestoreThread(thread);
    PyBuffer_Release(&data);
    return PyLong_FromUnsignedLong(crc);
}

static int set_up(PyObject *module) {
    state *s = PyModule_GetState(module);
    s->kernels = &mc_portable;
#if MC_HAS_AVX2
    const char *portable = getenv("MEMCODEC_PORTABLE");
    if (!(portable && *portable && *portable != '0') && __builtin_cpu_supports("avx2") &&
        __builtin_cpu_supports("bmi2") && __builtin_cpu_supports("fma"))
        s->kernels = &mc_avx2;
#endif
    return PyModule_AddObjectRef(module, "VECTOR", s->kernels == &mc_portable ? Py_False : Py_True);
}

static void tear_down(void *module) {
    state *s = PyModule_GetState(module);
    for (scratch *block; s && (block = s->spare); free(block)) s->spare = block->next;
}

static PyMethodDef methods[] = {
    {"crc32c", crc32c, METH_VARARGS, NULL},     {"decode", decode, METH_VARARGS, NULL},
    {"describe", describe, METH_VARARGS, NULL}, {"encode", encode, METH_VARARGS, NULL},
    {"split", split, METH_VARARGS, NULL},       {NULL, NULL, 0, NULL},
};

static PyModuleDef_Slot slots[] = {{Py_mod_exec, (void *)set_up}, {0, NULL}};

static struct PyModuleDef definition = {
    PyModuleDef_HEAD_INIT,
    "memcodec._kernels",
    NULL,
    sizeof(state),
    methods,
    slots,
    NULL,
    NULL,
    tear_down,
};

PyMODINIT_FUNC PyInit__kernels(void) { return PyModuleDef_Init(&definition); }
