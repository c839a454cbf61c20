/* The program described for other programs, made from the same tables as its help. */
#ifndef M2_CLI_MANUAL_H
#define M2_CLI_MANUAL_H

#include <stdio.h>

void m2_write_man_page(FILE *stream);
void m2_write_bash_completion(FILE *stream);
/* JSON, for `m2fpca --describe`: what each option of each command takes. */
void m2_write_description(FILE *stream);

#endif
