package org.libcache.tier;

import java.io.Closeable;
import java.io.IOException;
import java.util.Map;
import java.util.function.Consumer;
import java.util.function.DoubleConsumer;
import org.jspecify.annotations.Nullable;

/**
 * A store's own keys and records, for tools such as {@code cachectl}. Keys are text, in the store's
 * own spelling. A bad key or value is an {@link IllegalArgumentException} that says what is wanted.
 * Methods that only read must create and change nothing, except that a store which stands in front
 * of something else may keep what {@link #get} fetches.
 */
public interface Inspector extends Closeable {
  /** Returns the key's record, or null. */
  byte @Nullable [] get(String key) throws IOException;

  /** Replaces the key's record. */
  void put(String key, byte[] record) throws IOException;

  /** Removes the key's record, and says whether there was one. */
  boolean remove(String key) throws IOException;

  /** Removes every record. */
  void clear() throws IOException;

  /** Shows every key to a visitor. */
  void list(Consumer<String> visitor) throws IOException;

  /** Returns facts in the order to show them. The values are strings or numbers. */
  Map<String, Object> info() throws IOException;

  /** Checks the whole store, telling each fault in a sentence, and the share done from 0 to 1. */
  void verify(Consumer<String> faults, DoubleConsumer progress) throws IOException;

  /**
   * Fetches what will be wanted from whatever the store stands in front of, telling the share done.
   */
  default void warm(DoubleConsumer progress) throws IOException {
    throw new IllegalArgumentException("this store has nothing behind it to fetch from");
  }
}
