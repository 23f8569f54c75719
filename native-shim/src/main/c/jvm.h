/* Starts the JVM that is installed beside this library. */
#ifndef LIBCACHE_JVM_H
#define LIBCACHE_JVM_H

#include "launch_result.h"

/*
 * Sets result->vm and *env, or fails. Where the JVM would end the process instead of failing, this
 * sets the result and calls strand, which must not return. Once for each process.
 */
bool jvm_create(const char *home, void (*strand)(void), launch_t *result, JNIEnv **env);

#endif
