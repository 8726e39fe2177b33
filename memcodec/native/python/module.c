/* The module memcodec._native: its constants, its exceptions and its spare coders. */
#include "python/calls.h"

#include "table/search.h"

typedef struct {
    PyObject *errors; /* the module memcodec._base.errors */
    memcodec *spare;  /* a list */
#ifdef Py_GIL_DISABLED
    PyMutex lock;
#endif
} state;

#ifdef Py_GIL_DISABLED
#define LOCKED(s, ...) (PyMutex_Lock(&(s)->lock), __VA_ARGS__, PyMutex_Unlock(&(s)->lock))
#else
#define LOCKED(s, ...) (__VA_ARGS__)
#endif

memcodec *mc_borrow(PyObject *module, mc_floats *found) {
    state *s = PyModule_GetState(module);
    memcodec *coder;
    LOCKED(s, coder = s->spare, s->spare = coder ? coder->next : NULL);
    if (!coder && !(coder = memcodec_new())) return (memcodec *)PyErr_NoMemory();
    *found = mc_begin(coder);
    return coder;
}

PyObject *mc_give_back(PyObject *module, memcodec *coder, const mc_floats *found,
                       PyObject *result) {
    state *s = PyModule_GetState(module);
    if (mc_end(coder, found)) {
        Py_XDECREF(result);
        result = mc_raise(module, &coder->fault);
    }
    LOCKED(s, coder->next = s->spare, s->spare = coder);
    return result;
}

PyObject *mc_raise(PyObject *module, const mc_fault *fault) {
    static const char *const names[] = {
        [MEMCODEC_BAD_INPUT] = "InputError",   [MEMCODEC_CORRUPT] = "CorruptError",
        [MEMCODEC_NEWER] = "VersionError",     [MEMCODEC_OVER_LIMIT] = "LimitError",
        [MEMCODEC_UNSUPPORTED] = "InputError",
    };
    if (fault->status == MEMCODEC_NO_MEMORY) return PyErr_NoMemory();
    state *s = PyModule_GetState(module);
    PyErr_Clear();
    PyObject *error = PyObject_GetAttrString(s->errors, names[fault->status]);
    if (error) PyErr_SetString(error, fault->message);
    Py_XDECREF(error);
    return NULL;
}

static PyObject *standard_floats(PyObject *module, PyObject *unused) {
    mc_floats found = mc_standard_floats();
    return to_python((mc_bytes){(const uint8_t *)&found, sizeof found});
}

static PyObject *restore_floats(PyObject *module, PyObject *args) {
    const char *bytes;
    Py_ssize_t size;
    mc_floats found;
    if (!PyArg_ParseTuple(args, "y#", &bytes, &size)) return NULL;
    if (size == sizeof found) mc_restore_floats(memcpy(&found, bytes, sizeof found));
    return Py_NewRef(Py_None);
}

static PyObject *large_pages(PyObject *module, PyObject *args) {
    const char *bytes;
    Py_ssize_t size;
    if (!PyArg_ParseTuple(args, "y#", &bytes, &size)) return NULL;
    mc_wish_large_pages(bytes, (size_t)size);
    return Py_NewRef(PyTuple_GetItem(args, 0));
}

static int add(PyObject *module, const char *name, PyObject *value) {
    int failed = PyModule_AddObjectRef(module, name, value);
    Py_XDECREF(value);
    return failed;
}

static PyObject *tuple_of(const char *const *names, Py_ssize_t count) {
    PyObject *tuple = PyTuple_New(count), *name;
    for (Py_ssize_t i = 0; tuple && i < count; i++)
        if (!(name = PyUnicode_FromString(names[i])) || PyTuple_SetItem(tuple, i, name))
            Py_CLEAR(tuple);
    return tuple;
}

static int add_constants(PyObject *module) {
    static const char *const levels[] = {[MEMCODEC_PLAIN] = "plain",
                                         [MEMCODEC_FAST] = "fast",
                                         [MEMCODEC_DEFAULT] = "default",
                                         [MEMCODEC_BEST] = "best"};
    const char *dtypes[MC_DTYPES] = {[MC_DATETIME] = "datetime64", [MC_TIMEDELTA] = "timedelta64"};
    for (int type = 0; type < MC_TYPES; type++) dtypes[type] = mc_type_name((memcodec_type)type);
#define NUMBER(name) PyModule_AddIntConstant(module, #name, MC_##name)
    return NUMBER(VERSION) || NUMBER(ARRAY) || NUMBER(TABLE) || NUMBER(PLAIN_CHUNK) ||
           NUMBER(HEADER_START) || NUMBER(FRAME_START) || NUMBER(INDEX_END) ||
           NUMBER(MAX_COLUMNS) || NUMBER(MAX_VALUES) || NUMBER(CHUNK_VALUES) || NUMBER(MAX_KEYS) ||
           NUMBER(MAX_TERMS) || NUMBER(MAX_NEEDED) || NUMBER(FEWEST_ROWS) || NUMBER(MOST_COLUMNS) ||
           NUMBER(TEXT_SLACK) || add(module, "MARKER", PyBytes_FromString(MC_MARKER)) ||
           add(module, "KERNELS", PyUnicode_FromString(mc_chosen_kernels()->name)) ||
           add(module, "LEVELS", tuple_of(levels, MEMCODEC_BEST + 1)) ||
           add(module, "DTYPES", tuple_of(dtypes, MC_DTYPES)) ||
           add(module, "PROMISES", tuple_of(MC_PROMISE_NAMES, MC_PROMISES)) ||
           add(module, "TIME_UNITS", tuple_of(MC_TIME_UNIT_NAMES, MC_TIME_UNITS));
}

static int set_up(PyObject *module) {
    state *s = PyModule_GetState(module);
    bool failed = !(s->errors = PyImport_ImportModule("memcodec._base.errors")) ||
                  add_constants(module) || PyModule_AddFunctions(module, mc_array_methods) ||
                  PyModule_AddFunctions(module, mc_chunk_methods) ||
                  PyModule_AddFunctions(module, mc_cell_methods) ||
                  PyModule_AddFunctions(module, mc_relation_methods) ||
                  PyModule_AddFunctions(module, mc_container_methods);
    return failed ? -1 : 0;
}

static void tear_down(void *module) {
    state *s = PyModule_GetState(module);
    if (!s) return;
    Py_CLEAR(s->errors);
    for (memcodec *coder; (coder = s->spare); memcodec_free(coder)) s->spare = coder->next;
}

static PyMethodDef methods[] = {
    METHOD(standard_floats), METHOD(restore_floats), METHOD(large_pages), {NULL}};

static PyModuleDef_Slot slots[] = {{Py_mod_exec, (void *)set_up},
#ifdef Py_GIL_DISABLED
                                   {Py_mod_gil, Py_MOD_GIL_NOT_USED},
#endif
                                   {0, NULL}};

static struct PyModuleDef definition = {PyModuleDef_HEAD_INIT,   .m_name = "memcodec._native",
                                        .m_size = sizeof(state), .m_methods = methods,
                                        .m_slots = slots,        .m_free = tear_down};

PyMODINIT_FUNC PyInit__native(void) { return PyModuleDef_Init(&definition); }
