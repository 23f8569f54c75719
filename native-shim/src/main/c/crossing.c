/*
 * The first crossings go by JNI, which needs no preparing. An upcall is quicker, but linking one
 * takes longer than starting the JVM; so that is done in the background, once a program has shown
 * that it will gain by it.
 */
#include "crossing.h"

#include <errno.h>
#include <fenv.h>
#include <stdatomic.h>
#include <string.h>

#include "classes.h"
#include "faults.h"
#include "spawn.h"
#include "stack.h"
#include "thread.h"

enum { CROSSINGS_BEFORE_LINKING = 200000 };

static const launch_t *launched;
static _Atomic bridge_up_t upcall;
static atomic_uint crossings;
static atomic_bool must_stay_attached;

/* Has a value on the threads that this library attached to the JVM, and so must detach. */
static pthread_key_t attached;

static void detach(void *unused) {
  (void)unused;
  this_thread.env = NULL;
  if (!atomic_load(&must_stay_attached)) {
    bool was_hidden = races_hide(true);
    sigset_t mask;
    faults_unblock(&mask);
    (*launched->vm)->DetachCurrentThread(launched->vm);
    stack_forget();
    pthread_sigmask(SIG_SETMASK, &mask, NULL);
    races_hide(was_hidden);
  }
}

bool crossing_prepare(const launch_t *launch) {
  launched = launch;
  return pthread_key_create(&attached, detach) == 0;
}

void crossing_keep_threads_attached(void) { atomic_store(&must_stay_attached, true); }

/* An upcall would attach the thread by itself, but ends the process if it cannot. */
static JNIEnv *attach(void) {
  JavaVM *vm = launched->vm;
  void *env = NULL;
  if ((*vm)->GetEnv(vm, &env, JNI_VERSION_1_8) != JNI_OK &&
      pthread_setspecific(attached, vm) == 0) {
    sigset_t mask;
    fenv_t floating_point;
    faults_unblock(&mask);
    fegetenv(&floating_point);
    fesetenv(FE_DFL_ENV);
    if ((*vm)->AttachCurrentThreadAsDaemon(vm, &env, NULL) != JNI_OK) {
      env = NULL;
      pthread_setspecific(attached, NULL);
      this_thread.stack = (thread_stack_t){0}; /* The JVM may be unable to measure it next time. */
    }
    fesetenv(&floating_point);
    pthread_sigmask(SIG_SETMASK, &mask, NULL);
  }
  this_thread.env = launched->is_joined ? NULL : env;
  return env;
}

/* If it fails, JNI goes on serving. */
static void *link_upcall(void *unused) {
  char message[BRIDGE_MESSAGE_SIZE];
  bridge_request_t request = {.op = UP_LINK, .message = message};
  if (stack_suits_jvm() && crossing_make(&request) == 0) {
    atomic_store(&upcall, (bridge_up_t)request.value);
  }
  return unused;
}

static int cross(JNIEnv *env, bridge_request_t *request) {
  bridge_up_t up = atomic_load_explicit(&upcall, memory_order_acquire);
  if (up) {
    return up(request->handle, request->op, (uintptr_t)request);
  }
  if (atomic_fetch_add(&crossings, 1) == CROSSINGS_BEFORE_LINKING) {
    spawn(NULL, link_upcall, NULL);
  }
  return classes_call(env, request);
}

int crossing_make(bridge_request_t *request) {
  JNIEnv *env = this_thread.env ? this_thread.env : attach();
  if (!env) {
    stpcpy(request->message, launched->is_joined
                                 ? "the process's JVM has shut down, or its heap is full"
                                 : "there is no memory for another thread");
    return launched->is_joined ? ENOTRECOVERABLE : ENOMEM;
  }
  /* A thread that the host attached to its own JVM is the host's to keep fit for it. */
  if (launched->never_faults || !pthread_getspecific(attached)) {
    return cross(env, request);
  }
  sigset_t mask;
  bool blocked = faults_unblock(&mask); /* A fault kills a thread that has the signal blocked. */
  int code = cross(env, request);
  if (blocked) {
    pthread_sigmask(SIG_SETMASK, &mask, NULL);
  }
  return code;
}
