package org.libcache.tck;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import com.sun.jna.Memory;
import org.jspecify.annotations.Nullable;
import org.libcache.Out;

/** The {@link Library}'s C interface. */
final class NativeAdapter implements Adapter {
  @Override
  public int create(
      @Nullable String name, @Nullable Callbacks callbacks, @Nullable Out<Subject> out) {
    long[] cache = new long[1];
    try (Memory nameBytes = name == null ? null : string(name);
        Memory attributes = callbacks == null ? null : new NativeAttributes(callbacks).memory) {
      int code = Library.cache_create(nameBytes, attributes, out == null ? null : cache);
      if (code == 0 && out != null) {
        out.set(new NativeSubject(cache[0]));
      }
      return code;
    }
  }

  @Override
  public void simulatePressure(long level) {
    Library.run("cache_simulate_memory_warning_event", level);
  }

  /** Returns a C string with one byte for each character. */
  static Memory string(String text) {
    Memory memory = new Memory(text.length() + 1L);
    memory.setString(0, text, ISO_8859_1.name());
    return memory;
  }

  /** A {@code cache_t}. */
  record NativeSubject(long address) implements Subject {
    @Override
    public int set(long key, long value, long cost) {
      return Library.cache_set_and_retain(address, key, value, cost);
    }

    @Override
    public int get(long key, long @Nullable [] valueOut) {
      return Library.cache_get_and_retain(address, key, valueOut);
    }

    @Override
    public int release(long value) {
      return Library.cache_release_value(address, value);
    }

    @Override
    public int remove(long key) {
      return Library.cache_remove(address, key);
    }

    @Override
    public int removeAll() {
      return Library.cache_remove_all(address);
    }

    @Override
    public int destroy() {
      return Library.cache_destroy(address);
    }

    @Override
    public void setCostLimit(long limit) {
      Library.run("cache_set_cost_hint", address, limit);
    }

    @Override
    public void setCountLimit(int limit) {
      Library.run("cache_set_count_hint", address, limit);
    }

    @Override
    public void setMinimumCount(int count) {
      Library.run("cache_set_minimum_values_hint", address, count);
    }
  }
}
