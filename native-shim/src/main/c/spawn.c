#include "spawn.h"

#include <errno.h>
#include <link.h>
#include <signal.h>
#include <stdlib.h>

#include "races.h"

enum { STACK_SIZE = 1 << 20 };

typedef struct {
  void *(*body)(void *);
  void *argument;
} start_t;

static void *run_hidden(void *copy) {
  races_hide(true);
  start_t start = *(start_t *)copy;
  free(copy);
  void *result = start.body(start.argument);
  races_hide(false);
  return result;
}

int spawn_hidden(pthread_t *id, const pthread_attr_t *attributes, void *(*body)(void *),
                 void *argument) {
  if (!races_are_watched()) {
    return pthread_create(id, attributes, body, argument);
  }
  start_t *start = malloc(sizeof *start);
  if (!start) {
    return ENOMEM;
  }
  *start = (start_t){body, argument};
  int error = pthread_create(id, attributes, run_hidden, start);
  if (error != 0) {
    free(start);
  }
  return error;
}

/* glibc takes a thread's thread-local data out of the stack that was asked for. */
static int add_thread_local_size(struct dl_phdr_info *object, size_t info_size, void *total) {
  (void)info_size;
  for (int i = 0; i < object->dlpi_phnum; i++) {
    if (object->dlpi_phdr[i].p_type == PT_TLS) {
      *(size_t *)total += object->dlpi_phdr[i].p_memsz + object->dlpi_phdr[i].p_align;
    }
  }
  return 0;
}

int spawn(pthread_t *id, void *(*body)(void *), void *argument) {
  size_t size = STACK_SIZE;
  dl_iterate_phdr(add_thread_local_size, &size);
  pthread_attr_t attributes;
  pthread_attr_init(&attributes);
  pthread_attr_setstacksize(&attributes, size);
  pthread_attr_setdetachstate(&attributes, id ? PTHREAD_CREATE_JOINABLE : PTHREAD_CREATE_DETACHED);
  sigset_t all;
  sigset_t mask;
  sigfillset(&all);
  pthread_sigmask(SIG_SETMASK, &all, &mask);
  pthread_t unwanted;
  int error = spawn_hidden(id ? id : &unwanted, &attributes, body, argument);
  pthread_sigmask(SIG_SETMASK, &mask, NULL);
  pthread_attr_destroy(&attributes);
  return error;
}
