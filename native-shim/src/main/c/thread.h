/* What the library knows of the calling thread: its stack, its callbacks, and its last error. */
#ifndef LIBCACHE_THREAD_H
#define LIBCACHE_THREAD_H

#include "cache.h"
#include "races.h"

/* Marks, on the stack, that the thread is in one of a cache's callbacks. */
typedef struct frame {
  const cache_t *cache;
  struct frame *outer;
} frame_t;

enum { THREAD_PLACES = 4 };

typedef struct {
  uintptr_t low;
  uintptr_t high;                       /* 0 until it has been measured */
  uintptr_t good_places[THREAD_PLACES]; /* the latest frames that were found to suit the JVM */
} thread_stack_t;

typedef struct {
  frame_t *frames;
  const char *error;
  void *last_slot;       /* of its latest retain: a good guess at its next release */
  uint64_t last_reader;  /* the serial number of the reader that has that slot */
  void *env;             /* in our own JVM, from which only this library detaches it */
  struct worker *worker; /* if it is one */
  thread_stack_t stack;
  bool has_called; /* the engine */
} thread_t;

/* Small, because this model, the only one without a function call, draws on a small reserve. */
extern __thread thread_t this_thread __attribute__((tls_model("initial-exec")));

static inline void thread_begin_callback(frame_t *frame, const cache_t *cache) {
  *frame = (frame_t){cache, this_thread.frames};
  this_thread.frames = frame;
  races_acquire(cache);
}

static inline void thread_end_callback(const frame_t *frame) {
  races_release(frame->cache);
  this_thread.frames = frame->outer;
}

static inline bool thread_is_in_callback(const cache_t *cache) {
  const frame_t *frame = this_thread.frames;
  while (frame && frame->cache != cache) {
    frame = frame->outer;
  }
  return frame != NULL;
}

/* Records why a call fails, in a text that lasts for ever, and gives back the code. */
static inline int fail(int code, const char *reason) {
  this_thread.error = reason;
  return code;
}

/* The same, for a text that must be copied. */
int fail_copying(int code, const char *reason);

/* Writes "libcache: ", the text and a newline to stderr, with next to no stack. */
void complain(const char *text);

#endif
