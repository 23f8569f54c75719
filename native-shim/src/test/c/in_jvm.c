/* A JNI library that uses a cache, on Java's thread and on one that it joins when the process ends.
 */
#include <cache_private.h>
#include <jni.h>
#include <semaphore.h>

#include "check.h"

static pthread_t worker;
static sem_t worked;
static sem_t ending;

static void *work(void *cache) {
  for (uintptr_t i = 1; i < 1000; i++) {
    use(cache, i);
  }
  sem_post(&worked);
  sem_wait(&ending);
  return NULL;
}

static void join_worker(void) {
  sem_post(&ending);
  pthread_join(worker, NULL);
}

JNIEXPORT jint JNI_OnLoad(JavaVM *vm, void *reserved) {
  (void)vm, (void)reserved;
  cache_t *cache;
  int code = cache_create("guest", &(cache_attributes_t){0}, &cache);
  if (code == 0) {
    cache_set_count_hint(cache, 10);
    use(cache, 1);
    sem_init(&worked, 0, 0);
    sem_init(&ending, 0, 0);
    worker = start_thread(work, cache);
    sem_wait(&worked);
    atexit(join_worker);
  }
  dprintf(STDOUT_FILENO, "%d\n", code);
  return JNI_VERSION_1_8;
}
