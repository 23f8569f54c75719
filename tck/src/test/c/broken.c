/* A library with two faults, in front of a sound one. */
#include <cache.h>
#include <dlfcn.h>
#include <errno.h>

/* Leaves *value_out alone on a miss. */
int cache_get_and_retain(cache_t *cache, void *key, void **value_out) {
  static int (*_Atomic real)(cache_t *, void *, void **);
  if (!real) {
    real = dlsym(RTLD_NEXT, "cache_get_and_retain");
  }
  void *before = value_out ? *value_out : NULL;
  int code = real(cache, key, value_out);
  if (code == ENOENT && value_out) {
    *value_out = before;
  }
  return code;
}

/* Crashes on NULL. */
int cache_remove_all(cache_t *cache) {
  int (*real)(cache_t *) = dlsym(RTLD_NEXT, "cache_remove_all");
  if (!cache) {
    __builtin_trap();
  }
  return real(cache);
}
