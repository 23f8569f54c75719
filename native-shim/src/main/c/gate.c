#include "gate.h"

#include <time.h>

/* Spinning is in vain where the other thread has no processor, so it is then tried only seldom. */
enum { SPIN_NANOSECONDS = 60000, VAIN_SPINS_ALLOWED = 3, WAITS_PER_RETRY = 128 };

static long long now(void) {
  struct timespec time;
  clock_gettime(CLOCK_MONOTONIC, &time);
  return time.tv_sec * 1000000000LL + time.tv_nsec;
}

static bool spin(gate_t *gate) {
  if (gate->vain_spins < VAIN_SPINS_ALLOWED || gate->vain_spins % WAITS_PER_RETRY == 0) {
    for (long long end = now() + SPIN_NANOSECONDS; now() < end;) {
      if (sem_trywait(&gate->openings) == 0) {
        gate->vain_spins = 0;
        return true;
      }
    }
  }
  gate->vain_spins++;
  return false;
}

void gate_init(gate_t *gate) {
  sem_init(&gate->openings, 0, 0);
  gate->vain_spins = 0;
}

void gate_open(gate_t *gate) { sem_post(&gate->openings); }

void gate_pass(gate_t *gate) {
  if (!spin(gate)) {
    while (sem_wait(&gate->openings) != 0) {
      /* A signal handler ran. */
    }
  }
}

bool gate_pass_within(gate_t *gate, int seconds) {
  if (spin(gate)) {
    return true;
  }
  struct timespec end;
  clock_gettime(CLOCK_REALTIME, &end);
  end.tv_sec += seconds;
  return sem_timedwait(&gate->openings, &end) == 0;
}
