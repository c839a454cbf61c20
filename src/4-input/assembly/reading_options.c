#include "assembly/reading_options.h"

#include "base/sizes.h"

#include <string.h>

/* What becomes of a fit's setting when new curves are read. One that names a file must be dropped, so that a
 * result can never have a file opened. Those that chose the fit's sample are too: one new day may be
 * predicted. */
typedef enum { DROPPED, ADDED_TO, REPLACED } inheritance;

/* The name, its value, its inheritance, another option that replaces it too, and the help. */
#define READING_OPTIONS(X)                                                                                   \
    X("var", "NAME[:TYPE][:KEY=VALUE]...", ADDED_TO, NULL,                                                   \
      "a variable or a glob; repeatable (default: all). TYPE: continuous, truncated, ordinal, binary, "      \
      "auto. "                                                                                               \
      "Keys: agg=mean|sum|logsum|logmean, cap=LEVEL, levels=a,b,c, mask=OTHER, unless=OTHER, na=CODE,..., "  \
      "map=WORD=NUMBER,..., nonwear=MINUTES, label=TEXT")                                                    \
    X("id", "[FILE=]COL[,COL...]", REPLACED, "id-per-file",                                                  \
      "what names the subject (default: id); repeat it if files name it differently")                        \
    X("id-per-file", NULL, REPLACED, "id",                                                                   \
      "name each subject after its file; a folder stands for the files in it")                               \
    X("time", "[FILE=]COL", REPLACED, NULL,                                                                  \
      "the column of numbers, clock times or timestamps (default: time); repeatable")                        \
    X("day", "[FILE=]COL[,COL...]", REPLACED, NULL,                                                          \
      "what tells a subject's curves apart, or none (default: day, else the timestamp's date); repeatable")  \
    X("cohort", "COL", REPLACED, "cohort-per-file", "the cohort's column, in the data or in --subjects")     \
    X("cohort-per-file", NULL, REPLACED, "cohort", "name each cohort after its file")                        \
    X("subjects", "FILE", DROPPED, NULL, "a table with a row a subject, its id first")                       \
    X("levels", "FILE", DROPPED, NULL,                                                                       \
      "a table column,level[,ordered] with the words of each column, low to high")                           \
    X("covariate", "COL[:reference=LEVEL]", DROPPED, NULL,                                                   \
      "fit its effects, and decompose what is left; repeatable. COL is in the data or in --subjects, or is " \
      "weekend")                                                                                             \
    X("bins", "M", DROPPED, NULL,                                                                            \
      "the number of equal bins (default: the distinct times, if curves share them)")                        \
    X("from", "A", REPLACED, NULL, "the first time kept, as a number or a clock time")                       \
    X("to", "B", REPLACED, NULL, "the first time no longer kept; it may lie past midnight")                  \
    X("na", "CODE", ADDED_TO, NULL, "a further missing-value code; repeatable")                              \
    X("where", "'COL OP VALUE'", REPLACED, NULL,                                                             \
      "keep only such rows; OP is =, !=, <, <=, > or >=, and COL may be in --subjects; repeatable")          \
    X("min-seen", "SHARE", REPLACED, NULL,                                                                   \
      "leave out a curve with values in less than this share of its cells")                                  \
    X("min-days", "D", DROPPED, NULL, "then leave out a subject with fewer curves")                          \
    X("max-days", "D", DROPPED, NULL, "keep only each subject's first D curves")                             \
    X("time-unit", "[FILE=]UNIT", REPLACED, NULL,                                                            \
      "what numeric times count: hours, minutes or seconds since midnight, unix, excel, hhmm or none")       \
    X("dates", "dmy|mdy", REPLACED, NULL,                                                                    \
      "the order of dates like 01/02/2024, where the file leaves it open")                                   \
    X("decimal", "point|comma", REPLACED, NULL, "the decimal mark, where the file leaves it open")           \
    X("encoding", "NAME", REPLACED, NULL, "the encoding of text that is not Unicode or Windows-1252")        \
    X("sheet", "[FILE=]NAME", DROPPED, NULL,                                                                 \
      "the sheet of a workbook (default: the first that holds a table); repeatable")

#define AS_OPTION(name, value, passing, rival, help) {name, value, help},
const m2_option m2_reading_options[] = {READING_OPTIONS(AS_OPTION){NULL, NULL, NULL}};

bool m2_is_inherited(const char *name, const m2_arguments *given) {
#define AS_RULE(name, value, passing, rival, help) {name, rival, passing},
    static const struct {
        const char *name, *rival;
        inheritance passing;
    } rules[] = {READING_OPTIONS(AS_RULE)};
    for (size_t i = 0; i < M2_COUNT(rules); i++) {
        if (strcmp(name, rules[i].name) == 0) {
            bool given_again =
                m2_argument(given, name) || (rules[i].rival && m2_argument(given, rules[i].rival));
            return rules[i].passing == ADDED_TO || (rules[i].passing == REPLACED && !given_again);
        }
    }
    return false;
}
