/* There are as many as there are callers at once, since one call may wait for another. */
#include "worker.h"

#include <stdlib.h>
#include <sys/prctl.h>
#include <unistd.h>

#include "gate.h"
#include "spawn.h"

enum { IDLE_SECONDS = 10 };

typedef struct worker {
  gate_t to_worker;
  gate_t to_caller;
  job_t job; /* for whoever passes next. To the caller, NULL means that the work is done */
  void *argument;
  struct worker *next_idle;
} worker_t;

static pthread_mutex_t idle_lock = PTHREAD_MUTEX_INITIALIZER;
static worker_t *idle;

/* Gives false if a caller has taken it meanwhile, or it is the last: none may be had later. */
static bool retire(const worker_t *worker) {
  pthread_mutex_lock(&idle_lock);
  worker_t **link = &idle;
  while (*link && *link != worker) {
    link = &(*link)->next_idle;
  }
  bool retires = *link != NULL && idle->next_idle != NULL;
  if (retires) {
    *link = worker->next_idle;
  }
  pthread_mutex_unlock(&idle_lock);
  return retires;
}

static void *work(void *self) {
  worker_t *worker = this_thread.worker = self;
  prctl(PR_SET_NAME, "libcache-worker");
  do {
    while (gate_pass_within(&worker->to_worker, IDLE_SECONDS)) {
      worker->job(worker->argument);
      worker->job = NULL;
      gate_open(&worker->to_caller);
    }
  } while (!retire(worker));
  this_thread.worker = NULL;
  free(worker);
  return NULL;
}

static worker_t *hire(void) {
  pthread_mutex_lock(&idle_lock);
  worker_t *worker = idle;
  if (worker) {
    idle = worker->next_idle;
  }
  pthread_mutex_unlock(&idle_lock);
  if (!worker && (worker = calloc(1, sizeof *worker))) {
    gate_init(&worker->to_worker);
    gate_init(&worker->to_caller);
    if (spawn(NULL, work, worker) != 0) {
      free(worker);
      return NULL;
    }
  }
  return worker;
}

bool worker_run(job_t job, void *argument) {
  worker_t *worker = hire();
  if (!worker) {
    return false;
  }
  worker->job = job;
  worker->argument = argument;
  for (;;) {
    gate_open(&worker->to_worker);
    gate_pass(&worker->to_caller);
    if (!worker->job) {
      break;
    }
    pid_t process = getpid();
    worker->job(worker->argument);
    if (getpid() != process) {
      return false; /* The job forked, and the worker is not in this child. */
    }
  }
  pthread_mutex_lock(&idle_lock);
  worker->next_idle = idle;
  idle = worker;
  pthread_mutex_unlock(&idle_lock);
  return true;
}

void worker_call_back(job_t job, void *argument) {
  worker_t *worker = this_thread.worker;
  worker->job = job;
  worker->argument = argument;
  gate_open(&worker->to_caller);
  gate_pass(&worker->to_worker);
}
