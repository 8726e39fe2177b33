/* The Python module, on the stable ABI. memcodec/_native.pyi gives the signatures. */
#include "binding/chunks.h"
#include "binding/files.h"

static int set_up(PyObject *module) {
    state *s = PyModule_GetState(module);
    s->kernels = &mc_portable;
#if MC_HAS_AVX2
    const char *portable = getenv("MEMCODEC_PORTABLE");
    if (!(portable && *portable && *portable != '0') && __builtin_cpu_supports("avx2") &&
        __builtin_cpu_supports("bmi2") && __builtin_cpu_supports("fma") &&
        __builtin_cpu_supports("pclmul"))
        s->kernels = &mc_avx2;
#endif
    return PyModule_AddObjectRef(module, "VECTOR", s->kernels == &mc_portable ? Py_False : Py_True);
}

static void tear_down(void *module) {
    state *s = PyModule_GetState(module);
    for (scratch *block; s && (block = s->spare); free(block)) s->spare = block->next;
}

#define TAKES_TUPLE(name) {#name, name, METH_VARARGS, NULL}
#define TAKES_ARRAY(name) {#name, (PyCFunction)(void (*)(void))name, METH_FASTCALL, NULL}

static PyMethodDef methods[] = {
    TAKES_TUPLE(crc32c),      TAKES_TUPLE(decode),      TAKES_TUPLE(describe),
    TAKES_TUPLE(encode),      TAKES_TUPLE(split),       TAKES_TUPLE(plan),
    TAKES_TUPLE(large_pages), TAKES_ARRAY(decode_file), TAKES_ARRAY(encode_file),
    {NULL, NULL, 0, NULL},
};

static PyModuleDef_Slot slots[] = {{Py_mod_exec, (void *)set_up}, {0, NULL}};

static struct PyModuleDef definition = {
    PyModuleDef_HEAD_INIT,
    "memcodec._native",
    NULL,
    sizeof(state),
    methods,
    slots,
    NULL,
    NULL,
    tear_down,
};

PyMODINIT_FUNC PyInit__native(void) { return PyModuleDef_Init(&definition); }
