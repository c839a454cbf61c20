/* Run by the build to make the man page and the bash completion from the option tables. */
#include "cli/manual.h"

#include <string.h>

int main(int argc, char **argv) {
    if (argc != 2 || (strcmp(argv[1], "man") != 0 && strcmp(argv[1], "bash") != 0)) {
        (void)fputs("Usage: describe man|bash\n", stderr);
        return 2;
    }
    (strcmp(argv[1], "man") == 0 ? m2_write_man_page : m2_write_bash_completion)(stdout);
    return fflush(stdout) != 0 || ferror(stdout);
}
