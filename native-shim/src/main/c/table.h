/*
 * A cache's table in native memory, as both languages see it. `make bindings` turns this into Java.
 *
 * The engine writes its structure. C only reads that, and updates state words and uses. States,
 * Index, Aliases, HitLog and IdleTimes in org.libcache.core give the meanings and the protocol.
 */
#ifndef LIBCACHE_TABLE_H
#define LIBCACHE_TABLE_H

#include <stdint.h>

/* The columns. Those from TABLE_OTHERS on are the engine's alone. */
enum {
  TABLE_SLOTS,
  TABLE_KEY_BUCKETS,
  TABLE_VALUE_BUCKETS,
  TABLE_VALUE_LINKS,
  TABLE_ALIASES,
  TABLE_DEADLINES,
  TABLE_HIT_LOG,
  TABLE_USES,
  TABLE_OTHERS,
  TABLE_COLUMNS = 12
};

/* A column is in chunks of 32, 32, 64, 128... rows, which last as long as the cache. */
enum { TABLE_FIRST_CHUNK = 32, TABLE_CHUNKS = 27 };

enum { TABLE_FIRST_BUCKET = 16, TABLE_MOST_STEPS = 64, TABLE_HIT_LOG_CAPACITY = 1023 };

#define TABLE_RETAIN 1ULL
#define TABLE_MANY_RETAINS (1ULL << 24)
#define TABLE_GENERATION (1ULL << 25)
#define TABLE_HIT (1ULL << 50)
#define TABLE_COMPARISON (1ULL << 53)
#define TABLE_ALIAS (1ULL << 61)
#define TABLE_EXPIRES (1ULL << 62)
#define TABLE_OPEN (1ULL << 63)

/* In the shape of an index. */
#define TABLE_CHANGING (1ULL << 32)

typedef struct table_text_s {
  uint64_t first, second, third, fourth;
} table_text_t;

/* One cache line; or without its text, which only string keys have, half of one. */
typedef struct table_slot_s {
  uint64_t state;
  uint32_t hash;
  int32_t next;
  uintptr_t key;
  uintptr_t value;
  table_text_t text; /* the start of the key */
} table_slot_t;

typedef struct table_alias_s {
  int32_t owner;
  int32_t last_used;
  int32_t ring[2];
} table_alias_t;

/* Row 0 has the time to idle in place of a last use, or 0 for none. */
typedef struct table_use_s {
  int64_t last;
  int64_t last_release;
} table_use_t;

#endif
