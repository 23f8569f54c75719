#include "lending.h"

#include <stdlib.h>
#include <string.h>
#include <time.h>

#include "instance.h"

static const uint64_t RETAIN = 1;
static const uint64_t RETAINS = 0xfff;
static const uint64_t HIT = 1 << 12;
static const uint64_t HITS = 0xfff << 12;
static const uint64_t COMPARISON = 1 << 24;
static const uint64_t COMPARISONS = 0x3f << 24;
static const uint64_t LISTED = 1 << 30;
static const uint64_t CLOSED = 1U << 31;
static const uint64_t GENERATION = 1ULL << 32;

/* Counts stop about half way, which leaves room for what comparisons in flight will add. */
static const uint64_t MANY_RETAINS = 0x800;
static const uint64_t MANY_HITS = 0x800 << 12;

enum { FIRST_CHUNK_BITS = 5, FIRST_CHUNK = 1 << FIRST_CHUNK_BITS };

/* One cache line. */
typedef struct slot {
  _Alignas(LENDING_LINE) _Atomic uint64_t word;
  void *_Atomic key;
  void *_Atomic value;
  uint32_t hash_or_next_free;
  _Atomic uint32_t expiry; /* the second since 1970 in which it expires, or 0 */
  char text[TEXT_MOST];    /* a copy of a short string key, or ""; the last byte is always 0 */
} slot_t;

static unsigned chunk_of(uint32_t number) {
  return 31 - FIRST_CHUNK_BITS - (unsigned)__builtin_clz(number + FIRST_CHUNK);
}

static slot_t *slot_at(lending_t *table, uint32_t number) {
  unsigned chunk = chunk_of(number);
  return &table->chunks[chunk][number + FIRST_CHUNK - ((uint32_t)FIRST_CHUNK << chunk)];
}

static uint32_t hits_in(uint64_t word) { return (uint32_t)((word & HITS) / HIT); }

static bool ring_has_room(lending_t *table, uint32_t written) {
  return written - atomic_load(&table->ring_read) < LENDING_RING_SIZE;
}

static void list(lending_t *table, uint32_t number) {
  uint32_t written = atomic_load(&table->ring_written);
  while (ring_has_room(table, written)) {
    if (atomic_compare_exchange_weak(&table->ring_written, &written, written + 1)) {
      atomic_store_explicit(&table->ring[written % LENDING_RING_SIZE], number + 1,
                            memory_order_release);
      return;
    }
  }
  atomic_fetch_and(&slot_at(table, number)->word, ~LISTED);
}

/* Adds to a slot's word if that is still as the caller read it, and keeps the books on hits. */
static bool update(lending_t *table, uint32_t number, slot_t *slot, uint64_t word, uint64_t add) {
  bool lists = !(word & LISTED) && ring_has_room(table, atomic_load(&table->ring_written));
  uint64_t spill = word & MANY_HITS ? MANY_HITS / 2 : 0;
  if (!atomic_compare_exchange_strong(&slot->word, &word,
                                      word + add + (lists ? LISTED : 0) - spill)) {
    return false;
  }
  if (spill) {
    atomic_fetch_add(&table->hits, hits_in(spill));
  }
  if (lists) {
    list(table, number);
  }
  return true;
}

/* The quick clock lags by a tick, so the engine is left the last second or two. */
static bool may_have_expired(slot_t *slot) {
  uint32_t expiry = atomic_load_explicit(&slot->expiry, memory_order_relaxed);
  return expiry != 0 && time(NULL) + 1 >= expiry;
}

static bool get_from(cache_t *cache, uint32_t number, void *key, size_t text_size,
                     void **value_out) {
  slot_t *slot = slot_at(&cache->lending, number);
  for (;;) {
    uint64_t word = atomic_load(&slot->word);
    void *stored = atomic_load_explicit(&slot->key, memory_order_relaxed);
    void *value = atomic_load_explicit(&slot->value, memory_order_relaxed);
    if (word & (CLOSED | MANY_RETAINS) || (word & COMPARISONS) == COMPARISONS ||
        may_have_expired(slot)) {
      return false;
    }
    bool same = (stored == key && cache->equal_to_itself) ||
                (text_size ? text_equals(slot->text, key, text_size)
                           : slot->text[0] && strcmp(slot->text, key) == 0);
    if (!update(&cache->lending, number, slot, word, same ? RETAIN + HIT : COMPARISON)) {
      continue;
    }
    if (!same) {
      same = instance_equal(cache, stored, key);
      atomic_fetch_add(&slot->word, (same ? RETAIN + HIT : 0) - COMPARISON);
    }
    if (same) {
      *value_out = value;
      this_thread.last_slot = number;
    }
    return same;
  }
}

bool lending_get(cache_t *cache, void *key, size_t text_size, uint32_t hash, void **value_out) {
  index_search_t search = index_search(&cache->lending.by_key, hash);
  for (uint32_t number; index_next(&search, &number);) {
    if (get_from(cache, number, key, text_size, value_out)) {
      return true;
    }
  }
  return false;
}

/* Once this succeeds, another thread may free the table. */
static bool release_from(slot_t *slot, const void *value) {
  uint64_t word = atomic_load(&slot->word);
  while (!(word & CLOSED) && word & RETAINS &&
         atomic_load_explicit(&slot->value, memory_order_relaxed) == value) {
    if (atomic_compare_exchange_weak(&slot->word, &word, word - RETAIN)) {
      return true;
    }
  }
  return false;
}

