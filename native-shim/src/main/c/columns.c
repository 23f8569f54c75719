#include "columns.h"

#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

#include "leaks.h"

/* Chunks from this size on are mapped, so that only the pages in use are resident. */
enum { MAPPED_SIZE = 64 * 1024, CACHE_LINE = 64 };

static size_t size_of(unsigned chunk, size_t width) {
  return width * TABLE_FIRST_CHUNK << (chunk ? chunk - 1 : 0);
}

static char *allocate(size_t size) {
  if (size < MAPPED_SIZE) {
    char *memory = aligned_alloc(CACHE_LINE, size);
    return memory ? memset(memory, 0, size) : NULL;
  }
  char *memory = mmap(NULL, size, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  return memory == MAP_FAILED ? NULL : memory;
}

static void deallocate(char *memory, size_t size) {
  if (size < MAPPED_SIZE) {
    free(memory);
  } else if (memory) {
    munmap(memory, size);
  }
}

void *columns_reserve(columns_t *columns, unsigned column, unsigned chunk, size_t width) {
  size_t size = size_of(chunk, width);
  char *memory = allocate(size);
  if (memory && column == TABLE_SLOTS && size >= MAPPED_SIZE) {
    leaks_add_root(memory, size);
  }
  if (memory && column < TABLE_OTHERS) {
    uintptr_t base = (uintptr_t)memory - (chunk ? size : 0);
    __atomic_store_n(&columns->bases[column][chunk], base, __ATOMIC_RELEASE);
  }
  columns->widths[column] = (uint8_t)width;
  __atomic_store_n(&columns->chunks[column][chunk], memory, __ATOMIC_RELEASE);
  return memory;
}

void *columns_grow_details(columns_t *columns, size_t size) {
  char *memory;
  if (columns->details_size >= MAPPED_SIZE) {
    memory = mremap(columns->details, columns->details_size, size, MREMAP_MAYMOVE);
    memory = memory == MAP_FAILED ? NULL : memory;
  } else if ((memory = allocate(size)) && columns->details) {
    memcpy(memory, columns->details, columns->details_size);
    free(columns->details);
  }
  if (memory) {
    columns->details = memory;
    columns->details_size = size;
  }
  return memory;
}

void columns_discard(uintptr_t start, size_t size) {
  uintptr_t page = (uintptr_t)sysconf(_SC_PAGESIZE);
  uintptr_t first = (start + page - 1) & -page;
  uintptr_t end = (start + size) & -page;
  if (first < end) {
    madvise((void *)first, end - first, MADV_DONTNEED);
  }
}

void columns_free(columns_t *columns) {
  for (unsigned column = 0; column < TABLE_COLUMNS; column++) {
    for (unsigned chunk = 0; chunk < TABLE_CHUNKS; chunk++) {
      char *memory = columns->chunks[column][chunk];
      size_t size = size_of(chunk, columns->widths[column]);
      if (memory && column == TABLE_SLOTS && size >= MAPPED_SIZE) {
        leaks_remove_root(memory, size);
      }
      deallocate(memory, size);
    }
  }
  deallocate(columns->details, columns->details_size);
}
