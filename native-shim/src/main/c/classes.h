/* The JNI side of the bridge: finds the shim's classes, and carries calls both ways. */
#ifndef LIBCACHE_CLASSES_H
#define LIBCACHE_CLASSES_H

#include "launch_result.h"

/* Starts the Java side, or fails. */
bool classes_start(JNIEnv *env, const char *home, bridge_down_t down, launch_t *result);

/* Has the engine serve a request, and gives 0 or an errno. */
int classes_call(JNIEnv *env, bridge_request_t *request);

#endif
