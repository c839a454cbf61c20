/* What the HDF5 reader and writer have in common. */
#ifndef M2_STORE_SHAPE_H
#define M2_STORE_SHAPE_H

#include "base/arena.h"

#include <stdint.h>

enum { M2_FORMAT_VERSION = 1, M2_MAX_DIMENSIONS = 4 };

typedef enum { M2_FLOAT64, M2_INT64 } m2_element;

typedef struct {
    size_t dimensions;
    size_t size[M2_MAX_DIMENSIONS];
} m2_shape;

#define M2_SHAPE(...) ((m2_shape){sizeof((size_t[]){__VA_ARGS__}) / sizeof(size_t), {__VA_ARGS__}})

/* How many elements lie under one index of dimension `first - 1`; with `first` 0, all of them. */
size_t m2_shape_elements(m2_shape shape, size_t first);

/* Such as "200 x 4 x 16". */
typedef struct {
    char text[24 * M2_MAX_DIMENSIONS];
} m2_shape_label;
m2_shape_label m2_label_shape(m2_shape shape);

/* "parent/name/child", with "/", "%" and a lone "." in the user's name percent-encoded. An empty name becomes
 * "%". NULL when memory runs out. */
const char *m2_store_path(m2_arena *arena, const char *parent, const char *name, const char *child);

#endif
