/* Gets the engine running: in the process's JVM if it has one, or else in one of our own. */
#ifndef LIBCACHE_LAUNCH_H
#define LIBCACHE_LAUNCH_H

#include <jni.h>
#include <stdbool.h>

#include "bridge.h"

typedef struct {
  int code;      /* 0 or an errno */
  bool is_final; /* whether another try would be of no use */
  bool is_joined;
  bool never_faults; /* see polls.h */
  JavaVM *vm;
  bridge_up_t up;
  char reason[BRIDGE_MESSAGE_SIZE]; /* one line */
} launch_t;

/* For one thread at a time. */
void launch(bridge_down_t down, launch_t *result);

/* For the parts of a launch: records the reason why it fails, and gives false. */
bool launch_fail(launch_t *result, int code, const char *format, ...)
    __attribute__((format(printf, 3, 4)));

#endif
