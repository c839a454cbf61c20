/* SIGTERM and SIGUSR1 as requests to stop. */
#ifndef M2_CHECKPOINT_STOP_H
#define M2_CHECKPOINT_STOP_H

/* Calls nest. The last release gives the signals back to whatever handled them before. */
void m2_stop_listen(void);
void m2_stop_release(void);

/* The name of the signal that has arrived since the listening began, or NULL. */
const char *m2_stop_signal(void);

#endif
