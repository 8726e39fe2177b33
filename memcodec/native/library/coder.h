/* A coder's parts, for the library and for the clients that are built with it. */
#pragma once

#include "file/boxes.h"
#include "file/container.h"
#include "vector/processor.h"

struct memcodec {
    mc_promise promise;
    memcodec_level level;
    memcodec_type keep_type;
    mc_buffer keep;

    mc_fault fault;
    mc_buffer file, entries; /* what is being written, and its index */
    mc_buffer box;           /* the values of one that is no run of its array's */
    void *scratch;           /* kept from call to call: fresh pages cost more than a chunk does */
    size_t scratch_size;
    memcodec *next; /* for a client's list of spare coders */
};

/* A call begins by clearing the last fault and settling the floating-point environment. */
mc_floats mc_begin(memcodec *coder);
memcodec_status mc_end(memcodec *coder, const mc_floats *found);

/* The payload is valid until the coder's next chunk. */
bool mc_encode_chunk(memcodec *coder, mc_encoding *job);
bool mc_decode_chunk(memcodec *coder, mc_decoding *job);

/* They spare the address cache, and take far fewer faults to fill. */
void mc_wish_large_pages(const void *at, size_t size);
