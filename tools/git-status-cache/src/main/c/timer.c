#include "timer.h"

#include <signal.h>
#include <stddef.h>
#include <sys/time.h>
#include <unistd.h>

#include "daemon.h"

/* It goes on ticking, since a call may begin to block just after a tick. */
enum { TICK_MILLISECONDS = 10, LAST_TICK = 10 };

static volatile sig_atomic_t ticks;

static void on_tick(int number) {
  (void)number;
  if (++ticks >= LAST_TICK) {
    _exit(EXIT_NO_ANSWER);
  }
}

void timer_start(long milliseconds) {
  struct itimerval timer = {.it_value = {milliseconds / 1000, milliseconds % 1000 * 1000},
                            .it_interval = {0, TICK_MILLISECONDS * 1000L}};
  sigset_t alarm;
  sigemptyset(&alarm);
  sigaddset(&alarm, SIGALRM);
  sigaction(SIGALRM, &(struct sigaction){.sa_handler = on_tick}, NULL);
  sigprocmask(SIG_UNBLOCK, &alarm, NULL);
  setitimer(ITIMER_REAL, &timer, NULL);
}

bool timer_has_run_out(void) { return ticks > 0; }

void timer_grant_last_words(void) {
  timer_start((long)LAST_TICK * TICK_MILLISECONDS);
  ticks = LAST_TICK;
}
