/* Ends with 100 blocks in a cache, which are no leak, and with an argument, one that is. */
#include "check.h"

static void *leak(void *unused) {
  char *volatile lost = malloc(77);
  lost[0] = 0;
  return unused; /* NOLINT(clang-analyzer-unix.Malloc) */
}

int main(int argc, char **argv) {
  (void)argv;
  static cache_t *cache;
  cache = plain_cache();
  for (int i = 0; i < 100; i++) {
    use(cache, (uintptr_t)malloc(10)); /* NOLINT(clang-analyzer-unix.Malloc) */
  }
  if (argc > 1) {
    pthread_join(start_thread(leak, NULL), NULL);
  }
  return 0;
}
