#include "engine.h"

#include <errno.h>
#include <fenv.h>
#include <pthread.h>
#include <signal.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <unistd.h>

#include "faults.h"
#include "launch.h"
#include "thread.h"

bool engine_is_lost;

static pthread_mutex_t start_lock = PTHREAD_MUTEX_INITIALIZER;
static launch_t launched;
static atomic_bool running;
static atomic_bool has_tiers;
static atomic_bool jvm_is_exiting;
static atomic_bool host_is_exiting;

/* Has a value on the threads that this library attached to the JVM, and so must detach. */
static pthread_key_t attached;
static bool prepared;

int engine_fail_lost(void) {
  return fail(ENOTRECOVERABLE, "caches cannot be used in a child forked after the first was made");
}

void engine_note_exit(void) { atomic_store(&jvm_is_exiting, true); }

static void note_hosts_exit(void) { atomic_store(&host_is_exiting, true); }

/* What C++ uses for thread_local. On the main thread it runs first of all that exit runs. */
extern int __cxa_thread_atexit_impl(void (*function)(void *), void *argument, void *library);

static void note_main_threads_exit(void *unused) {
  (void)unused;
  note_hosts_exit();
}

bool engine_is_exiting(void) {
  return atomic_load(&jvm_is_exiting) || atomic_load(&host_is_exiting);
}

bool engine_is_running(void) { return atomic_load(&running); }

bool engine_is_joined(void) { return launched.is_joined; }

void engine_flush_at_exit(void) { atomic_store(&has_tiers, true); }

/* A host's own JVM does the flushing as it shuts down, and may have stopped by now. */
static void on_hosts_exit(void) {
  note_hosts_exit();
  if (atomic_load(&has_tiers) && !engine_is_lost && !launched.is_joined && !this_thread.frames &&
      thread_check_stack() == 0) {
    engine_call(&(bridge_request_t){.op = UP_EXIT});
  }
}

static void note_fork(void) {
  engine_is_lost = true;
  faults_forget_jvm();
}

static void detach(void *unused) {
  (void)unused;
  this_thread.stays_attached = false;
  if (!engine_is_lost && !atomic_load(&jvm_is_exiting)) {
    sigset_t mask;
    faults_unblock(&mask);
    (*launched.vm)->DetachCurrentThread(launched.vm);
    pthread_sigmask(SIG_SETMASK, &mask, NULL);
  }
}

static void prepare(void) {
  atexit(on_hosts_exit); /* which fails only if exit has all but finished */
  prepared =
      pthread_atfork(NULL, NULL, note_fork) == 0 && pthread_key_create(&attached, detach) == 0;
}

int engine_start(bridge_down_t down) {
  static pthread_once_t once = PTHREAD_ONCE_INIT;
  if (atomic_load(&running)) {
    return 0;
  }
  pthread_once(&once, prepare);
  if (!prepared) {
    return fail(ENOMEM, "the process has no thread-specific key left");
  }
  int cancel_state;
  pthread_setcancelstate(PTHREAD_CANCEL_DISABLE, &cancel_state);
  pthread_mutex_lock(&start_lock);
  if (!launched.is_final) {
    int earlier = launched.code;
    launch(down, &launched);
    if (launched.code != 0 && launched.code != earlier) {
      complain(launched.reason);
    }
    atomic_store(&running, launched.code == 0);
  }
  int code = launched.code == 0 ? 0 : fail_copying(launched.code, launched.reason);
  pthread_mutex_unlock(&start_lock);
  pthread_setcancelstate(cancel_state, NULL);
  return code;
}

/* An upcall would attach the thread by itself, but ends the process if it cannot. */
static int attach(void) {
  JavaVM *vm = launched.vm;
  void *env = NULL;
  if ((*vm)->GetEnv(vm, &env, JNI_VERSION_1_8) == JNI_OK) {
    this_thread.stays_attached = !launched.is_joined;
    return 0;
  }
  if (pthread_setspecific(attached, vm) != 0) {
    return fail(ENOMEM, "there is no memory for another thread");
  }
  if (gettid() == getpid()) {
    __cxa_thread_atexit_impl(note_main_threads_exit, NULL, &launched);
  }
  sigset_t mask;
  fenv_t floating_point;
  faults_unblock(&mask);
  fegetenv(&floating_point);
  fesetenv(FE_DFL_ENV);
  jint status = (*vm)->AttachCurrentThreadAsDaemon(vm, &env, NULL);
  fesetenv(&floating_point);
  pthread_sigmask(SIG_SETMASK, &mask, NULL);
  if (status != JNI_OK) {
    pthread_setspecific(attached, NULL);
    return launched.is_joined
               ? fail(ENOTRECOVERABLE, "the process's JVM has shut down, or its heap is full")
               : fail(ENOMEM, "the Java heap has no room for another thread");
  }
  return 0;
}

/* A fault kills a thread that has the signal blocked. */
static int call_with_faults_unblocked(bridge_request_t *request) {
  sigset_t mask;
  bool blocked = faults_unblock(&mask);
  int code = launched.up((uintptr_t)request);
  if (blocked) {
    pthread_sigmask(SIG_SETMASK, &mask, NULL);
  }
  return code;
}

int engine_call(bridge_request_t *request) {
  int saved_errno = errno;
  int cancel_state;
  pthread_setcancelstate(PTHREAD_CANCEL_DISABLE, &cancel_state);
  int code = this_thread.stays_attached ? 0 : attach();
  if (code == 0) {
    char message[BRIDGE_MESSAGE_SIZE];
    message[0] = '\0';
    request->message = message;
    /* A thread that the host attached to its own JVM is the host's to keep fit for it. */
    bool is_safe = launched.never_faults || !pthread_getspecific(attached);
    code = is_safe ? launched.up((uintptr_t)request) : call_with_faults_unblocked(request);
    request->message = NULL;
    if (message[0] != '\0') {
      fail_copying(code, message);
    } else if (code == ENOMEM) {
      fail(code, "the Java heap is full; LIBCACHE_JAVA_OPTS=-Xmx... sets its size");
    }
  }
  pthread_setcancelstate(cancel_state, NULL);
  errno = saved_errno;
  return code;
}
