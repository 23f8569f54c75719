/*
 * Serves reads of the files under a directory through a cache, as a web server would: a few files
 * are asked for often, and most seldom.
 *
 * Usage: file_cache DIRECTORY
 */
#ifndef _GNU_SOURCE
#define _GNU_SOURCE
#endif
#include <cache.h>
#include <cache_callbacks.h>
#include <cache_ext.h>
#include <cache_private.h>
#include <ftw.h>
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { READS = 100000, MAX_FILES = 100000, MAX_FILE_SIZE = 16 << 20 };

typedef struct {
  size_t size;
  char bytes[];
} contents_t;

static char *paths[MAX_FILES];
static size_t file_count;
static size_t total_bytes;
static size_t bytes_served;
static size_t bytes_read;

static int note_file(const char *path, const struct stat *status, int type, struct FTW *where) {
  (void)where;
  if (type == FTW_F && S_ISREG(status->st_mode) && status->st_size <= MAX_FILE_SIZE &&
      file_count < MAX_FILES && (paths[file_count] = strdup(path))) {
    file_count++;
    total_bytes += (size_t)status->st_size;
  }
  return 0;
}

static contents_t *read_file(const char *path) {
  struct stat status;
  FILE *file = stat(path, &status) == 0 ? fopen(path, "rb") : NULL;
  if (!file) {
    return NULL;
  }
  contents_t *contents = malloc(sizeof *contents + (size_t)status.st_size);
  if (contents) {
    contents->size = fread(contents->bytes, 1, (size_t)status.st_size, file);
    bytes_read += contents->size;
  }
  fclose(file);
  return contents;
}

static void serve(cache_t *cache, char *path) {
  void *value;
  if (cache_get_and_retain(cache, path, &value) != 0) {
    contents_t *loaded = value = read_file(path);
    if (!loaded) {
      return;
    }
    if (cache_set_and_retain(cache, path, loaded, loaded->size) != 0) {
      free(loaded); /* After a failure it is still ours. */
      return;
    }
  }
  /* Whatever other threads do to the cache, the contents are safe until we release them. */
  const contents_t *contents = value;
  bytes_served += contents->size;
  cache_release_value(cache, value);
}

static void copy_key(void *key_in, void **key_out, void *user_data) {
  (void)user_data;
  *key_out = strdup(key_in);
}

static void report(cache_t *cache) {
  const double mib = 1 << 20;
  cache_stats_t stats;
  cache_get_stats(cache, &stats, sizeof stats);
  printf("files      %zu, of %.1f MiB\n", file_count, (double)total_bytes / mib);
  printf("cached     %" PRIu64 ", of %.1f MiB (the limit is %.1f MiB)\n", stats.values,
         (double)stats.cost / mib, (double)cache_get_cost_hint(cache) / mib);
  printf("reads      %d\n", READS);
  printf("hits       %" PRIu64 " (%.1f%%)\n", stats.hits, 100.0 * (double)stats.hits / READS);
  printf("evictions  %" PRIu64 "\n", stats.evictions);
  printf("saved      %.1f MiB of the %.1f MiB served\n", (double)(bytes_served - bytes_read) / mib,
         (double)bytes_served / mib);
}

int main(int argc, char **argv) {
  if (argc != 2) {
    fprintf(stderr, "Usage: file_cache DIRECTORY\n");
    return 2;
  }
  if (nftw(argv[1], note_file, 16, FTW_PHYS) != 0) {
    perror(argv[1]);
    return 2;
  }
  if (file_count == 0) {
    fprintf(stderr, "%s has no files\n", argv[1]);
    return 2;
  }

  cache_attributes_t attributes = {.version = CACHE_ATTRIBUTES_VERSION_2,
                                   .key_hash_cb = cache_key_hash_cb_cstring,
                                   .key_is_equal_cb = cache_key_is_equal_cb_cstring,
                                   .key_retain_cb = copy_key,
                                   .key_release_cb = cache_release_cb_free,
                                   .value_release_cb = cache_release_cb_free};
  cache_t *cache;
  if (cache_create("org.libcache.examples.files", &attributes, &cache) != 0) {
    return 1; /* It has said why. */
  }
  cache_set_cost_hint(cache, total_bytes / 10 + 1);

  for (int i = 0; i < READS; i++) {
    double x = drand48();
    serve(cache, paths[(size_t)(x * x * x * x * x * x * (double)file_count)]);
  }
  report(cache);
  return cache_destroy(cache);
}
