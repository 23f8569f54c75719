package org.libcache.tck;

import java.lang.reflect.Method;
import java.util.List;
import java.util.Locale;
import java.util.regex.Pattern;
import org.junit.jupiter.api.DisplayNameGenerator;

/** Turns the name of a rule's method into the sentence that it spells. */
final class Sentences extends DisplayNameGenerator.Standard {
  private static final Pattern IN_CAPITALS =
      Pattern.compile(
          "\\b(null|einval|enoent|eagain|enomem|eoverflow|edeadlk|ecanceled|enospc)\\b");

  @Override
  public String generateDisplayNameForMethod(
      List<Class<?>> enclosing, Class<?> type, Method method) {
    String words = method.getName().replaceAll("(?=[A-Z])|(?<=\\D)(?=\\d)", " ");
    return IN_CAPITALS
        .matcher(words.toLowerCase(Locale.ROOT))
        .replaceAll(word -> word.group().toUpperCase(Locale.ROOT));
  }
}
