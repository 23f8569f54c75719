#include "leaks.h"

#include <dlfcn.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>

typedef struct {
  uintptr_t start;
  uintptr_t end;
} range_t;

typedef struct {
  range_t *list; /* in order */
  size_t count;
} mappings_t;

static void (*add_roots)(const void *start, size_t size);
static mappings_t before;

static mappings_t read_mappings(void) {
  mappings_t mappings = {NULL, 0};
  FILE *maps = fopen("/proc/self/maps", "re");
  char *line = NULL;
  for (size_t size = 0, capacity = 0; maps && getline(&line, &size, maps) > 0;) {
    if (mappings.count == capacity) {
      capacity = 2 * capacity + 256;
      range_t *grown = realloc(mappings.list, capacity * sizeof *grown);
      if (!grown) {
        break;
      }
      mappings.list = grown;
    }
    char *dash;
    uintptr_t start = strtoul(line, &dash, 16);
    mappings.list[mappings.count++] = (range_t){start, strtoul(dash + 1, NULL, 16)};
  }
  free(line);
  if (maps) {
    fclose(maps);
  }
  return mappings;
}

static void call(const char *name) {
  void (*function)(void) = dlsym(RTLD_DEFAULT, name);
  if (function) {
    function();
  }
}

void leaks_before_jvm(void) {
  add_roots = dlsym(RTLD_DEFAULT, "__lsan_register_root_region");
  if (add_roots) {
    call("__lsan_disable"); /* for this thread: the JVM never frees much of what it starts with */
    before = read_mappings();
  }
}

/* Makes roots of the parts of a range that were not mapped before. */
static void add_new_parts(range_t range) {
  for (size_t i = 0; i < before.count && before.list[i].start < range.end; i++) {
    if (before.list[i].start > range.start) {
      add_roots((void *)range.start, before.list[i].start - range.start);
    }
    if (before.list[i].end > range.start) {
      range.start = before.list[i].end;
    }
  }
  if (range.start < range.end) {
    add_roots((void *)range.start, range.end - range.start);
  }
}

void leaks_after_jvm(void) {
  if (add_roots) {
    mappings_t after = read_mappings();
    for (size_t i = 0; before.count > 0 && i < after.count; i++) {
      add_new_parts(after.list[i]);
    }
    free(after.list);
    free(before.list);
    call("__lsan_enable");
  }
}

void leaks_add_root(const void *start, size_t size) {
  if (add_roots) {
    add_roots(start, size);
  }
}

void leaks_remove_root(const void *start, size_t size) {
  void (*remove_roots)(const void *, size_t) =
      add_roots ? dlsym(RTLD_DEFAULT, "__lsan_unregister_root_region") : NULL;
  if (remove_roots) {
    remove_roots(start, size);
  }
}
