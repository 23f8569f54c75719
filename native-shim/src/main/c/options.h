/* The options that our own JVM starts with. */
#ifndef LIBCACHE_OPTIONS_H
#define LIBCACHE_OPTIONS_H

#include "launch_result.h"

enum { OPTIONS_MAX = 256 };

typedef struct {
  JavaVMOption list[OPTIONS_MAX];
  int count;
  bool has_users; /* whether LIBCACHE_JAVA_OPTS gave any */
} options_t;

/* Adds ours and then the user's, which thus win. Their text is never freed. */
bool options_collect(options_t *options, const char *home, launch_t *result);

#endif
