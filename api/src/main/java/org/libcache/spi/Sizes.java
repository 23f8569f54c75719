package org.libcache.spi;

import java.math.BigDecimal;
import java.math.RoundingMode;
import java.util.Locale;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** Reads sizes as people write them. */
public final class Sizes {
  private static final String UNITS = "kmgt";
  private static final Pattern SIZE =
      Pattern.compile("(\\d+(?:\\.\\d+)?) *(?:([" + UNITS + "])i?)?b?");

  private Sizes() {}

  /** Returns the bytes in {@code 4096}, {@code 4k} or {@code 1.5GiB}, rounded up; else -1. */
  public static long parse(String text) {
    Matcher size = SIZE.matcher(text.strip().toLowerCase(Locale.ROOT));
    if (!size.matches()) {
      return -1;
    }
    int power = size.group(2) == null ? 0 : 1 + UNITS.indexOf(size.group(2));
    return new BigDecimal(size.group(1))
        .multiply(BigDecimal.valueOf(1024).pow(power))
        .min(BigDecimal.valueOf(Long.MAX_VALUE))
        .setScale(0, RoundingMode.UP)
        .longValue();
  }
}
