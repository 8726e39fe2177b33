/* memcodec: compresses arrays of numbers, losslessly or at a stated accuracy.

   An array goes to the bytes of a whole .memc file, and back. They are the bytes that the Python
   package writes. docs/c-library.md has an example.

   This interface is stable: later releases add functions and enumerators, and change none. */
#ifndef MEMCODEC_H
#define MEMCODEC_H

#include <stddef.h>

#ifndef MEMCODEC_API
#if defined(MEMCODEC_EXPORT) && defined(_WIN32)
#define MEMCODEC_API __declspec(dllexport)
#elif defined(MEMCODEC_EXPORT)
#define MEMCODEC_API __attribute__((visibility("default")))
#else
#define MEMCODEC_API
#endif
#endif

#ifdef __cplusplus
extern "C" {
#endif

#define MEMCODEC_MAX_DIMENSIONS 32

typedef enum {
    MEMCODEC_OK,
    MEMCODEC_BAD_INPUT,  /* an argument cannot be used as given */
    MEMCODEC_CORRUPT,    /* the bytes are damaged, or are not memcodec's */
    MEMCODEC_NEWER,      /* a newer memcodec wrote them */
    MEMCODEC_OVER_LIMIT, /* the data is over a limit of the format */
    MEMCODEC_NO_MEMORY,
    MEMCODEC_UNSUPPORTED /* only Python reads it: a table, a masked array or the plain level */
} memcodec_status;

/* A bool is a byte, and a float16 the bits of an IEEE half. */
typedef enum {
    MEMCODEC_BOOL,
    MEMCODEC_INT8,
    MEMCODEC_INT16,
    MEMCODEC_INT32,
    MEMCODEC_INT64,
    MEMCODEC_UINT8,
    MEMCODEC_UINT16,
    MEMCODEC_UINT32,
    MEMCODEC_UINT64,
    MEMCODEC_FLOAT16,
    MEMCODEC_FLOAT32,
    MEMCODEC_FLOAT64
} memcodec_type;

/* What each finite value comes back as. NaN, infinities and kept values come back exactly. */
typedef enum {
    MEMCODEC_LOSSLESS,           /* itself; the amount is ignored */
    MEMCODEC_ACCURACY,           /* the nearest multiple of the amount, read as a decimal */
    MEMCODEC_MAX_ERROR,          /* a value at most the amount away */
    MEMCODEC_SIGNIFICANT_DIGITS, /* itself rounded to that many significant decimal digits */
    MEMCODEC_UNSNAPPED_ERROR,    /* as MAX_ERROR, but on no fixed grid: smooth fields shrink more */
} memcodec_promise;

/* The plain level is the paper's code, which Python alone writes and reads. */
typedef enum { MEMCODEC_PLAIN, MEMCODEC_FAST, MEMCODEC_DEFAULT, MEMCODEC_BEST } memcodec_level;

/* The values of an array lie in C order, in the machine's byte order, aligned for their type. */
typedef struct {
    memcodec_type type;
    size_t dimensions;
    size_t shape[MEMCODEC_MAX_DIMENSIONS];
} memcodec_array;

/* What a file holds. NumPy's times are given as int64. */
typedef struct {
    memcodec_array array;
    size_t bytes; /* of its values, decoded */
    memcodec_promise promise;
    double amount;
    memcodec_level level;
    size_t reserved[16];
} memcodec_contents;

/* Holds the options, the working memory and the last message. Calls are quicker if it is reused.
   One thread may use it at a time, and any number of coders may work at once. */
typedef struct memcodec memcodec;

/* A lossless coder at the default level, or NULL if there is no memory. */
MEMCODEC_API memcodec *memcodec_new(void);
MEMCODEC_API void memcodec_free(memcodec *coder);

/* Why the coder's last call failed, in a sentence; "" if it did not. Valid until its next call. */
MEMCODEC_API const char *memcodec_message(const memcodec *coder);

/* The options hold for every later encoding. One that is refused is left as it was. */
MEMCODEC_API memcodec_status memcodec_set_promise(memcodec *coder, memcodec_promise promise,
                                                  double amount);
MEMCODEC_API memcodec_status memcodec_set_level(memcodec *coder, memcodec_level level);

/* Values that come back exactly, such as a fill value, in the type of the arrays to come. They are
   copied, and replace the last ones. */
MEMCODEC_API memcodec_status memcodec_set_keep(memcodec *coder, memcodec_type type,
                                               const void *values, size_t count);

/* The file belongs to the coder, and is valid until it encodes again or is freed. */
MEMCODEC_API memcodec_status memcodec_encode(memcodec *coder, const memcodec_array *array,
                                             const void *values, const void **file, size_t *size);

/* Checks the file's header and index. A few kilobytes can stand for gigabytes, so look at
   `bytes` before taking memory for a file that you do not trust. */
MEMCODEC_API memcodec_status memcodec_inspect(memcodec *coder, const void *file, size_t size,
                                              memcodec_contents *contents);

/* `room` is the size of `values` in bytes. After a failure their contents are undefined. */
MEMCODEC_API memcodec_status memcodec_decode(memcodec *coder, const void *file, size_t size,
                                             void *values, size_t room);

#ifdef __cplusplus
}
#endif
#endif
