/* Lets one thread wait for another that is likely to answer within microseconds. */
#ifndef LIBCACHE_GATE_H
#define LIBCACHE_GATE_H

#include <semaphore.h>
#include <stdbool.h>

/* For one waiter at a time. Each opening lets it pass once. */
typedef struct {
  sem_t openings;
  unsigned vain_spins; /* in a row */
} gate_t;

void gate_init(gate_t *gate);
void gate_open(gate_t *gate);
void gate_pass(gate_t *gate);

/* Gives false if the gate stays shut for that long. */
bool gate_pass_within(gate_t *gate, int seconds);

#endif
