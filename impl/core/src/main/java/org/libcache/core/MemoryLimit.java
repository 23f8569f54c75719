package org.libcache.core;

import java.math.BigDecimal;
import java.util.Locale;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/** The user's ceiling on the process's memory. */
final class MemoryLimit {
  private static final String PROPERTY = "libcache.memory.limit";
  static final String VARIABLE = "LIBCACHE_MEMORY_LIMIT";
  private static final String UNITS = "kmgt";

  /** Anything less is a number whose unit was forgotten. */
  private static final long LEAST = 1 << 20;

  private MemoryLimit() {}

  /** Returns the ceiling in bytes, or 0 for none. A bad setting is reported, and then ignored. */
  static long configured(@Nullable String variable) {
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
    Matcher size =
        Pattern.compile("(\\d+(?:\\.\\d+)?) *(?:([" + UNITS + "])i?)?b?")
            .matcher(setting.strip().toLowerCase(Locale.ROOT));
    if (size.matches()) {
      int power = size.group(2) == null ? 0 : 1 + UNITS.indexOf(size.group(2));
      BigDecimal bytes =
          new BigDecimal(size.group(1)).multiply(BigDecimal.valueOf(1024).pow(power));
      long capped = bytes.min(BigDecimal.valueOf(Long.MAX_VALUE)).longValue();
      if (bytes.signum() == 0 || capped >= LEAST) {
        return capped;
      }
    }
    throw new IllegalArgumentException(
        name + "=" + setting + " is ignored: give a size of 1M or more, such as 512M or 2GiB");
  }
}
