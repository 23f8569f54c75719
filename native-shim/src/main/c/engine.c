#include "engine.h"

#include <errno.h>
#include <pthread.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "crossing.h"
#include "faults.h"
#include "launch.h"
#include "stack.h"
#include "worker.h"

bool engine_is_lost;

static pthread_mutex_t start_lock = PTHREAD_MUTEX_INITIALIZER;
static launch_t launched;
static atomic_bool running;
static atomic_bool has_tiers;
static atomic_bool is_exiting;
static bool prepared;

int engine_fail_lost(void) {
  return fail(ENOTRECOVERABLE, "caches cannot be used in a child forked after the first was made");
}

void engine_note_exit(void) {
  crossing_keep_threads_attached();
  atomic_store(&is_exiting, true);
}

/* What C++ uses for thread_local. On the main thread it runs first of all that exit runs. */
extern int __cxa_thread_atexit_impl(void (*function)(void *), void *argument, void *library);

static void note_main_threads_exit(void *unused) {
  (void)unused;
  atomic_store(&is_exiting, true);
}

bool engine_is_exiting(void) { return atomic_load(&is_exiting); }

bool engine_is_running(void) { return atomic_load(&running); }

bool engine_is_joined(void) { return launched.is_joined; }

void engine_flush_at_exit(void) { atomic_store(&has_tiers, true); }

/* A host's own JVM does the flushing as it shuts down, and may have stopped by now. */
static void on_hosts_exit(void) {
  atomic_store(&is_exiting, true);
  if (atomic_load(&has_tiers) && !engine_is_lost && !launched.is_joined && !this_thread.frames) {
    engine_call(&(bridge_request_t){.op = UP_EXIT});
  }
}

static void note_fork(void) {
  engine_is_lost = true;
  crossing_keep_threads_attached();
  faults_forget_jvm();
}

static void prepare(void) {
  atexit(on_hosts_exit); /* which fails only if exit has all but finished */
  stack_prepare();
  prepared = pthread_atfork(NULL, NULL, note_fork) == 0 && crossing_prepare(&launched);
}

int engine_start(bridge_down_t down) {
  static pthread_once_t once = PTHREAD_ONCE_INIT;
  if (atomic_load(&running)) {
    return 0;
  }
  pthread_once(&once, prepare);
  if (!prepared) {
    return fail(ENOMEM, "the process has no thread-specific key left");
  }
  int cancel_state;
  pthread_setcancelstate(PTHREAD_CANCEL_DISABLE, &cancel_state);
  pthread_mutex_lock(&start_lock);
  if (!launched.is_final) {
    int earlier = launched.code;
    bool was_hidden = races_hide(true);
    launch(down, &launched);
    races_hide(was_hidden);
    if (launched.code != 0 && launched.code != earlier) {
      complain(launched.reason);
    }
    atomic_store(&running, launched.code == 0);
  }
  int code = launched.code == 0 ? 0 : fail_copying(launched.code, launched.reason);
  pthread_mutex_unlock(&start_lock);
  pthread_setcancelstate(cancel_state, NULL);
  return code;
}

static void watch_main_thread(void) {
  if (!this_thread.has_called) {
    this_thread.has_called = true;
    if (gettid() == getpid()) {
      __cxa_thread_atexit_impl(note_main_threads_exit, NULL, &launched);
    }
  }
}

typedef struct {
  bridge_request_t *request;
  int code;
} relayed_t;

static void cross_for_caller(void *argument) {
  relayed_t *relayed = argument;
  /* A worker's stack has room, but measuring it takes memory. */
  relayed->code = stack_suits_jvm() ? crossing_make(relayed->request) : ENOMEM;
}

static int relay(bridge_request_t *request) {
  relayed_t relayed = {request, ENOMEM};
  if (!worker_run(cross_for_caller, &relayed)) {
    if (engine_is_lost) {
      return engine_fail_lost();
    }
    stpcpy(request->message, "this stack is too small for the call, and no thread can be started");
  }
  return relayed.code;
}

int engine_call(bridge_request_t *request) {
  int saved_errno = errno;
  int cancel_state;
  pthread_setcancelstate(PTHREAD_CANCEL_DISABLE, &cancel_state);
  bool was_hidden = races_hide(true);
  watch_main_thread();
  char message[BRIDGE_MESSAGE_SIZE];
  message[0] = '\0';
  request->message = message;
  int code = stack_suits_jvm() ? crossing_make(request) : relay(request);
  request->message = NULL;
  if (message[0] != '\0') {
    fail_copying(code, message);
  } else if (code == ENOMEM) {
    fail(code, "memory or the Java heap is full; LIBCACHE_JAVA_OPTS=-Xmx... sets the heap's size");
  }
  races_hide(was_hidden);
  pthread_setcancelstate(cancel_state, NULL);
  errno = saved_errno;
  return code;
}
