#include "reader.h"

#include <time.h>

#define LOAD(field) __atomic_load_n(&(field), __ATOMIC_ACQUIRE)

static const uint64_t RETAINS = TABLE_GENERATION - TABLE_RETAIN;
static const uint64_t HITS = TABLE_COMPARISON - TABLE_HIT;
static const uint64_t COMPARISONS = TABLE_ALIAS - TABLE_COMPARISON;
static const int64_t SECOND = 1000000000;
static const int64_t COARSEST_USE = 1000000;

static table_slot_t *slot_at(const reader_t *reader, int32_t number) {
  return columns_at(&reader->columns, TABLE_SLOTS, (uint32_t)number, reader->slot_size);
}

static int32_t int_at(const reader_t *reader, unsigned column, uint32_t row) {
  return LOAD(*(int32_t *)columns_at(&reader->columns, column, row, sizeof(int32_t)));
}

static uint64_t *long_at(const reader_t *reader, unsigned column, uint32_t row) {
  return columns_at(&reader->columns, column, row, sizeof(uint64_t));
}

static table_alias_t *alias_at(const reader_t *reader, int32_t number) {
  return columns_at(&reader->columns, TABLE_ALIASES, (uint32_t)number, sizeof(table_alias_t));
}

static uint32_t bucket_of(uint32_t hash, uint64_t shape) {
  uint32_t count = (uint32_t)shape;
  uint32_t mask = UINT32_MAX >> __builtin_clz(count);
  return hash & mask >> ((hash & mask) >= count);
}

static void expect_release(const reader_t *reader, table_slot_t *slot) {
  this_thread.last_slot = slot;
  this_thread.last_reader = reader->serial;
}

void reader_expect_release(const reader_t *reader, int32_t number) {
  expect_release(reader, slot_at(reader, number));
}

static bool replace(table_slot_t *slot, uint64_t word, uint64_t updated) {
  return __atomic_compare_exchange_n(&slot->state, &word, updated, false, __ATOMIC_SEQ_CST,
                                     __ATOMIC_RELAXED);
}

static bool is_usable(uint64_t word) {
  return (word & (TABLE_OPEN | TABLE_MANY_RETAINS)) == TABLE_OPEN &&
         (word & COMPARISONS) != COMPARISONS;
}

__attribute__((noinline)) static void log_hit(const reader_t *reader, int32_t number) {
  if (columns_have(&reader->columns, TABLE_HIT_LOG, TABLE_HIT_LOG_CAPACITY)) {
    uint64_t count = __atomic_fetch_add(long_at(reader, TABLE_HIT_LOG, 0), 1, __ATOMIC_RELAXED);
    __atomic_store_n(long_at(reader, TABLE_HIT_LOG, 1 + count % TABLE_HIT_LOG_CAPACITY), number,
                     __ATOMIC_RELEASE);
  }
}

/* Adds a hit and one more thing to a slot's word, if that is still as the caller read it. */
static inline bool hit(const reader_t *reader, int32_t number, table_slot_t *slot, uint64_t word,
                       uint64_t add) {
  if (!replace(slot, word, word + add + ((word & HITS) == HITS ? 0 : TABLE_HIT))) {
    return false;
  }
  if (!(word & HITS)) {
    log_hit(reader, number);
  }
  return true;
}

static int64_t read_clock(clockid_t clock) {
  struct timespec now;
  clock_gettime(clock, &now);
  return now.tv_sec * SECOND + now.tv_nsec;
}

static table_use_t *use_at(const reader_t *reader, int32_t number) {
  return columns_at(&reader->columns, TABLE_USES, (uint32_t)number, sizeof(table_use_t));
}

/* Gives 0 too for a slot that was freed before there was a time to idle, and so has no row. */
static int64_t time_to_idle(const reader_t *reader, int32_t number) {
  bool has_rows = reader->may_idle && columns_have(&reader->columns, TABLE_USES, 0) &&
                  columns_have(&reader->columns, TABLE_USES, (uint32_t)number);
  return has_rows ? LOAD(use_at(reader, 0)->last) : 0;
}

