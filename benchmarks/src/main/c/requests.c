/*
 * Times requests (get, on a miss set, release) on libcache, the baseline and LevelDB, in turns.
 * Keys are strings, drawn uniformly or from a trace, and never the pointers that the cache stores.
 */
#include <cache_callbacks.h>
#include <cache_private.h>
#include <pthread.h>
#include <stdio.h>
#include <string.h>

#include "baseline.h"
#include "leveldb_peer.h"
#include "median.h"

enum { WARM_UP_ROUNDS = 4, ROUNDS = 11, MAX_KEYS = 200000, MAX_THREADS = 2, PEERS = 3 };

typedef struct {
  int (*create)(const char *, const cache_attributes_t *, cache_t **);
  void (*limit)(cache_t *, uint32_t);
  int (*set)(cache_t *, void *, void *, cache_cost_t);
  int (*get)(cache_t *, void *, void **);
  int (*release)(cache_t *, void *);
  cache_t *cache;
} peer_t;

typedef struct {
  const char *name;
  uint32_t keys;
  uint32_t room;
  long requests;         /* for each thread in a round */
  const uint32_t *trace; /* NULL, or that many numbers of keys */
} workload_t;

typedef struct {
  const peer_t *peer;
  const workload_t *workload;
  uint64_t seed;
  long start;   /* in the trace */
  double *each; /* NULL, or room for the seconds that each request takes */
} job_t;

static char keys[MAX_KEYS][24];

static void copy_key(void *key_in, void **key_out, void *user_data) {
  (void)user_data;
  *key_out = strdup(key_in);
}

static void *work(void *argument) {
  job_t job = *(job_t *)argument;
  const peer_t *peer = job.peer;
  for (long i = 0; i < job.workload->requests; i++) {
    job.seed = job.seed * 6364136223846793005U + 1442695040888963407U;
    const uint32_t *trace = job.workload->trace;
    char *key = keys[trace ? trace[(job.start + i) % job.workload->requests]
                           : (job.seed >> 32) * job.workload->keys >> 32];
    void *value;
    double start = job.each ? seconds_now() : 0;
    if (peer->get(peer->cache, key, &value) != 0 &&
        peer->set(peer->cache, key, value = malloc(16), 1) != 0) {
      abort();
    }
    if (peer->release(peer->cache, value) != 0) {
      abort();
    }
    if (job.each) {
      job.each[i] = seconds_now() - start;
    }
  }
  return NULL;
}

/* Gives the nanoseconds that a thread takes for a request. */
static double time_round(const peer_t *peer, const workload_t *workload, int threads, int round,
                         double *each) {
  job_t jobs[MAX_THREADS];
  pthread_t workers[MAX_THREADS];
  double start = seconds_now();
  for (int i = 0; i < threads; i++) {
    jobs[i] =
        (job_t){peer, workload, 1 + (uint64_t)round * MAX_THREADS + i,
                i * workload->requests / threads, each ? each + i * workload->requests : NULL};
    pthread_create(&workers[i], NULL, work, &jobs[i]);
  }
  for (int i = 0; i < threads; i++) {
    pthread_join(workers[i], NULL);
  }
  return (seconds_now() - start) * 1e9 / (double)workload->requests;
}

/* Gives the nanoseconds that one request in a thousand exceeds. */
static double tail_of(const peer_t *peer, const workload_t *workload, int threads) {
  long count = workload->requests * threads;
  double *each = calloc(count, sizeof *each);
  if (!each) {
    abort();
  }
  time_round(peer, workload, threads, WARM_UP_ROUNDS + ROUNDS, each);
  median(each, (int)count); /* which sorts them */
  double tail = each[count - count / 1000] * 1e9;
  free(each);
  return tail;
}

