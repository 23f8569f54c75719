/* Does what programs do first, while the JVM records what to put in its AOT cache. */
#include <dlfcn.h>
#include <jni.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "cache_callbacks.h"
#include "cache_ext.h"
#include "cache_private.h"

static void copy_key(void *key_in, void **key_out, void *user_data) {
  (void)user_data;
  *key_out = strdup(key_in);
}

static void request(cache_t *cache, int number) {
  char key[16];
  snprintf(key, sizeof key, "%d", number);
  void *value;
  if (cache_get_and_retain(cache, key, &value) != 0) {
    value = (void *)(uintptr_t)(number + 1);
    cache_set_and_retain(cache, key, value, 1 + number % 7);
  }
  cache_release_value(cache, value);
}

/* The JVM writes its record only if it is the one to end the process. */
static void exit_through_java(void) {
  jint (*list_vms)(JavaVM **, jsize, jsize *) =
      dlsym(dlopen("libjvm.so", RTLD_LAZY | RTLD_NOLOAD), "JNI_GetCreatedJavaVMs");
  JavaVM *vm;
  JNIEnv *env;
  jsize count;
  list_vms(&vm, 1, &count);
  (*vm)->GetEnv(vm, (void **)&env, JNI_VERSION_21);
  jclass system = (*env)->FindClass(env, "java/lang/System");
  (*env)->CallStaticVoidMethod(env, system, (*env)->GetStaticMethodID(env, system, "exit", "(I)V"),
                               0);
}

int main(void) {
  cache_attributes_t attributes = {.version = CACHE_ATTRIBUTES_VERSION_2,
                                   .key_hash_cb = cache_key_hash_cb_cstring,
                                   .key_is_equal_cb = cache_key_is_equal_cb_cstring,
                                   .key_retain_cb = copy_key,
                                   .key_release_cb = cache_release_cb_free};
  cache_t *cache;
  if (cache_create("org.libcache.train", &attributes, &cache) != 0) {
    return 1;
  }
  for (int i = 0; i < 20000; i++) {
    if (i == 1000) {
      cache_set_cost_hint(cache, 500);
    }
    request(cache, i * 7919 % (1 + i % 1000));
  }
  cache_stats_t stats;
  cache_get_stats(cache, &stats, sizeof stats);
  cache_remove(cache, "0");
  cache_simulate_memory_warning_event(1);
  if (cache_destroy(cache) == 0) {
    exit_through_java();
  }
  return 1;
}
