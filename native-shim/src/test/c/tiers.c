/* Tiers and expiry from C. The environment variable TIER has the URI. */
#include <cache_callbacks.h>
#include <cache_ext.h>
#include <cache_private.h>
#include <signal.h>
#include <sys/mman.h>
#include <sys/time.h>
#include <sys/wait.h>
#include <time.h>

#include "check.h"

enum { KEYS = 3000, CHURNED = 16 };

static cache_t *cache;

static size_t encode(void *text, void *buffer, size_t capacity, void *user_data) {
  (void)user_data;
  CHECK_EQUAL(cache_flush(cache), EDEADLK);
  size_t size = strlen(text);
  if (size <= capacity) {
    memcpy(buffer, text, size);
  }
  return size;
}

static void *decode_key(const void *bytes, size_t size, void *user_data) {
  (void)user_data;
  return strndup(bytes, size);
}

static void *decode_value(const void *bytes, size_t size, cache_cost_t *cost, void *user_data) {
  CHECK_EQUAL(*cost, size);
  *cost = 1;
  return decode_key(bytes, size, user_data);
}

static const cache_codec_t CODEC = {1, encode, decode_key, encode, decode_value};

static void create(void) {
  cache_attributes_t attributes = {.key_hash_cb = cache_key_hash_cb_cstring,
                                   .key_is_equal_cb = cache_key_is_equal_cb_cstring,
                                   .key_release_cb = cache_release_cb_free,
                                   .value_release_cb = cache_release_cb_free};
  CHECK_EQUAL(cache_create("tiered", &attributes, &cache), 0);
  cache_set_count_hint(cache, 8);
}

static void open_cache(void) {
  create();
  CHECK_EQUAL(cache_add_tier(cache, getenv("TIER"), &CODEC), 0);
}

static char *name_of(long key) {
  static char name[32];
  snprintf(name, sizeof name, "key %ld", key);
  return name;
}

/* The value is filled after it is set, as C programs do. Some are longer than a first guess. */
static void put(long key, long version, uint64_t ttl) {
  char *value = calloc(1, 1000);
  CHECK_EQUAL(cache_set_and_retain_with_ttl(cache, strdup(name_of(key)), value, 1, ttl), 0);
  snprintf(value, 1000, "%*ld", (int)(key % 900), version);
  CHECK_EQUAL(cache_release_value(cache, value), 0);
}

static long version_of(long key) {
  void *value;
  int code = cache_get_and_retain(cache, name_of(key), &value);
  CHECK(code == 0 || code == ENOENT);
  long version = code == 0 ? strtol(value, NULL, 10) : -1;
  CHECK(code != 0 || cache_release_value(cache, value) == 0);
  return version;
}

static void write_and_return(void) {
  open_cache();
  for (long key = 0; key < KEYS; key++) {
    put(key, key, 0);
  }
  CHECK_EQUAL(cache_remove(cache, name_of(5)), 0);
}

static void write_and_destroy(void) {
  write_and_return();
  CHECK_EQUAL(cache_destroy(cache), 0);
}

static void read_back(void) {
  open_cache();
  for (long key = 0; key < KEYS; key++) {
    CHECK_EQUAL(version_of(key), key == 5 ? -1 : key);
  }
  cache_stats_t stats;
  CHECK_EQUAL(cache_get_stats(cache, &stats, sizeof stats), 0);
  CHECK(stats.tier_hits == KEYS - 1 && stats.tier_misses == 1 && stats.tier_writes == 0);
  CHECK_EQUAL(cache_remove_all(cache), 0);
  CHECK_EQUAL(version_of(1), -1);
  CHECK_EQUAL(cache_destroy(cache), 0);
}

static void *decode_at_size(const void *bytes, size_t size, cache_cost_t *cost, void *user_data) {
  *cost = size;
  return decode_key(bytes, size, user_data);
}

static void costs_disagree(void) {
  create();
  cache_set_cost_hint(cache, 500);
  cache_codec_t codec = {1, encode, decode_key, encode, decode_at_size};
  CHECK_EQUAL(cache_add_tier(cache, getenv("TIER"), &codec), 0);
  for (long key = 200; key < 300; key++) {
    put(key, key, 0);
  }
  for (long key = 200; key < 300; key++) {
    CHECK_EQUAL(version_of(key), key);
  }
}

static _Noreturn void churn(volatile long *step) {
  open_cache();
  for (;; ++*step) {
    if (*step % 5 == 0) {
      cache_remove(cache, name_of(*step % CHURNED));
    } else {
      put(*step % CHURNED, *step, 0);
    }
    if (*step % 37 == 0) {
      CHECK_EQUAL(cache_flush(cache), 0);
    }
  }
}

static _Noreturn void check_history(long step) {
  open_cache();
  for (long last = step - CHURNED; last < step; last++) {
    long found = version_of(last % CHURNED);
    bool in_flight = last == step - CHURNED && (found == -1 || found == step);
    CHECK(in_flight || found == (last % 5 == 0 ? -1 : last));
  }
  exit(0);
}

