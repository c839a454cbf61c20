#include "cli/help.h"
#include "cli/manual.h"

#include <string.h>

static const char opening[] =
    ".TH M2FPCA 1 \"\" \"m2fpca " M2_VERSION "\" \"User Commands\"\n"
    ".ad l\n.nh\n"
    ".SH NAME\n"
    "m2fpca \\- multivariate functional PCA of mixed-type curves\n"
    ".SH SYNOPSIS\n"
    "[\\fBmpirun \\-n\\fR \\fIP\\fR] \\fBm2fpca\\fR \\fICOMMAND\\fR [\\fIARGUMENTS\\fR]\n"
    ".SH DESCRIPTION\n"
    "Estimates the latent correlation, latent curves and principal components of curves that mix "
    "continuous,\n"
    "truncated, ordinal and binary variables, by the method of Dey, Ghosal, Merikangas and Zipunnikov "
    "(2026).\n"
    ".PP\n"
    "Every command works alone, under \\fBmpirun\\fR and under \\fBsrun \\-\\-mpi=pmix\\fR.\n"
    "Results go to standard output or to \\fB\\-o\\fR; progress, warnings and errors go to standard error.\n"
    "An output appears whole or not at all.\n"
    ".SH COMMANDS\n";

static const char closing[] =
    ".SH EXIT STATUS\n"
    ".TP\n0\nDone.\n"
    ".TP\n1\nBad data, or a failure.\n"
    ".TP\n2\nBad usage.\n"
    ".TP\n75\nStopped on a signal, with a checkpoint written.\n"
    ".SH ENVIRONMENT\n"
    ".TP\n.B M2FPCA_KERNELS\n"
    "\\fBportable\\fR or \\fBavx2\\fR: use no later vector instructions than these.\n"
    ".TP\n.B M2FPCA_RANKS_PER_NODE\n"
    "Let at most this many ranks share one copy of the data.\n"
    ".SH SEE ALSO\n"
    "\\fBmpirun\\fR(1), and the manual in share/doc/m2fpca.\n";

static void write_escaped(FILE *stream, const char *font, const char *text, const char *after) {
    (void)fprintf(stream, "\\f%s\\&", font);
    for (text += strspn(text, " "); *text; text++) {
        if (*text == '-' || *text == '\\') {
            (void)fputs(*text == '-' ? "\\-" : "\\e", stream);
        } else if (*text == '|') {
            (void)fputs("|\\:", stream); /* a long list of choices may break here */
        } else if (*text != ' ' || text[1] != ' ') {
            (void)fputc(*text == '\n' ? ' ' : *text, stream);
        }
    }
    (void)fprintf(stream, "\\fR%s", after);
}

static void write_options(FILE *stream, const m2_option *options) {
    for (const m2_option *option = options; option->name; option++) {
        (void)fputs(".TP\n", stream);
        if (m2_short_option(option->name)) {
            (void)fprintf(stream, "\\fB\\-%c\\fR, ", m2_short_option(option->name));
        }
        (void)fputs("\\fB\\-\\-", stream);
        write_escaped(stream, "B", option->name, option->placeholder ? " " : "\n");
        if (option->placeholder) {
            write_escaped(stream, "I", option->placeholder, "\n");
        }
        write_escaped(stream, "R", option->help, "\n");
    }
}

void m2_write_man_page(FILE *stream) {
    (void)fputs(opening, stream);
    for (const m2_command *const *each = m2_commands; *each; each++) {
        (void)fprintf(stream, ".SS %s\n\\fBm2fpca %s\\fR ", (*each)->name, (*each)->name);
        write_escaped(stream, "R", m2_usage_arguments(*each), "\n.PP\n");
        write_escaped(stream, "R", m2_summary_sentence(*each).text, "\n");
        for (size_t g = 0; m2_command_group(*each, g + 1); g++) {
            write_options(stream, m2_command_group(*each, g)->options);
        }
    }
    (void)fputs(".SH OPTIONS OF ALL COMMANDS\n", stream);
    write_options(stream, m2_command_group(NULL, 0)->options);
    (void)fputs(closing, stream);
}