bool lending_release(lending_t *table, void *value) {
  uint32_t number = this_thread.last_slot;
  if (number < atomic_load(&table->slots_made) && release_from(slot_at(table, number), value)) {
    return true;
  }
  index_search_t search = index_search(&table->by_value, lending_mix((uintptr_t)value));
  while (index_next(&search, &number)) {
    if (release_from(slot_at(table, number), value)) {
      return true;
    }
  }
  return false;
}

static bool make_free_slot(lending_t *table) {
  uint32_t number = atomic_load(&table->slots_made);
  unsigned chunk = chunk_of(number);
  if (chunk == LENDING_CHUNKS) {
    return false;
  }
  if (!table->chunks[chunk]) {
    table->chunks[chunk] = aligned_alloc(LENDING_LINE, sizeof(slot_t) * FIRST_CHUNK << chunk);
    if (!table->chunks[chunk]) {
      return false;
    }
  }
  *slot_at(table, number) = (slot_t){.word = CLOSED};
  atomic_store(&table->slots_made, number + 1);
  table->first_free = number + 1;
  return true;
}

static void copy_text(slot_t *slot, const char *text) {
  size_t length = strnlen(text, sizeof slot->text);
  length = length < sizeof slot->text ? length : 0;
  memcpy(slot->text, text, length);
  slot->text[length] = '\0';
}

int32_t lending_lend(cache_t *cache, void *key, void *value, uint32_t hash, uint32_t expiry) {
  lending_t *table = &cache->lending;
  if (!table->first_free && !make_free_slot(table)) {
    return -1;
  }
  uint32_t number = table->first_free - 1;
  if (!index_add(&table->by_key, table->slots_lent, hash, number)) {
    return -1;
  }
  if (!index_add(&table->by_value, table->slots_lent, lending_mix((uintptr_t)value), number)) {
    index_remove(&table->by_key, hash, number);
    return -1;
  }
  slot_t *slot = slot_at(table, number);
  table->first_free = slot->hash_or_next_free;
  table->slots_lent++;
  slot->hash_or_next_free = hash;
  atomic_store_explicit(&slot->expiry, expiry, memory_order_relaxed);
  copy_text(slot, cache->has_string_keys ? key : "");
  atomic_store_explicit(&slot->key, key, memory_order_release);
  atomic_store_explicit(&slot->value, value, memory_order_release);
  uint64_t generation = atomic_load(&slot->word) & ~(GENERATION - 1);
  atomic_store_explicit(&slot->word, generation + GENERATION + RETAIN, memory_order_release);
  return (int32_t)number;
}

uint64_t lending_recall(lending_t *table, uint32_t number) {
  slot_t *slot = slot_at(table, number);
  uint64_t word = atomic_fetch_or(&slot->word, CLOSED);
  for (unsigned tries = 0; word & COMPARISONS; tries++) {
    if (tries > 1000) { /* The other thread is not running, or its callback is slow. */
      nanosleep(&(struct timespec){.tv_nsec = 20000}, NULL);
    }
    word = atomic_load(&slot->word);
  }
  atomic_store_explicit(&slot->word, (word & ~(GENERATION - 1)) | CLOSED, memory_order_release);
  if (word & HITS) {
    atomic_fetch_add(&table->hits, hits_in(word));
  }
  index_remove(&table->by_key, slot->hash_or_next_free, number);
  index_remove(&table->by_value, lending_mix((uintptr_t)atomic_load(&slot->value)), number);
  slot->hash_or_next_free = table->first_free;
  table->first_free = number + 1;
  table->slots_lent--;
  return (word & RETAINS) << 32 | hits_in(word);
}

int64_t lending_next_touched(lending_t *table) {
  for (;;) {
    uint32_t read = atomic_load(&table->ring_read);
    uint32_t listed = atomic_load(&table->ring[read % LENDING_RING_SIZE]);
    if (!listed) {
      return -1;
    }
    atomic_store_explicit(&table->ring[read % LENDING_RING_SIZE], 0, memory_order_relaxed);
    atomic_store_explicit(&table->ring_read, read + 1, memory_order_release);
    uint64_t word = atomic_fetch_and(&slot_at(table, listed - 1)->word, ~(LISTED | HITS));
    if (!(word & CLOSED)) {
      atomic_fetch_add(&table->hits, hits_in(word));
      return (int64_t)(listed - 1) << 32 | hits_in(word);
    }
  }
}

bool lending_is_held(lending_t *table, uint32_t number) {
  return number < atomic_load(&table->slots_made) &&
         (atomic_load(&slot_at(table, number)->word) & RETAINS) != 0;
}

uint64_t lending_hits(lending_t *table) {
  uint64_t hits = atomic_load(&table->hits);
  for (uint32_t i = atomic_load(&table->slots_made); i > 0; i--) {
    hits += hits_in(atomic_load(&slot_at(table, i - 1)->word));
  }
  return hits;
}

void lending_free(lending_t *table) {
  index_free(&table->by_key);
  index_free(&table->by_value);
  for (int i = 0; i < LENDING_CHUNKS; i++) {
    free(table->chunks[i]);
  }
}
