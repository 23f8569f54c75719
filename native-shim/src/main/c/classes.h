/* The only JNI calls into Java: they find the shim's classes, and fetch the upcall from them. */
#ifndef LIBCACHE_CLASSES_H
#define LIBCACHE_CLASSES_H

#include "launch_result.h"

/* Sets result->up, or fails. */
bool classes_start(JNIEnv *env, const char *home, bridge_down_t down, launch_t *result);

#endif
