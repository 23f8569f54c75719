/*
 * The calls between C and Java. `make bindings` turns this into Java.
 *
 * There is one function in each direction, and both take only integers. A pointer would make the
 * JVM allocate where running out of memory ends the process (on the way up) or loses a callback (on
 * the way down). No struct has an array, whose layout would cost milliseconds at start-up.
 */
#ifndef LIBCACHE_BRIDGE_H
#define LIBCACHE_BRIDGE_H

#include <stdint.h>

#include "table.h"

/* Gives 0 or an errno. */
typedef int (*bridge_up_t)(uint64_t handle, uint32_t op, uintptr_t request);

typedef uint64_t (*bridge_down_t)(uintptr_t target, uint32_t op, uintptr_t a, uintptr_t b,
                                  uintptr_t c);

/* What C asks of the engine, and the fields of the request that it uses. */
enum {
  UP_NOTHING,
  UP_LINK,      /* no handle; sets value to a bridge_up_t, which is quicker than JNI */
  UP_CREATE,    /* key: the cache_t; value: its attributes; number: a slot's size; sets handle */
  UP_SET,       /* key, hash, text, value; number: the cost; milliseconds; sets slot */
  UP_GET,       /* key, hash, text; sets value and slot */
  UP_RELEASE,   /* value; sets number to whether the cache_t is now to be freed */
  UP_REMOVE,    /* key, hash, text; number: whether only if it has this value */
  UP_PEEK,      /* key, hash, text; sets number to its hits */
  UP_REMOVE_IF, /* value: passed to DOWN_VISIT */
  UP_REMOVE_ALL,
  UP_VACATE,   /* empties memory alone; sets number to whether no value is left */
  UP_ADD_TIER, /* key: the URI; value: its tier_t; number: whether keys can be decoded */
  UP_FLUSH,
  UP_SET_TTL,        /* number */
  UP_EXIT,           /* no handle */
  UP_ABANDON,        /* the last reference has gone; sets number as UP_RELEASE does */
  UP_SET_COST_LIMIT, /* number */
  UP_SET_COUNT_LIMIT,
  UP_GET_COST_LIMIT, /* sets number */
  UP_GET_COUNT_LIMIT,
  UP_SET_MINIMUM_COUNT,
  UP_GET_MINIMUM_COUNT,
  UP_SIMULATE, /* no handle; number: whether critical; value: whether this is a callback */
  UP_VISIT,    /* value: passed to DOWN_VISIT */
  UP_STATS,    /* value: a cache_stats_t to fill; number: whether to find the held cost */
  UP_SET_PLAIN_WEIGHTING, /* number, as for the rest */
  UP_SET_STRICT_LIMITS,
  UP_SET_TIME_TO_IDLE
};

typedef struct bridge_request_s {
  uint32_t op;
  uint32_t hash;
  uint64_t handle; /* the engine's name for the cache */
  uintptr_t key;
  uintptr_t value;
  uint64_t number;
  uint64_t milliseconds;
  uint64_t slot;
  table_text_t text; /* for the slot */
  char *message;     /* BRIDGE_MESSAGE_SIZE bytes, where the engine may explain a failure */
} bridge_request_t;

enum { BRIDGE_MESSAGE_SIZE = 512 };

/* What the engine asks of C, with the arguments and the result. The target is the cache_t. */
enum {
  DOWN_EXITING,    /* the host's JVM is shutting down */
  DOWN_IS_EXITING, /* a bool: whether that is, or exit has been called */
  DOWN_READ,       /* (path, buffer, capacity): a size; see kernel_files.h */
  DOWN_TRIM,       /* has malloc return its free pages */
  DOWN_PURGES,     /* (value): a bool, whether the purge callbacks would do anything */
  DOWN_RECLAIM, /* (value): a bool; takes a block back if the purge callbacks are the stock ones */
  DOWN_RESERVE, /* (column, chunk, width): an address. For these three, see columns.h */
  DOWN_GROW_DETAILS,      /* (size): an address */
  DOWN_DISCARD,           /* (address, size) */
  DOWN_EQUAL,             /* (key, key): a bool. From here on, the host's code is called */
  DOWN_RETAIN_KEY,        /* (key): a key */
  DOWN_RELEASE_KEY,       /* (key) */
  DOWN_RETAIN_VALUE,      /* (value) */
  DOWN_RELEASE_VALUE,     /* (value) */
  DOWN_RELEASE_BOTH,      /* (value, key) */
  DOWN_MAKE_PURGEABLE,    /* (value) */
  DOWN_MAKE_NONPURGEABLE, /* (value): a bool */
  DOWN_VISIT,             /* (key, value, what the request gave): a bool, whether to remove it */
  DOWN_ENCODE_KEY,   /* (key, buffer, capacity): a size. From here on, the target is a tier_t */
  DOWN_ENCODE_VALUE, /* (value, buffer, capacity): a size */
  DOWN_DECODE_KEY,   /* (bytes, size): a key */
  DOWN_DECODE_VALUE  /* (bytes, size, cost pointer): a value */
};

#endif
