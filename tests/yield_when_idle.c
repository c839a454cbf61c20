/* Preloaded into MPICH's ranks, which poll UCX without pause while they wait. When ranks outnumber cores,
 * each message then costs a time slice, unless an idle poll gives the core away. */
#include <dlfcn.h>
#include <sched.h>

__attribute__((visibility("default"))) unsigned ucp_worker_progress(void *worker) {
    static unsigned (*poll_once)(void *);
    if (!poll_once) {
        poll_once = (unsigned (*)(void *))dlsym(RTLD_NEXT, "ucp_worker_progress");
    }
    unsigned events = poll_once(worker);
    if (events == 0) {
        (void)sched_yield();
    }
    return events;
}