static void killed_writers(void) {
  volatile long *step = mmap(NULL, 4096, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0);
  for (int round = 0; round < 4; round++) {
    long until = *step + 100 + 61L * round;
    pid_t child = fork();
    if (child == 0) {
      churn(step);
    }
    int status;
    while (*step < until) {
      CHECK_EQUAL(waitpid(child, &status, WNOHANG), 0);
      usleep(300);
    }
    kill(child, SIGKILL);
    waitpid(child, &status, 0);
    if ((child = fork()) == 0) {
      check_history(*step);
    }
    CHECK(waitpid(child, &status, 0) == child && status == 0);
  }
}

static long milliseconds_now(void) {
  struct timespec now;
  clock_gettime(CLOCK_REALTIME, &now);
  return now.tv_sec * 1000 + now.tv_nsec / 1000000;
}

/* The time is long enough for the first hits to be answered in C. */
static void expiry_reaches_the_fast_path(void) {
  open_cache();
  CHECK_EQUAL(cache_set_ttl(cache, 2500), 0);
  put(2, 2, UINT64_MAX);
  long earliest = milliseconds_now() + 2500;
  put(1, 1, 0);
  long latest = milliseconds_now() + 2500;
  for (long asked = 0; version_of(1) == 1; asked = milliseconds_now()) {
    CHECK(asked < latest);
  }
  CHECK(milliseconds_now() >= earliest && version_of(2) == 2);
}

static void mistakes(void) {
  create();
  const char *uris[] = {"mtac:x?wdith=4", "mtac:x", "mtac:/proc/version", "tape:x", NULL};
  for (size_t i = 0; i < sizeof uris / sizeof uris[0]; i++) {
    int code = cache_add_tier(cache, uris[i], &CODEC);
    printf("%d %s\n", code, strrchr(cache_last_error(), '/') ?: cache_last_error());
  }
  cache_codec_t no_key_decoder = CODEC;
  no_key_decoder.key_decode_cb = NULL;
  CHECK_EQUAL(cache_add_tier(cache, "mtac:x?width=4", &no_key_decoder), EINVAL);
  put(1, 1, 0);
  CHECK_EQUAL(cache_add_tier(cache, "mtac:x?width=4", &CODEC), EBUSY);
}

static void signals_stay_the_hosts(void) {
  signal(SIGCHLD, SIG_IGN);
  open_cache();
  put(1, 1, 0);
  CHECK(signal(SIGCHLD, SIG_DFL) == SIG_IGN);
  for (int number = SIGRTMIN; number <= SIGRTMAX; number++) {
    CHECK(signal(number, SIG_DFL) == SIG_DFL);
  }
  /* If any other thread would take it, this ends the process. */
  sigset_t awaited;
  sigemptyset(&awaited);
  sigaddset(&awaited, SIGUSR1);
  pthread_sigmask(SIG_BLOCK, &awaited, NULL);
  kill(getpid(), SIGUSR1);
  CHECK_EQUAL(sigwaitinfo(&awaited, NULL), SIGUSR1);
}

static void await_version(long key, long version) {
  while (version_of(key) != version) {
    usleep(200);
  }
}

/* The other host is RedisIT. Key 1 is asked for often enough to be answered in C. */
static void take_turns(void) {
  open_cache();
  for (long round = 0; round < 20; round++) {
    await_version(1, round);
    for (int i = 0; i < 1000; i++) {
      version_of(1);
    }
    put(2, round, 0);
    await_version(1, -1);
    CHECK_EQUAL(cache_remove(cache, name_of(2)), 0);
  }
  cache_stats_t stats;
  CHECK_EQUAL(cache_get_stats(cache, &stats, sizeof stats), 0);
  CHECK(stats.evictions_stale >= 20);
}

static void ignore(int number) { (void)number; }

/* Signals keep interrupting each wait, and SIGPIPE would be fatal. */
static void outlive_the_server(void) {
  pid_t server = (pid_t)strtol(getenv("SERVER") ?: "", NULL, 10);
  CHECK(server > 1);
  signal(SIGPIPE, SIG_DFL);
  signal(SIGALRM, ignore);
  open_cache();
  put(1, 1, 0);
  setitimer(ITIMER_REAL, &(struct itimerval){{0, 5000}, {0, 5000}}, NULL);
  kill(server, SIGSTOP);
  for (long key = 2; key < 100; key++) {
    CHECK(version_of(key) == -1 && version_of(1) == 1);
  }
  CHECK_EQUAL(cache_remove(cache, name_of(2)), EIO);
  kill(server, SIGCONT);
  while (cache_remove(cache, name_of(2)) != ENOENT) {
    usleep(1000);
  }
  for (long step = 0; step < 2000; step++) {
    CHECK(step != 100 || kill(server, SIGKILL) == 0);
    put(1, step, 0);
    CHECK(version_of(2) == -1 && version_of(1) == step);
  }
}

int main(int argc, char **argv) {
  static const scenario_t scenarios[] = {SCENARIO(write_and_return),
                                         SCENARIO(write_and_destroy),
                                         SCENARIO(read_back),
                                         SCENARIO(costs_disagree),
                                         SCENARIO(killed_writers),
                                         SCENARIO(expiry_reaches_the_fast_path),
                                         SCENARIO(mistakes),
                                         SCENARIO(signals_stay_the_hosts),
                                         SCENARIO(take_turns),
                                         SCENARIO(outlive_the_server),
                                         {NULL, NULL}};
  return run_scenario(scenarios, argc, argv);
}
