/* The most that a study may hold. docs/input.md states the same figures. */
#ifndef M2_INPUT_LIMITS_H
#define M2_INPUT_LIMITS_H

#include <stddef.h>

enum {
    M2_MAX_CURVES = 10000000,
    M2_MAX_TIMES = 2880,
    M2_MAX_VARIABLES = 5000,
    M2_MAX_LEVELS = 1000,
    M2_MAX_LINE_BYTES = 64 << 20,
    M2_MAX_FIELDS = 1000000,
};

/* Bytes that this process can still take: the least that the machine, its control groups (as SLURM and
 * containers set them) and its ulimits leave. */
size_t m2_memory_at_hand(void);
/* The same without the ulimits: what the processes of one node can take between them. */
size_t m2_node_memory_at_hand(void);

/* What a process in the control groups listed in the file `membership` may still take, with the hierarchy
 * mounted at `root`. SIZE_MAX if nothing limits it. */
size_t m2_control_group_room(const char *membership, const char *root);

/* "1.5 GB". */
typedef struct {
    char text[32];
} m2_bytes_label;
m2_bytes_label m2_label_bytes(double bytes);

#endif
