#include "jvm.h"

#include <dlfcn.h>
#include <errno.h>
#include <limits.h>
#include <pthread.h>
#include <stdio.h>
#include <string.h>

#include "address_space.h"
#include "faults.h"
#include "host.h"
#include "imports.h"
#include "options.h"
#include "polls.h"
#include "races.h"
#include "spare_heap.h"
#include "spawn.h"
#include "stack.h"

static const char INCOMPLETE[] = "the directory libcache/ must be beside libcache.so, and whole";

typedef jint (*create_t)(JavaVM **, void **, void *);

static struct {
  pthread_mutex_t lock;
  bool in_progress;
  char output[16 * 1024]; /* what the JVM has said, held back until it is known how this ends */
  size_t length;
  options_t options;
  create_t create;
  void (*strand)(void);
  launch_t *result;
} start = {.lock = PTHREAD_MUTEX_INITIALIZER};

/* The JVM speaks only if it was given options, which may have asked it to. */
static jint on_output(FILE *stream, const char *format, va_list arguments) {
  pthread_mutex_lock(&start.lock);
  int length = 0;
  if (stream != stdout && stream != stderr) {
    bool is_ours =
        start.in_progress ? polls_read_log(stream, format, arguments) : polls_owns(stream);
    length = is_ours ? 0 : vfprintf(stream, format, arguments);
  } else if (start.in_progress) {
    size_t room = sizeof start.output - start.length;
    length = vsnprintf(start.output + start.length, room, format, arguments);
    start.length += length < 0 ? 0 : (size_t)length < room ? (size_t)length : room - 1;
  } else if (start.options.has_users) {
    length = vfprintf(stderr, format, arguments);
  }
  pthread_mutex_unlock(&start.lock);
  return length;
}

/* Says whether the start was still in progress. */
static bool finish(bool started) {
  pthread_mutex_lock(&start.lock);
  bool was_in_progress = start.in_progress;
  if (was_in_progress) {
    start.in_progress = false;
    host_restore((void *)start.create, start.options.has_users);
    start.result->never_faults = started && polls_disarm();
    polls_close_log();
    if (!started) {
      launch_fail(start.result, ENOTRECOVERABLE, "cannot start the JVM%s: %s",
                  start.options.has_users ? " with these LIBCACHE_JAVA_OPTS" : "",
                  start.length ? start.output : "it gave no reason");
    } else if (start.options.has_users) {
      fputs(start.output, stderr);
    }
  }
  pthread_mutex_unlock(&start.lock);
  return was_in_progress;
}

static void on_abort(void) {
  if (finish(false)) {
    start.strand();
  }
}

static void on_exit_request(jint status) {
  (void)status;
  on_abort();
}

static void *load(const char *home, const char *name) {
  char path[2 * PATH_MAX];
  snprintf(path, sizeof path, "%s/runtime/lib/%s", home, name);
  return dlopen(path, RTLD_LAZY);
}

/* Under a limit the others that call malloc are loaded early, to get the spare heap too. */
static void adapt(const char *home) {
  imports_replace(home, "pthread_getattr_np", (void *)stack_describe);
  if (races_are_watched()) {
    imports_replace(home, "pthread_create", (void *)spawn_hidden);
  }
  if (address_space_for_heap() != 0) {
    load(home, "libjimage.so");
    load(home, "libjava.so");
    load(home, "libzip.so");
    spare_heap_offer(home);
  }
}

bool jvm_create(const char *home, void (*strand)(void), launch_t *result, JNIEnv **env) {
  if (!address_space_suffices()) {
    result->is_final = false;
    return launch_fail(
        result, ENOTRECOVERABLE,
        "cannot start the JVM: there is too little address space; see ulimit -v and -d");
  }
  options_t *options = &start.options;
  options->list[options->count++] = (JavaVMOption){"vfprintf", (void *)on_output};
  options->list[options->count++] = (JavaVMOption){"abort", (void *)on_abort};
  options->list[options->count++] = (JavaVMOption){"exit", (void *)on_exit_request};
  if (!options_collect(options, home, result)) {
    return false;
  }

  /* Without its classes the JVM would end the process before it reads the hooks above. */
  char path[2 * PATH_MAX];
  struct stat classes;
  snprintf(path, sizeof path, "%s/runtime/lib/modules", home);
  if (stat(path, &classes) != 0) {
    return launch_fail(result, ENOTRECOVERABLE, "%s: %s: %s", INCOMPLETE, path, strerror(errno));
  }
  void *library = load(home, "server/libjvm.so");
  start.create = library ? dlsym(library, "JNI_CreateJavaVM") : NULL;
  faults_claim_t claim = start.create ? dlsym(library, "JVM_handle_linux_signal") : NULL;
  if (!claim) {
    return launch_fail(result, ENOTRECOVERABLE, "%s: %s", INCOMPLETE, dlerror());
  }
  if (!host_shield()) {
    return launch_fail(result, ENOMEM, "there is no memory to start the JVM");
  }
  adapt(home);
  faults_share(claim);

  start.strand = strand;
  start.result = result;
  start.in_progress = true;
  JavaVMInitArgs arguments = {JNI_VERSION_21, options->count, options->list, JNI_FALSE};
  bool started = start.create(&result->vm, (void **)env, &arguments) == JNI_OK;
  host_close(&classes); /* It has mapped them, and reads compressed ones only from there. */
  void *(*load_inflater)(void) = dlsym(library, "JVM_LoadZipLibrary");
  if (started && load_inflater) {
    load_inflater(); /* If it came to need that out of reach, it would end the process. */
  }
  return finish(started) && started;
}
