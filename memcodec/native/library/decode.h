/* An array's file, opened. */
#pragma once

#include "library/coder.h"

typedef struct {
    mc_header header;
    mc_description about; /* with its true first side, if it has grown */
    mc_grid grid;
    mc_cursor frames, entries; /* what is still to be read of each */
} mc_array_file;

/* Checks all but the frames' own contents. */
bool mc_open_array(memcodec *coder, mc_bytes bytes, mc_array_file *file);

/* Fills `values`, which has room for them all. */
bool mc_read_array(memcodec *coder, mc_array_file *file, void *values);
