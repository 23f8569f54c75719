package org.libcache.tier;

import java.math.BigDecimal;
import java.math.RoundingMode;
import java.time.Duration;
import java.time.format.DateTimeParseException;
import java.util.Locale;
import java.util.concurrent.TimeUnit;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** Reads lengths of time as people write them. */
final class Durations {
  private static final String NUMBER = "\\d+(?:\\.\\d+)?";
  private static final Pattern PART = Pattern.compile("\\G(" + NUMBER + ") *([a-z]+) *");

  private Durations() {}

  /** Returns the milliseconds, rounded up, or -1. A number alone is seconds. */
  static long parseMillis(String written) {
    String text = written.strip().toLowerCase(Locale.ROOT);
    if (text.startsWith("p")) {
      try {
        return TimeUnit.MILLISECONDS.convert(Duration.parse(text));
      } catch (DateTimeParseException e) {
        return -1;
      }
    }
    text = text.matches(NUMBER) ? text + "s" : text;
    BigDecimal sum = BigDecimal.ZERO;
    int end = 0;
    for (Matcher part = PART.matcher(text); part.find() && unit(part.group(2)) > 0; ) {
      sum = sum.add(new BigDecimal(part.group(1)).multiply(new BigDecimal(unit(part.group(2)))));
      end = part.end();
    }
    return end < text.length()
        ? -1
        : sum.min(new BigDecimal(Long.MAX_VALUE)).setScale(0, RoundingMode.UP).longValue();
  }

  private static long unit(String word) {
    return switch (word) {
      case "ms", "msec", "millis", "millisecond", "milliseconds" -> 1;
      case "s", "sec", "secs", "second", "seconds" -> 1000;
      case "m", "min", "mins", "minute", "minutes" -> 60_000;
      case "h", "hr", "hrs", "hour", "hours" -> 3_600_000;
      case "d", "day", "days" -> 86_400_000;
      case "w", "week", "weeks" -> 604_800_000;
      default -> 0;
    };
  }
}
