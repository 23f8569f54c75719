/* What the C test programs share. Each runs the scenario that its first argument names. */
#ifndef LIBCACHE_CHECK_H
#define LIBCACHE_CHECK_H

#include <cache.h>
#include <errno.h>
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#define CHECK(condition) check_equal(__FILE__, __LINE__, #condition, (condition) ? 1 : 0, 1)
#define CHECK_EQUAL(actual, expected) \
  check_equal(__FILE__, __LINE__, #actual, (long long)(actual), (long long)(expected))
#define POINTER(number) ((void *)(uintptr_t)(number))

static inline void check_equal(const char *file, int line, const char *text, long long actual,
                               long long expected) {
  if (actual != expected) {
    fprintf(stderr, "%s:%d: %s is %lld, not %lld\n", file, line, text, actual, expected);
    _exit(1);
  }
}

typedef struct {
  const char *name;
  void (*run)(void);
} scenario_t;

#define SCENARIO(function) \
  { #function, function }

/* The list ends with an entry of NULLs. */
static inline int run_scenario(const scenario_t *scenario, int argc, char **argv) {
  for (; argc > 1 && scenario->name; scenario++) {
    if (strcmp(scenario->name, argv[1]) == 0) {
      scenario->run();
      return 0;
    }
  }
  fprintf(stderr, "no such scenario\n");
  return 2;
}

/* A cache with no callbacks. */
static inline cache_t *plain_cache(void) {
  cache_attributes_t attributes;
  memset(&attributes, 0, sizeof attributes);
  cache_t *cache = NULL;
  CHECK_EQUAL(cache_create("org.libcache.test", &attributes, &cache), 0);
  return cache;
}

/* Stores a number under itself, and hits it through the engine and then in C. */
static inline void use(cache_t *cache, uintptr_t number) {
  CHECK_EQUAL(cache_set_and_retain(cache, POINTER(number), POINTER(number), 1), 0);
  for (int i = 0; i < 2; i++) {
    void *value = NULL;
    CHECK_EQUAL(cache_get_and_retain(cache, POINTER(number), &value), 0);
    CHECK(value == POINTER(number));
    CHECK_EQUAL(cache_release_value(cache, value), 0);
  }
  CHECK_EQUAL(cache_release_value(cache, POINTER(number)), 0);
}

static inline pthread_t start_thread(void *(*body)(void *), void *argument) {
  pthread_t thread;
  CHECK_EQUAL(pthread_create(&thread, NULL, body, argument), 0);
  return thread;
}

/* Reads a number from /proc/self/status, such as "Threads:". */
static inline long process_status(const char *field) {
  FILE *file = fopen("/proc/self/status", "re");
  char line[256];
  long number = -1;
  while (file && fgets(line, sizeof line, file)) {
    if (strncmp(line, field, strlen(field)) == 0) {
      number = strtol(line + strlen(field), NULL, 10);
    }
  }
  CHECK(file && fclose(file) == 0 && number >= 0);
  return number;
}

#endif
