/* A mapping has places of one size, a power of two. What a run leaves of its place is never
 * touched. */
#include "pages.h"

#include <stdint.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/queue.h>

/* A run of more than half a mapping gets one of its own. */
enum { MAPPING_ORDER = 23, MAPPING_SIZE = 1 << MAPPING_ORDER };

typedef struct mapping {
  LIST_ENTRY(mapping) neighbours;
  char *start;
  size_t size;
  unsigned order;
  unsigned free_count;
  uint16_t free_places[];
} mapping_t;

static LIST_HEAD(, mapping) with_room[MAPPING_ORDER + 1];

static unsigned places_in(unsigned order) { return MAPPING_SIZE >> order; }

static mapping_t *map(unsigned order, size_t size) {
  mapping_t *mapping = malloc(sizeof *mapping + places_in(order) * sizeof(uint16_t));
  char *start = !mapping
                    ? MAP_FAILED
                    : mmap(NULL, size, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  if (start == MAP_FAILED) {
    free(mapping);
    return NULL;
  }
  if (order < MAPPING_ORDER) {
    madvise(start, size, MADV_NOHUGEPAGE); /* or one small run would take 2 MiB */
  }
  *mapping = (mapping_t){.start = start, .size = size, .order = order};
  for (unsigned place = places_in(order); place > 0; place--) {
    mapping->free_places[mapping->free_count++] = (uint16_t)(place - 1);
  }
  LIST_INSERT_HEAD(&with_room[order], mapping, neighbours);
  return mapping;
}

bool pages_take(pages_t *pages, size_t size) {
  unsigned order = 0;
  while (order < MAPPING_ORDER && (size_t)1 << order < size) {
    order++;
  }
  mapping_t *mapping = LIST_FIRST(&with_room[order]);
  if (!mapping && !(mapping = map(order, order < MAPPING_ORDER ? MAPPING_SIZE : size))) {
    return false;
  }
  size_t place = mapping->free_places[--mapping->free_count];
  if (mapping->free_count == 0) {
    LIST_REMOVE(mapping, neighbours);
  }
  *pages = (pages_t){mapping->start + (place << order), size, mapping};
  return true;
}

void pages_clear(const pages_t *pages) {
  if (madvise(pages->start, pages->size, MADV_DONTNEED) != 0) {
    memset(pages->start, 0, pages->size); /* The host has locked its memory. */
  }
}

void pages_put_back(const pages_t *pages) {
  mapping_t *mapping = pages->mapping;
  if (mapping->free_count == 0) {
    LIST_INSERT_HEAD(&with_room[mapping->order], mapping, neighbours);
  }
  size_t place = (size_t)(pages->start - mapping->start) >> mapping->order;
  mapping->free_places[mapping->free_count++] = (uint16_t)place;
  if (mapping->free_count == places_in(mapping->order)) {
    LIST_REMOVE(mapping, neighbours);
    munmap(mapping->start, mapping->size);
    free(mapping);
  }
}
