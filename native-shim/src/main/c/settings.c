/* A cache's name, and what governs its size. */
#include <stdlib.h>
#include <string.h>

#include "cache_private.h"
#include "instance.h"

static int set(cache_t *cache, uint32_t op, uint64_t number) {
  int code = instance_check(cache);
  return code != 0 ? code : instance_ask(cache, &(bridge_request_t){.op = op, .number = number});
}

static uint64_t get(cache_t *cache, uint32_t op) {
  bridge_request_t request = {.op = op};
  if (instance_check_usable(cache) == 0) {
    instance_ask(cache, &request);
  }
  return request.number;
}

void cache_set_cost_hint(cache_t *cache, size_t cost) { set(cache, UP_SET_COST_LIMIT, cost); }

void cache_set_count_hint(cache_t *cache, uint32_t count) { set(cache, UP_SET_COUNT_LIMIT, count); }

size_t cache_get_cost_hint(cache_t *cache) { return get(cache, UP_GET_COST_LIMIT); }

uint32_t cache_get_count_hint(cache_t *cache) { return (uint32_t)get(cache, UP_GET_COUNT_LIMIT); }

void cache_set_minimum_values_hint(cache_t *cache, uint32_t count) {
  set(cache, UP_SET_MINIMUM_COUNT, count);
}

uint32_t cache_get_minimum_values_hint(cache_t *cache) {
  return (uint32_t)get(cache, UP_GET_MINIMUM_COUNT);
}

int cache_set_ttl(cache_t *cache, uint64_t milliseconds) {
  return set(cache, UP_SET_TTL, milliseconds);
}

int cache_set_time_to_idle(cache_t *cache, uint64_t milliseconds) {
  if (cache && milliseconds) {
    cache->reader.may_idle = true;
  }
  return set(cache, UP_SET_TIME_TO_IDLE, milliseconds);
}

int cache_set_plain_weighting(cache_t *cache, bool plain) {
  return set(cache, UP_SET_PLAIN_WEIGHTING, plain);
}

int cache_set_strict_limits(cache_t *cache, bool strict) {
  return set(cache, UP_SET_STRICT_LIMITS, strict);
}

void cache_simulate_memory_warning_event(uint64_t level) {
  enum { CRITICAL = 4 };
  if (engine_is_running() && !engine_is_lost) {
    engine_call(&(bridge_request_t){
        .op = UP_SIMULATE, .number = level == CRITICAL, .value = this_thread.frames != NULL});
  }
}

void cache_set_name(cache_t *cache, const char *name) {
  if (instance_check_usable(cache) != 0) {
    return;
  }
  int saved_errno = errno;
  char *copy = name ? strdup(name) : NULL;
  if (copy) {
    pthread_mutex_lock(&cache->name_lock);
    free(cache->name);
    cache->name = copy;
    pthread_mutex_unlock(&cache->name_lock);
  } else {
    fail(0, name ? "there is no memory for the name" : "the name is NULL");
  }
  errno = saved_errno;
}

const char *cache_get_name(cache_t *cache) {
  if (instance_check_usable(cache) != 0) {
    return NULL;
  }
  pthread_mutex_lock(&cache->name_lock);
  const char *name = cache->name;
  pthread_mutex_unlock(&cache->name_lock);
  return name;
}