static void compare(const workload_t *workload, int threads) {
  peer_t peers[] = {{cache_create, cache_set_count_hint, cache_set_and_retain, cache_get_and_retain,
                     cache_release_value, NULL},
                    {baseline_create, baseline_set_count_hint, baseline_set_and_retain,
                     baseline_get_and_retain, baseline_release_value, NULL},
                    {leveldb_peer_create, leveldb_peer_limit, leveldb_peer_set, leveldb_peer_get,
                     leveldb_peer_release, NULL}};
  cache_attributes_t attributes = {.version = CACHE_ATTRIBUTES_VERSION_2,
                                   .key_hash_cb = cache_key_hash_cb_cstring,
                                   .key_is_equal_cb = cache_key_is_equal_cb_cstring,
                                   .key_retain_cb = copy_key,
                                   .key_release_cb = cache_release_cb_free,
                                   .value_release_cb = cache_release_cb_free};
  double times[PEERS][WARM_UP_ROUNDS + ROUNDS];
  for (int p = 0; p < PEERS; p++) {
    if (peers[p].create("benchmark", &attributes, &peers[p].cache) != 0) {
      exit(1);
    }
    peers[p].limit(peers[p].cache, workload->room);
  }
  for (int round = 0; round < WARM_UP_ROUNDS + ROUNDS; round++) {
    for (int p = 0; p < PEERS; p++) {
      times[p][round] = time_round(&peers[p], workload, threads, round, NULL);
    }
  }
  double ours = median(times[0] + WARM_UP_ROUNDS, ROUNDS);
  printf("| %s | %d | %.0f ns |", workload->name, threads, ours);
  for (int p = 1; p < PEERS; p++) {
    double theirs = median(times[p] + WARM_UP_ROUNDS, ROUNDS);
    printf(" %.0f ns | %.2f |", theirs, ours / theirs);
  }
  for (int p = 0; p < PEERS; p++) {
    printf(" %.1f%s", tail_of(&peers[p], workload, threads) / 1000,
           p < PEERS - 1 ? "," : " us |\n");
  }
  cache_destroy(peers[0].cache);
  fflush(stdout);
}

/* Reads lines "key size", and makes room for a tenth of the keys. They are numbered from 1. */
static workload_t read_trace(const char *name, FILE *lines) {
  enum { MAX_REQUESTS = 1000000 };
  static uint32_t trace[MAX_REQUESTS];
  workload_t workload = {.name = name, .trace = trace};
  for (char line[64]; workload.requests < MAX_REQUESTS && fgets(line, sizeof line, lines);) {
    uint32_t key = trace[workload.requests++] = strtoul(line, NULL, 10) % MAX_KEYS;
    workload.keys = key > workload.keys ? key : workload.keys;
  }
  workload.room = workload.keys / 10;
  return workload;
}

/*
 * Takes the name of the trace on stdin, which may be empty. With two more arguments, runs only the
 * workload of that number, on that many threads.
 */
int main(int argc, char **argv) {
  const workload_t workloads[] = {{"Hits, 1,024 keys", 1024, 2048, 1000000, NULL},
                                  {"Hits, 200,000 keys", MAX_KEYS, 2 * MAX_KEYS, 500000, NULL},
                                  {"100,000 keys, room for 10,000", 100000, 10000, 100000, NULL},
                                  read_trace(argc > 1 ? argv[1] : "A trace", stdin)};
  for (int i = 0; i < MAX_KEYS; i++) {
    snprintf(keys[i], sizeof keys[i], "/images/%07d.png", i);
  }
  puts(
      "| Workload | Threads | libcache | Baseline | Ratio | LevelDB | Ratio | 99.9% of each |\n"
      "|---|--:|--:|--:|--:|--:|--:|--:|");
  for (size_t i = 0; i < sizeof workloads / sizeof workloads[0]; i++) {
    for (int threads = 1; threads <= MAX_THREADS && workloads[i].requests > 0; threads++) {
      if (argc < 4 ||
          (strtoul(argv[2], NULL, 10) == i + 1 && strtol(argv[3], NULL, 10) == threads)) {
        compare(&workloads[i], threads);
      }
    }
  }
  return 0;
}
