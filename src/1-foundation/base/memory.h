/* How much memory there is to take. */
#ifndef M2_BASE_MEMORY_H
#define M2_BASE_MEMORY_H

#include <stddef.h>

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
