/* Starts threads that the host does not notice. */
#ifndef LIBCACHE_SPAWN_H
#define LIBCACHE_SPAWN_H

#include <pthread.h>

/*
 * Starts a thread with a stack that suits the JVM, and with every signal blocked, so that neither
 * it nor the threads that it starts take the host's. It is detached, unless the caller asks for its
 * id. Gives 0 or an errno.
 */
int spawn(pthread_t *id, void *(*body)(void *), void *argument);

/* As pthread_create, but ThreadSanitizer does not look at what the thread does. */
int spawn_hidden(pthread_t *id, const pthread_attr_t *attributes, void *(*body)(void *),
                 void *argument);

#endif
