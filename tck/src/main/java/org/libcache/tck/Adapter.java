package org.libcache.tck;

import org.jspecify.annotations.Nullable;
import org.libcache.Out;

/**
 * An implementation under test. Keys and values are numbers that stand for pointers, with 0 for
 * NULL. Every argument is passed on as it is, null or not.
 */
public interface Adapter {
  /** Calls {@code cache_create}. */
  int create(@Nullable String name, @Nullable Callbacks callbacks, @Nullable Out<Subject> out);

  /** Calls {@code cache_simulate_memory_warning_event}. */
  void simulatePressure(long level);

  /** One cache. The first six methods are the calls of {@code cache.h}. */
  interface Subject {
    int set(long key, long value, long cost);

    /** Passes the first element of {@code valueOut} in, and out again. */
    int get(long key, long @Nullable [] valueOut);

    int release(long value);

    int remove(long key);

    int removeAll();

    int destroy();

    void setCostLimit(long limit);

    void setCountLimit(int limit);

    void setMinimumCount(int count);
  }
}
