/*
 * Answers repeat hits without entering the JVM, which would cost more than the hit.
 *
 * The engine stays the only authority. After a hit it lends the entry to a slot here, if its first
 * retain and last release have no effect but on the count. Before it decides anything from that
 * count, it recalls the slot. Whatever this table cannot answer goes to the engine.
 *
 * All that threads change in a slot is one word:
 *
 *     63 ...... 32     31       30     29 ...... 24   23 .. 12   11 ... 0
 *      generation    CLOSED   LISTED    comparisons     hits      retains
 *
 *   step                       before          update                           by
 *   hit on a known key         open            retains + 1, hits + 1            anyone
 *   begin comparing keys       open            comparisons + 1                  anyone
 *   end comparing              either          comparisons - 1; and if equal,   the same thread
 *                                              retains + 1, hits + 1
 *   release                    open, retained  retains - 1                      anyone
 *   lend                       closed          generation + 1, retains = 1      the engine
 *   recall                     open            CLOSED; wait for comparisons 0   the engine
 *
 * A comparison keeps the key and value alive while the equality callback runs. A key is known
 * without one if it is the stored pointer, or a short string that matches the slot's own copy. The
 * generation lets a thread read those first, and then prove by its update that the slot was not
 * lent anew meanwhile. Slots are freed only with the table, so a stale number is safe to look at.
 *
 * The first hit lists the slot in a ring, which the engine reads before it evicts.
 */
#ifndef LIBCACHE_LENDING_H
#define LIBCACHE_LENDING_H

#include "cache.h"
#include "index.h"

enum { LENDING_CHUNKS = 24, LENDING_RING_SIZE = 128, LENDING_LINE = 64 };

/* All zeros is an empty table. The groups are kept on cache lines of their own. */
typedef struct {
  index_t by_key;
  index_t by_value;
  _Atomic uint32_t slots_made;
  struct slot *chunks[LENDING_CHUNKS]; /* each twice the size of the one before */

  _Alignas(LENDING_LINE) _Atomic uint32_t ring_written;
  _Atomic uint32_t ring_read;
  _Atomic uint32_t ring[LENDING_RING_SIZE]; /* slot numbers plus 1 */

  _Alignas(LENDING_LINE) _Atomic uint64_t hits; /* those that no slot's word has any longer */
  uint32_t slots_lent;
  uint32_t first_free; /* a slot number plus 1 */
} lending_t;

/* Makes every bit of a hash count, however weak it is. */
static inline uint32_t lending_mix(uint64_t hash) {
  hash = (hash ^ (hash >> 32)) * 0x9e3779b97f4a7c15U;
  return (uint32_t)(((hash ^ (hash >> 32)) * 0x9e3779b97f4a7c15U) >> 32);
}

/* For any thread. False means that the engine must be asked. */
bool lending_get(cache_t *cache, void *key, size_t text_size, uint32_t hash, void **value_out);
bool lending_release(lending_t *table, void *value);

/* For the engine. These implement org.libcache.core.Borrower, which describes them. */
int32_t lending_lend(cache_t *cache, void *key, void *value, uint32_t hash, uint32_t expiry);
uint64_t lending_recall(lending_t *table, uint32_t number);
int64_t lending_next_touched(lending_t *table);
bool lending_is_held(lending_t *table, uint32_t number);
uint64_t lending_hits(lending_t *table);

void lending_free(lending_t *table);

#endif
