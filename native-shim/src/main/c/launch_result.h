/* How a launch went. Each of its parts adds to this. */
#ifndef LIBCACHE_LAUNCH_RESULT_H
#define LIBCACHE_LAUNCH_RESULT_H

#include <jni.h>
#include <stdbool.h>

#include "bridge.h"

typedef struct {
  int code;      /* 0 or an errno */
  bool is_final; /* whether another try would be of no use */
  bool is_joined;
  bool never_faults; /* see polls.h */
  JavaVM *vm;
  char reason[BRIDGE_MESSAGE_SIZE]; /* one line */
} launch_t;

/* Records the reason why it fails, and gives false. */
bool launch_fail(launch_t *result, int code, const char *format, ...)
    __attribute__((format(printf, 3, 4)));

#endif
