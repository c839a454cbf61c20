/* Linked into every program of a sanitizer build, so that only our own leaks are reported. */
#include <dlfcn.h>
#include <mpi.h>
#include <sanitizer/lsan_interface.h>

#define VISIBLE __attribute__((visibility("default")))

/* Open MPI and its plug-ins never free much of what they allocate. */
/* NOLINTNEXTLINE(bugprone-reserved-identifier): the sanitizer chose the name */
VISIBLE const char *__lsan_default_suppressions(void) {
    return "leak:libmpi.so\nleak:libopen-pal.so\nleak:libopen-rte.so\nleak:libpmix.so\nleak:libevent\n"
           "leak:libhwloc.so\nleak:hwloc_\nleak:mca_\n";
}

/* NOLINTNEXTLINE(bugprone-reserved-identifier): likewise */
VISIBLE const char *__asan_default_options(void) {
    return "print_suppressions=0:allocator_may_return_null=1";
}

/* A leak from a plug-in can be recognised only while the plug-in is loaded. */
VISIBLE int dlclose(void *handle) {
    (void)handle;
    return 0;
}

/* Some of its leaks go through libc functions that hide their caller from the sanitizer. */
int MPI_Init(int *argc, char ***argv) {
    __lsan_disable();
    int result = PMPI_Init(argc, argv);
    __lsan_enable();
    return result;
}

int MPI_Init_thread(int *argc, char ***argv, int required, int *provided) {
    __lsan_disable();
    int result = PMPI_Init_thread(argc, argv, required, provided);
    __lsan_enable();
    return result;
}
