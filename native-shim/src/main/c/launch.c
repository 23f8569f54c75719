/*
 * The work is done on a thread of its own. It has a stack of known size; it blocks every signal, so
 * the JVM's threads, which inherit that, never take the host's; and it can be left behind if the
 * JVM gives up half way, which it does by trying to end the process.
 */
#include "launch.h"

#include <dlfcn.h>
#include <errno.h>
#include <fenv.h>
#include <limits.h>
#include <pthread.h>
#include <semaphore.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "address_space.h"
#include "classes.h"
#include "faults.h"
#include "jvm.h"
#include "leaks.h"
#include "spawn.h"

/* The directory libcache/ beside this library, or "" if it cannot be told. */
static char home[PATH_MAX + sizeof "libcache"];

static struct {
  bridge_down_t down;
  launch_t *result;
  sem_t done;
  bool stranded;
} job;

/* Runs at load time, since the library's path may be relative to a directory that the host leaves.
 */
__attribute__((constructor)) static void find_home(void) {
  int saved_errno = errno;
  Dl_info self;
  if (dladdr(home, &self) && realpath(self.dli_fname, home)) {
    memcpy(strrchr(home, '/') + 1, "libcache", sizeof "libcache");
  } else {
    home[0] = '\0';
  }
  errno = saved_errno;
}

static void strand(void) {
  leaks_after_jvm();
  job.stranded = true;
  sem_post(&job.done);
  for (;;) {
    pause();
  }
}

static bool join(void *library, launch_t *result, JNIEnv **env) {
  jint (*list_vms)(JavaVM **, jsize, jsize *) = dlsym(library, "JNI_GetCreatedJavaVMs");
  jsize count = 0;
  result->is_final = false;
  if (!list_vms || list_vms(&result->vm, 1, &count) != JNI_OK || count == 0) {
    return launch_fail(result, ENOTSUP,
                       "the process has loaded a JVM, and must start it before it makes a cache");
  }
  if ((*result->vm)->AttachCurrentThreadAsDaemon(result->vm, (void **)env, NULL) != JNI_OK) {
    return launch_fail(result, ENOTRECOVERABLE, "the process's JVM takes no more threads");
  }
  result->is_joined = true;
  return true;
}

static void *run(void *unused) {
  (void)unused;
  launch_t *result = job.result;
  fesetenv(FE_DFL_ENV);
  faults_unblock(NULL);
  leaks_before_jvm();
  JNIEnv *env = NULL;
  void *library = dlopen("libjvm.so", RTLD_LAZY | RTLD_NOLOAD);
  if (library ? join(library, result, &env) : jvm_create(home, strand, result, &env)) {
    result->is_final |= classes_start(env, home, job.down, result);
    (*result->vm)->DetachCurrentThread(result->vm);
  }
  leaks_after_jvm();
  sem_post(&job.done);
  return NULL;
}

void launch(bridge_down_t down, launch_t *result) {
  *result = (launch_t){.is_final = true};
  job.down = down;
  job.result = result;
  sem_init(&job.done, 0, 0);

  address_space_share_arenas();
  pthread_t thread;
  int error = spawn(&thread, run, NULL);
  if (error != 0) {
    result->is_final = false;
    launch_fail(result, ENOMEM, "cannot start a thread: %s", strerror(error));
    return;
  }
  while (sem_wait(&job.done) != 0) {
    /* A signal handler ran. */
  }
  if (job.stranded) {
    pthread_detach(thread);
  } else {
    pthread_join(thread, NULL);
  }
}
