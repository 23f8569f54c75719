/*
 * Answers hits, misses and releases from the table, without entering the JVM, which would cost more
 * than they do. It decides nothing: on any doubt, and wherever more must happen than a count
 * changing, the caller asks the engine.
 */
#ifndef LIBCACHE_READER_H
#define LIBCACHE_READER_H

#include "columns.h"
#include "keys.h"

enum { READER_TALLIES = 16 };

typedef enum { READER_MISS, READER_HIT, READER_IN_DOUBT } answer_t;

/* Counts answers. The first thread to come owns it, and needs no atomic addition. */
typedef struct {
  _Alignas(64) uintptr_t owner;
  uint64_t owners[2];
  uint64_t others[2];
} tally_t;

typedef struct {
  keys_t keys;
  uint64_t serial; /* which no other has had, and is not 0 */
  size_t slot_size;
  _Atomic bool may_idle; /* whether it has ever been given a time to idle */
  columns_t columns;
  tally_t tallies[READER_TALLIES];
} reader_t;

/* A hit gives the value with one more retain. */
answer_t reader_get(reader_t *reader, const sought_t *key, void **value_out);

/* Says whether it could. Once it has, another thread may free the table. */
bool reader_release(reader_t *reader, void *value);

/* Learns that the engine has given the calling thread a retain on a slot. */
void reader_expect_release(const reader_t *reader, int32_t number);

void reader_count(reader_t *reader, answer_t answer);
uint64_t reader_total(const reader_t *reader, answer_t answer);

#endif
