#include "checkpoint/stop.h"

#include <signal.h>
#include <stdatomic.h>
#include <stddef.h>

static atomic_int received; /* atomic, since one of MPI's threads may run the handler */
static size_t listeners;
static struct sigaction former_term, former_usr1;

static void remember(int number) {
    received = number;
}

void m2_stop_listen(void) {
    if (listeners++ > 0) {
        return;
    }
    received = 0;
    struct sigaction action = {.sa_handler = remember, .sa_flags = SA_RESTART};
    (void)sigemptyset(&action.sa_mask);
    (void)sigaction(SIGTERM, &action, &former_term);
    (void)sigaction(SIGUSR1, &action, &former_usr1);
}

void m2_stop_release(void) {
    if (--listeners == 0) {
        (void)sigaction(SIGTERM, &former_term, NULL);
        (void)sigaction(SIGUSR1, &former_usr1, NULL);
    }
}

const char *m2_stop_signal(void) {
    switch (atomic_load(&received)) {
    case SIGTERM:
        return "SIGTERM";
    case SIGUSR1:
        return "SIGUSR1";
    default:
        return NULL;
    }
}
