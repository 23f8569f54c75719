#include "address_space.h"

#include <malloc.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <unistd.h>

#include "spare_heap.h"

/* Its library, classes, code and stacks. Where it finds less while it starts, it may crash. */
static const size_t JVM_SIZE = ((size_t)224 << 20) + SPARE_HEAP_SIZE;

enum { HEAP_SHARE = 16, DEFAULT_HEAP_SHARE = 4, LEAST_HEAP = 16 << 20, ARENA_SIZE = 64 << 20 };

static size_t limit_of(int resource) {
  struct rlimit limit;
  return getrlimit(resource, &limit) == 0 ? limit.rlim_cur : RLIM_INFINITY;
}

size_t address_space_for_heap(void) {
  size_t all = limit_of(RLIMIT_AS);
  size_t data = limit_of(RLIMIT_DATA);
  size_t heap = (all < data ? all : data) / HEAP_SHARE;
  size_t memory = (size_t)sysconf(_SC_PHYS_PAGES) * (size_t)sysconf(_SC_PAGESIZE);
  return heap >= memory / DEFAULT_HEAP_SHARE ? 0 : heap < LEAST_HEAP ? LEAST_HEAP : heap;
}

static bool can_map(size_t size, int protection) {
  void *room = mmap(NULL, size, protection, MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
  return room != MAP_FAILED && munmap(room, size) == 0;
}

bool address_space_suffices(void) {
  size_t heap = address_space_for_heap();
  return heap == 0 ||
         (2 * JVM_SIZE + heap <= limit_of(RLIMIT_AS) && can_map(JVM_SIZE + heap, PROT_NONE) &&
          can_map(2 * (size_t)SPARE_HEAP_SIZE + heap, PROT_READ | PROT_WRITE));
}

void address_space_share_arenas(void) {
  const char *tunables = secure_getenv("GLIBC_TUNABLES");
  bool host_has_chosen =
      secure_getenv("MALLOC_ARENA_MAX") || (tunables && strstr(tunables, "arena_max"));
  size_t arenas = limit_of(RLIMIT_AS) / HEAP_SHARE / ARENA_SIZE;
  if (!host_has_chosen && arenas < HEAP_SHARE) {
    mallopt(M_ARENA_MAX, arenas > 1 ? (int)arenas : 1);
  }
}