__attribute__((noinline)) static void record(const reader_t *reader, int32_t number,
                                             bool is_release) {
  int64_t idle = time_to_idle(reader, number);
  if (idle) {
    table_use_t *use = use_at(reader, number);
    int64_t *field = is_release ? &use->last_release : &use->last;
    int64_t last = LOAD(*field);
    int64_t now = read_clock(CLOCK_MONOTONIC);
    if (last && now - last >= (idle / 16 < COARSEST_USE ? idle / 16 : COARSEST_USE)) {
      __atomic_compare_exchange_n(field, &last, now, false, __ATOMIC_SEQ_CST, __ATOMIC_RELAXED);
    }
  }
}

/* The quick clock lags, so the last second goes by the exact one. */
__attribute__((noinline)) static bool may_have_expired(const reader_t *reader, int32_t number) {
  int64_t deadline = (int64_t)LOAD(*long_at(reader, TABLE_DEADLINES, (uint32_t)number));
  int64_t idle = time_to_idle(reader, number);
  int64_t idle_end = idle ? LOAD(use_at(reader, number)->last) + idle : INT64_MAX;
  deadline = idle_end < deadline ? idle_end : deadline;
  return read_clock(CLOCK_MONOTONIC_COARSE) + SECOND >= deadline &&
         read_clock(CLOCK_MONOTONIC) >= deadline;
}

/* The caller has begun a comparison on the alias, which keeps its owner in place. */
static answer_t get_through(const reader_t *reader, int32_t alias, void **value_out) {
  int32_t number = LOAD(alias_at(reader, alias)->owner);
  table_slot_t *owner = slot_at(reader, number);
  for (uint64_t word; is_usable(word = LOAD(owner->state));) {
    if (hit(reader, number, owner, word, TABLE_RETAIN)) {
      __atomic_store_n(&alias_at(reader, number)->last_used, alias, __ATOMIC_RELAXED);
      *value_out = (void *)LOAD(owner->value);
      expect_release(reader, owner);
      return READER_HIT;
    }
  }
  return READER_IN_DOUBT;
}

/* Ends a comparison that the caller has begun, on a slot whose word it read. */
__attribute__((noinline)) static answer_t compare(const reader_t *reader, int32_t number,
                                                  uint64_t word, const sought_t *key, bool is_known,
                                                  void **value_out) {
  table_slot_t *slot = slot_at(reader, number);
  answer_t answer = READER_MISS;
  uint64_t retain = 0;
  if (is_known || keys_equal(&reader->keys, (void *)LOAD(slot->key), key->pointer)) {
    if (word & TABLE_ALIAS) {
      answer = get_through(reader, number, value_out);
    } else {
      answer = READER_HIT;
      retain = TABLE_RETAIN;
      *value_out = (void *)LOAD(slot->value);
      expect_release(reader, slot);
    }
    if (word & TABLE_EXPIRES) {
      record(reader, number, false);
    }
  }
  __atomic_fetch_add(&slot->state, retain - TABLE_COMPARISON, __ATOMIC_SEQ_CST);
  return answer;
}

/* What it reads of the slot is good if the word, which has a generation, then stays the same. */
static inline answer_t get_from(const reader_t *reader, int32_t number, table_slot_t *slot,
                                const sought_t *key, void **value_out) {
  for (;;) {
    uint64_t word = LOAD(slot->state);
    void *stored = (void *)LOAD(slot->key);
    void *value = (void *)LOAD(slot->value);
    if (!is_usable(word) || (word & TABLE_EXPIRES && may_have_expired(reader, number))) {
      return READER_IN_DOUBT;
    }
    bool has_text = text_is_short(key->size);
    bool is_known = has_text ? text_equals((const char *)&slot->text, key->text, key->size)
                             : stored == key->pointer && reader->keys.equal_to_itself;
    if (!stored || (!is_known && (has_text || !reader->keys.callbacks->key_is_equal_cb))) {
      return READER_MISS;
    }
    if (!is_known || word & TABLE_ALIAS) {
      if (hit(reader, number, slot, word, TABLE_COMPARISON)) {
        return compare(reader, number, word, key, is_known, value_out);
      }
    } else if (hit(reader, number, slot, word, TABLE_RETAIN)) {
      *value_out = value;
      expect_release(reader, slot);
      if (word & TABLE_EXPIRES) {
        record(reader, number, false);
      }
      return READER_HIT;
    }
  }
}

