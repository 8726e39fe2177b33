/* A whole array to a file. */
#include "library/coder.h"

static bool describe(memcodec *coder, const memcodec_array *array, mc_description *about) {
    mc_fault *fault = &coder->fault;
    if ((unsigned)array->type >= MC_TYPES)
        return mc_fail(fault, MEMCODEC_BAD_INPUT, "there is no type %d", (int)array->type);
    if (coder->keep.size && coder->keep_type != array->type)
        return mc_fail(fault, MEMCODEC_BAD_INPUT, "the values are %s, and those to keep are %s",
                       mc_type_name(array->type), mc_type_name(coder->keep_type));
    if (!mc_check_dimensions(array->dimensions, fault)) return false;
    *about = (mc_description){.dtype = array->type,
                              .level = coder->level,
                              .promise = coder->promise,
                              .dimensions = array->dimensions};
    for (size_t axis = 0; axis < array->dimensions; axis++) about->shape[axis] = array->shape[axis];
    if (!mc_check_size(about, fault)) return false;
    mc_choose_boxes(about);
    return true;
}

static mc_header put_header(memcodec *coder, const mc_description *about) {
    coder->file.size = coder->entries.size = 0;
    mc_put_description(&coder->entries, about); /* which are not needed yet */
    bool indexed = mc_first_box(about).values < mc_values_from(about, 0);
    mc_header header = {MC_ARRAY, indexed, 1, mc_written(&coder->entries, 0)};
    mc_put_header(&coder->file, &header);
    coder->entries.size = 0;
    return header;
}

static void put_array(memcodec *coder, const mc_description *about, const uint8_t *values) {
    memcodec_type type = mc_coded_type(about);
    size_t item = mc_type_size(type);
    mc_encoding job = {
        .keep = coder->keep.at, .keep_count = coder->keep.size / item, .level = about->level};
    if (mc_values_from(about, 0) && (!values || (uintptr_t)values % item))
        mc_fail(&coder->fault, MEMCODEC_BAD_INPUT, "the values are NULL, or not aligned for %s",
                mc_type_name(type));
    mc_grid_of(about, &job.grid, &coder->fault);
    mc_header header = put_header(coder, about);
    mc_box box = mc_first_box(about);
    if (about->boxed) mc_reserve(&coder->box, box.values * item);
    mc_frame frame = {0};
    for (bool more = true; more && !coder->fault.status; more = mc_next_box(about, &box)) {
        frame.start += frame.rows, frame.rows = job.count = box.values;
        job.values = about->boxed ? coder->box.at : frame.rows ? values + frame.start * item : NULL;
        job.strides = mc_strides_of(box.side, about->dimensions);
        if (about->boxed) mc_copy_box(about, &box, (uint8_t *)values, coder->box.at, true);
        if (!mc_encode_chunk(coder, &job)) return;
        frame.payload = (mc_bytes){job.payload, job.payload_size};
        mc_put_frame(&coder->file, header.checksum, &frame);
        mc_list_group(&coder->entries, frame.rows);
        mc_list_frame(&coder->entries, &frame);
    }
    if (header.indexed) mc_put_index(&coder->file, header.checksum, mc_written(&coder->entries, 0));
}

memcodec_status memcodec_encode(memcodec *coder, const memcodec_array *array, const void *values,
                                const void **file, size_t *size) {
    if (!coder) return MEMCODEC_BAD_INPUT;
    mc_floats found = mc_begin(coder);
    mc_description about;
    if (!array || !file || !size) {
        mc_fail(&coder->fault, MEMCODEC_BAD_INPUT, "the array, the file or its size is NULL");
        return mc_end(coder, &found);
    }
    if (describe(coder, array, &about)) put_array(coder, &about, values);
    *file = coder->fault.status ? NULL : coder->file.at;
    *size = coder->fault.status ? 0 : coder->file.size;
    return mc_end(coder, &found);
}
