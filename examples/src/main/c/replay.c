/*
 * Replays a trace from cold at each of some cost limits, and prints each with its hit ratio.
 *
 * Usage: replay [--plain] [--bytes] LIMIT... < TRACE
 *
 * Each line of the trace is a request: a key and a size, both numbers. A limit is a number, or a
 * percentage of the total size of the distinct keys, such as 10%. --plain chooses plain weighting,
 * and --bytes also prints the share of the sizes that hit.
 */
#include <cache.h>
#include <cache_ext.h>
#include <cache_private.h>
#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

typedef struct {
  void *key;
  size_t size;
} request_t;

static request_t *requests;
static size_t request_count;
static bool is_plain;
static double hit_size;
static double total_size;

static _Noreturn void die(const char *what, const char *detail) {
  fprintf(stderr, "replay: %s: %s\n", what, detail);
  exit(2);
}

static bool parse_number(char **text, size_t *number) {
  *text += strspn(*text, " \t");
  errno = 0;
  bool has_digit = **text >= '0' && **text <= '9';
  *number = strtoull(*text, text, 10);
  return has_digit && errno == 0;
}

static bool is_blank(const char *text) { return text[strspn(text, " \t\r\n")] == '\0'; }

static void read_trace(void) {
  char line[256];
  for (size_t capacity = 0, number = 1; fgets(line, sizeof line, stdin); number++) {
    char *rest = number == 1 && strncmp(line, "\xEF\xBB\xBF", 3) == 0 ? line + 3 : line;
    size_t key = 0;
    size_t size = 0;
    if (is_blank(rest)) {
      continue;
    }
    if (!parse_number(&rest, &key) || !parse_number(&rest, &size) || !is_blank(rest)) {
      snprintf(line, sizeof line, "line %zu", number);
      die(line, "expected a key and a size");
    }
    if (request_count == capacity) {
      capacity = 2 * capacity + 1024;
      if (!(requests = realloc(requests, capacity * sizeof *requests))) {
        die("the trace", "too long for memory");
      }
    }
    requests[request_count++] = (request_t){(void *)(key + 1), size}; /* 0 cannot be a key */
  }
  if (request_count == 0) {
    die("the trace", "no requests on standard input");
  }
}

static cache_stats_t replay(size_t limit) {
  cache_attributes_t attributes = {.version = CACHE_ATTRIBUTES_VERSION_2};
  cache_t *cache;
  if (cache_create("org.libcache.examples.replay", &attributes, &cache) != 0) {
    die("cache_create", cache_last_error());
  }
  cache_set_cost_hint(cache, limit);
  cache_set_plain_weighting(cache, is_plain);
  hit_size = total_size = 0;
  for (const request_t *r = requests; r < requests + request_count; r++) {
    void *value;
    total_size += (double)r->size;
    if (cache_get_and_retain(cache, r->key, &value) == 0) {
      hit_size += (double)r->size;
    } else if (cache_set_and_retain(cache, r->key, r->key, r->size) != 0) {
      die("cache_set_and_retain", cache_last_error());
    }
    cache_release_value(cache, r->key);
  }
  cache_stats_t stats;
  cache_get_stats(cache, &stats, sizeof stats);
  cache_destroy(cache);
  return stats;
}

static size_t parse_limit(char *text) {
  static size_t distinct_size;
  char *rest = text;
  size_t limit;
  if (!parse_number(&rest, &limit) || limit == 0 || (*rest && strcmp(rest, "%") != 0)) {
    die(text, "a limit is a whole number above 0, such as 4096 or 10%");
  }
  if (*rest != '%') {
    return limit;
  }
  if (distinct_size == 0) {
    distinct_size = replay(0).cost;
  }
  limit = (size_t)((double)distinct_size * (double)limit / 100);
  return limit > 0 ? limit : 1;
}

int main(int argc, char **argv) {
  bool shows_bytes = false;
  int first = 1;
  for (; first < argc && (!strcmp(argv[first], "--plain") || !strcmp(argv[first], "--bytes"));
       first++) {
    *(strcmp(argv[first], "--plain") == 0 ? &is_plain : &shows_bytes) = true;
  }
  if (first == argc) {
    die("usage", "replay [--plain] [--bytes] LIMIT... < TRACE");
  }
  read_trace();
  for (int i = first; i < argc; i++) {
    size_t limit = parse_limit(argv[i]);
    printf("%zu %.2f", limit, 100.0 * (double)replay(limit).hits / (double)request_count);
    if (shows_bytes) {
      printf(" %.2f", total_size > 0 ? 100 * hit_size / total_size : 0);
    }
    putchar('\n');
  }
  return 0;
}