answer_t reader_get(reader_t *reader, const sought_t *key, void **value_out) {
  uint64_t shape = LOAD(*long_at(reader, TABLE_KEY_BUCKETS, 0));
  uint32_t bucket = bucket_of(key->hash, shape);
  int32_t number = int_at(reader, TABLE_KEY_BUCKETS, TABLE_FIRST_BUCKET + bucket);
  for (int steps = 0; number > 0 && steps < TABLE_MOST_STEPS; steps++) {
    table_slot_t *slot = slot_at(reader, number);
    answer_t answer = LOAD(slot->hash) == key->hash ? get_from(reader, number, slot, key, value_out)
                                                    : READER_MISS;
    if (answer != READER_MISS) {
      return answer;
    }
    number = LOAD(slot->next);
  }
  __atomic_thread_fence(__ATOMIC_ACQUIRE); /* for the text, which is read plainly */
  bool saw_all = number == (int32_t)~bucket && !(shape & TABLE_CHANGING) &&
                 shape == LOAD(*long_at(reader, TABLE_KEY_BUCKETS, 0));
  return saw_all ? READER_MISS : READER_IN_DOUBT;
}

static bool release_from(table_slot_t *slot, const void *value) {
  for (;;) {
    uint64_t word = LOAD(slot->state);
    if (!(word & TABLE_OPEN) || !(word & RETAINS) || (void *)LOAD(slot->value) != value) {
      return false;
    }
    if (replace(slot, word, word - TABLE_RETAIN)) {
      return true;
    }
  }
}

bool reader_release(reader_t *reader, void *value) {
  bool may_idle = reader->may_idle; /* If so, it takes the slot's number to record the use. */
  if (this_thread.last_reader == reader->serial && !may_idle &&
      release_from(this_thread.last_slot, value)) {
    return true;
  }
  uint64_t shape = LOAD(*long_at(reader, TABLE_VALUE_BUCKETS, 0));
  uint32_t bucket = bucket_of(keys_mix((uintptr_t)value), shape);
  int32_t number = int_at(reader, TABLE_VALUE_BUCKETS, TABLE_FIRST_BUCKET + bucket);
  for (int steps = 0; number > 0 && steps < TABLE_MOST_STEPS; steps++) {
    table_slot_t *slot = slot_at(reader, number);
    if (may_idle && (void *)LOAD(slot->value) == value && LOAD(slot->state) & RETAINS) {
      record(reader, number, true);
    }
    if (release_from(slot, value)) {
      return true;
    }
    number = int_at(reader, TABLE_VALUE_LINKS, (uint32_t)number);
  }
  return false;
}

/* A thread is known by an address, which a later thread may have too, and so inherit its tally. */
inline void reader_count(reader_t *reader, answer_t answer) {
  uintptr_t self = (uintptr_t)&this_thread;
  tally_t *tally =
      &reader->tallies[(self >> 12) * 0x9e3779b97f4a7c15U / (UINT64_MAX / READER_TALLIES + 1)];
  uintptr_t owner = __atomic_load_n(&tally->owner, __ATOMIC_RELAXED);
  if (owner == self ||
      (!owner && __atomic_compare_exchange_n(&tally->owner, &owner, self, false, __ATOMIC_RELAXED,
                                             __ATOMIC_RELAXED))) {
    __atomic_store_n(&tally->owners[answer], tally->owners[answer] + 1, __ATOMIC_RELAXED);
  } else {
    __atomic_fetch_add(&tally->others[answer], 1, __ATOMIC_RELAXED);
  }
}

uint64_t reader_total(const reader_t *reader, answer_t answer) {
  uint64_t total = 0;
  for (int i = 0; i < READER_TALLIES; i++) {
    total += LOAD(reader->tallies[i].owners[answer]) + LOAD(reader->tallies[i].others[answer]);
  }
  return total;
}
