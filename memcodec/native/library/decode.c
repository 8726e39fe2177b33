/* A file to a whole array. */
#include "library/decode.h"

static bool has_more(const mc_array_file *file) {
    return file->header.indexed ? file->entries.rest.size : file->frames.rest.size;
}

/* The bytes of the next frame, and what the index, or else the frame itself, says of it. */
static mc_bytes next_frame(mc_array_file *file, mc_frame *listed) {
    if (file->header.indexed) {
        listed->rows = mc_listed_group(&file->entries);
        mc_listed_frame(&file->entries, listed);
    } else {
        mc_peek_frame(file->frames.rest, listed, file->frames.fault);
    }
    return mc_take(&file->frames, listed->size);
}

static bool check_chunks(mc_array_file file, mc_description *about) {
    mc_fault *fault = file.frames.fault;
    uint64_t count = 0, chunks = 0;
    for (mc_frame listed = {0}; !fault->status && has_more(&file); chunks++)
        next_frame(&file, &listed), count += listed.rows;
    if (!mc_finish(&file.frames)) return false;
    if (about->grown) about->shape[0] = count / mc_values_from(about, 1);
    return (count == mc_values_from(about, 0) && (file.header.indexed || chunks == 1)) ||
           mc_damaged(&file.frames, "its chunks do not hold the shape that its header claims");
}

bool mc_open_array(memcodec *coder, mc_bytes bytes, mc_array_file *file) {
    mc_fault *fault = &coder->fault;
    mc_header *header = &file->header;
    mc_description *about = &file->about;
    if (!bytes.at) return mc_fail(fault, MEMCODEC_BAD_INPUT, "the file is NULL");
    if (!mc_read_header(bytes, header, fault)) return false;
    if (header->kind != MC_ARRAY)
        return mc_fail(fault, MEMCODEC_UNSUPPORTED, "the file holds a table; read it from Python");
    if (!mc_read_description(header->description, about, fault)) return false;
    if (about->fill.size)
        return mc_fail(fault, MEMCODEC_UNSUPPORTED, "the array has a mask; read it from Python");
    mc_bytes rest = {bytes.at + header->size, bytes.size - header->size};
    if (header->indexed) {
        size_t size = (size_t)mc_index_size(rest, rest.size, fault);
        rest.size -= size;
        file->entries =
            mc_open_index((mc_bytes){rest.at + rest.size, size}, header->checksum, fault);
    }
    file->frames = (mc_cursor){rest, "the file", fault};
    mc_fault unfit = {0};
    if (header->columns != 1 || !mc_grid_of(about, &file->grid, &unfit))
        mc_damaged(&file->frames, "its header describes no array");
    return check_chunks(*file, about);
}

/* Decodes the next chunk, which must start at `start`, and returns how many values it has. If it
   is a box, they must be that box's. */
static size_t read_next(memcodec *coder, mc_array_file *file, uint64_t start, const mc_box *box,
                        void *values) {
    mc_fault *fault = &coder->fault;
    mc_frame listed, frame;
    if (!mc_read_frame(next_frame(file, &listed), file->header.checksum, &frame, fault)) return 0;
    mc_decoding job = {frame.payload.at, frame.payload.size, values, (size_t)frame.rows,
                       file->grid};
    if (frame.column || frame.start != start || frame.rows != listed.rows ||
        (file->header.indexed && frame.checksum != listed.checksum))
        mc_fail(fault, MEMCODEC_CORRUPT, "another chunk stands in its place");
    else if (box && box->values != job.count)
        mc_fail(fault, MEMCODEC_CORRUPT, "it does not fill its box");
    else if (job.payload_size && job.payload[0] == MC_PLAIN_CHUNK)
        mc_fail(fault, MEMCODEC_UNSUPPORTED, "it is in the plain code; read it from Python");
    else mc_decode_chunk(coder, &job);
    return job.count;
}

bool mc_read_array(memcodec *coder, mc_array_file *file, void *values) {
    mc_fault *fault = &coder->fault;
    const mc_description *about = &file->about;
    const size_t item = mc_type_size(file->grid.type);
    mc_box box;
    if (about->boxed && !mc_reserve(&coder->box, (box = mc_first_box(about)).values * item))
        return false;
    for (uint64_t start = 0, chunk = 0; has_more(file); chunk++) {
        start += about->boxed ? read_next(coder, file, start, &box, coder->box.at)
                              : read_next(coder, file, start, NULL,
                                          start ? (uint8_t *)values + start * item : values);
        if (fault->status) {
            mc_fault cause = *fault;
            fault->status = MEMCODEC_OK;
            return mc_fail(fault, cause.status, "chunk %s: %s", mc_group(chunk).text,
                           cause.message);
        }
        if (!about->boxed) continue;
        mc_copy_box(about, &box, values, coder->box.at, false);
        if (!mc_next_box(about, &box)) box.values = SIZE_MAX; /* which no further chunk fills */
    }
    return true;
}

static uint64_t decoded_size(const mc_array_file *file) {
    return mc_values_from(&file->about, 0) * mc_type_size(file->grid.type);
}

memcodec_status memcodec_inspect(memcodec *coder, const void *file, size_t size,
                                 memcodec_contents *contents) {
    if (!coder) return MEMCODEC_BAD_INPUT;
    mc_floats found = mc_begin(coder);
    mc_array_file opened;
    const mc_description *about = &opened.about;
    if (!contents) {
        mc_fail(&coder->fault, MEMCODEC_BAD_INPUT, "the place for the contents is NULL");
    } else if (mc_open_array(coder, (mc_bytes){file, size}, &opened)) {
        *contents = (memcodec_contents){.array = {opened.grid.type, about->dimensions},
                                        .bytes = (size_t)decoded_size(&opened),
                                        .promise = about->promise.kind,
                                        .amount = about->promise.amount,
                                        .level = about->level};
        for (size_t axis = 0; axis < about->dimensions; axis++)
            contents->array.shape[axis] = (size_t)about->shape[axis];
        if (contents->bytes != decoded_size(&opened))
            mc_fail(&coder->fault, MEMCODEC_OVER_LIMIT, "the array is too large for this machine");
    }
    return mc_end(coder, &found);
}

memcodec_status memcodec_decode(memcodec *coder, const void *file, size_t size, void *values,
                                size_t room) {
    if (!coder) return MEMCODEC_BAD_INPUT;
    mc_floats found = mc_begin(coder);
    mc_array_file opened;
    if (mc_open_array(coder, (mc_bytes){file, size}, &opened)) {
        uint64_t needed = decoded_size(&opened);
        if (needed > room)
            mc_fail(&coder->fault, MEMCODEC_BAD_INPUT,
                    "the values take %s bytes, and there is room for %s", mc_group(needed).text,
                    mc_group(room).text);
        else if (needed && (!values || (uintptr_t)values % mc_type_size(opened.grid.type)))
            mc_fail(&coder->fault, MEMCODEC_BAD_INPUT,
                    "the room for the values is NULL, or not aligned for %s",
                    mc_type_name(opened.grid.type));
        else mc_read_array(coder, &opened, values);
    }
    return mc_end(coder, &found);
}
