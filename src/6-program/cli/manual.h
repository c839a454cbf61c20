/* What gets installed beside the program, made from the same tables as its help. */
#ifndef M2_CLI_MANUAL_H
#define M2_CLI_MANUAL_H

#include <stdio.h>

void m2_write_man_page(FILE *stream);
void m2_write_bash_completion(FILE *stream);

#endif
