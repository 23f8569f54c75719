package org.libcache.core.pressure;

import org.jspecify.annotations.Nullable;
import org.libcache.core.support.Log;
import org.libcache.spi.Sizes;

/** The user's ceiling on the process's memory. */
public final class MemoryLimit {
  private static final String PROPERTY = "libcache.memory.limit";
  public static final String VARIABLE = "LIBCACHE_MEMORY_LIMIT";

  /** Anything less is a number whose unit was forgotten. */
  private static final long LEAST = 1 << 20;

  private MemoryLimit() {}

  /** Returns the ceiling in bytes, or 0 for none. A bad setting is reported, and then ignored. */
  public static long configured(@Nullable String variable) {
    String property = System.getProperty(PROPERTY);
    try {
      return property != null ? parse(PROPERTY, property) : parse(VARIABLE, variable);
    } catch (IllegalArgumentException e) {
      Log.warn(String.valueOf(e.getMessage()), null);
      return 0;
    }
  }

  static long parse(String name, @Nullable String setting) {
    if (setting == null || setting.isBlank()) {
      return 0;
    }
    long bytes = Sizes.parse(setting);
    if (bytes == 0 || bytes >= LEAST) {
      return bytes;
    }
    throw new IllegalArgumentException(
        name + "=" + setting + " is ignored: give a size of 1M or more, such as 512M or 2GiB");
  }
}
