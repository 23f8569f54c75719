/*
 * Usage: startup JAVA
 * Times a whole process that creates a cache, sets and gets, in turns with `JAVA -version`.
 */
#include <cache_callbacks.h>
#include <fcntl.h>
#include <stdio.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

#include "median.h"

enum { RUNS = 31 };

static int use_a_cache(void) {
  cache_attributes_t attributes = {.key_hash_cb = cache_key_hash_cb_cstring,
                                   .key_is_equal_cb = cache_key_is_equal_cb_cstring};
  cache_t *cache;
  void *value;
  return cache_create("startup", &attributes, &cache) ||
         cache_set_and_retain(cache, "key", "value", 1) ||
         cache_get_and_retain(cache, "key", &value);
}

static void run(char *const *command, double *milliseconds, double *mebibytes) {
  double start = seconds_now();
  pid_t child = fork();
  if (child == 0) {
    dup2(open("/dev/null", O_WRONLY), STDERR_FILENO);
    execve(command[0], command, (char *[]){NULL});
    _exit(127);
  }
  int status;
  struct rusage usage;
  if (wait4(child, &status, 0, &usage) != child || status != 0) {
    fprintf(stderr, "%s failed\n", command[0]);
    exit(1);
  }
  *milliseconds = (seconds_now() - start) * 1e3;
  *mebibytes = (double)usage.ru_maxrss / 1024;
}

int main(int argc, char **argv) {
  if (argc < 2) {
    return use_a_cache();
  }
  char *commands[2][3] = {{"/proc/self/exe", NULL}, {argv[1], "-version", NULL}};
  double times[2][RUNS];
  double sizes[2][RUNS];
  for (int i = 0; i < 2 * RUNS; i++) {
    run(commands[i % 2], &times[i % 2][i / 2], &sizes[i % 2][i / 2]);
  }
  puts("| | Create, set, get | `java -version` | Ratio |\n|---|--:|--:|--:|");
  printf("| Wall time | %.0f ms | %.0f ms | %.2f |\n", median(times[0], RUNS),
         median(times[1], RUNS), median(times[0], RUNS) / median(times[1], RUNS));
  printf("| Peak resident | %.0f MiB | %.0f MiB | %.2f |\n", median(sizes[0], RUNS),
         median(sizes[1], RUNS), median(sizes[0], RUNS) / median(sizes[1], RUNS));
  return 0;
}
