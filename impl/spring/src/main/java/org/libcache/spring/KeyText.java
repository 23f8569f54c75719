package org.libcache.spring;

import static java.util.Objects.requireNonNull;
import static java.util.stream.Collectors.joining;

import java.lang.reflect.Array;
import java.lang.reflect.Field;
import java.lang.reflect.Modifier;
import java.math.BigDecimal;
import java.math.BigInteger;
import java.time.Duration;
import java.time.Instant;
import java.time.LocalDate;
import java.time.LocalDateTime;
import java.time.LocalTime;
import java.time.MonthDay;
import java.time.OffsetDateTime;
import java.time.OffsetTime;
import java.time.Period;
import java.time.Year;
import java.time.YearMonth;
import java.time.ZoneId;
import java.time.ZonedDateTime;
import java.util.ArrayList;
import java.util.Currency;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.UUID;
import java.util.function.Function;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import org.libcache.Codec;
import org.springframework.cache.interceptor.SimpleKey;

/**
 * Spells a key for tiers, such as {@code SimpleKey("tea",Long(1))}. Equal keys have the same text
 * in every process and release, and others never do: each part names its type, and only a quoted
 * string can have a bracket or a comma that is not balanced. Nothing is ever read back, so a tier
 * cannot make us load a class.
 */
final class KeyText {
  /** For a cache whose keys are such texts. */
  static final Codec<Object> CODEC = textCodec();

  /** Classes whose {@code toString} is specified, and tells unequal values apart. */
  private static final Set<Class<?>> PRINTABLE =
      Set.of(
          Boolean.class,
          Byte.class,
          Short.class,
          Integer.class,
          Long.class,
          Float.class,
          Double.class,
          BigInteger.class,
          BigDecimal.class,
          UUID.class,
          Currency.class,
          Duration.class,
          Period.class,
          Instant.class,
          Year.class,
          YearMonth.class,
          MonthDay.class,
          LocalDate.class,
          LocalTime.class,
          LocalDateTime.class,
          OffsetTime.class,
          OffsetDateTime.class,
          ZonedDateTime.class);

  /** Reflection is slow, and a key is spelt for every hit. */
  private static final ClassValue<Function<Object, String>> SPELLINGS =
      new ClassValue<>() {
        @Override
        protected Function<Object, String> computeValue(Class<?> type) {
          return spellingOf(type);
        }
      };

  private KeyText() {}

  /** Throws an {@link IllegalArgumentException} that names any part which has no stable form. */
  static String of(@Nullable Object key) {
    if (key == null) {
      return "null";
    } else if (key instanceof String text) {
      return quote(text);
    } else if (PRINTABLE.contains(key.getClass())) {
      return key.getClass().getSimpleName() + "(" + key + ")";
    } else if (key instanceof Character character) {
      return "Character(" + quote(character.toString()) + ")";
    } else if (key instanceof ZoneId zone) {
      return "ZoneId(" + zone.getId() + ")";
    } else if (key instanceof Locale locale) {
      // Each of the two forms leaves out some ill-formed parts that the other keeps.
      return group("Locale", Stream.of(of(locale.toString()), of(locale.toLanguageTag())));
    } else if (key instanceof Enum<?> constant) {
      return constant.getDeclaringClass().getName() + "." + constant.name();
    }
    return ofComposite(key);
  }

  /** A collection that is not equal to a plain copy has more to it than its elements. */
  private static String ofComposite(Object key) {
    if (key instanceof Optional<?> optional) {
      return group("Optional", optional.stream().map(KeyText::of));
    } else if (key instanceof List<?> list && list.equals(new ArrayList<>(list))) {
      return group("List", list.stream().map(KeyText::of));
    } else if (key instanceof Set<?> set && set.equals(new HashSet<>(set))) {
      return group("Set", set.stream().map(KeyText::of).sorted());
    } else if (key instanceof Map<?, ?> map && map.equals(new HashMap<>(map))) {
      return group(
          "Map",
          map.entrySet().stream().map(e -> of(e.getKey()) + "=" + of(e.getValue())).sorted());
    } else if (key.getClass().isArray()) {
      // As for deepEquals, which SimpleKey uses, all arrays of objects are of one kind.
      return group(
          key instanceof Object[] ? "Array" : key.getClass().getSimpleName(), elements(key));
    }
    return SPELLINGS.get(key.getClass()).apply(key);
  }

  private static Function<Object, String> spellingOf(Class<?> type) {
    try {
      if (type == SimpleKey.class) {
        Field parameters = field(type, "params"); // It has no accessor.
        return key -> group("SimpleKey", elements(requireNonNull(read(parameters, key))));
      }
      // The equals that the compiler writes is final. One's own may ignore case, or a component.
      if (type.isRecord()
          && Modifier.isFinal(type.getMethod("equals", Object.class).getModifiers())) {
        List<Field> fields =
            Stream.of(type.getRecordComponents()).map(part -> field(type, part.getName())).toList();
        return key ->
            group(type.getName(), fields.stream().map(f -> f.getName() + "=" + of(read(f, key))));
      }
    } catch (NoSuchMethodException e) {
      throw new AssertionError(e);
    }
    throw new IllegalArgumentException(
        "a "
            + type.getName()
            + (type.isRecord() ? ", which has its own equals," : "")
            + " has no stable form as a key; name a string, a number or a record of such instead,"
            + " as in @Cacheable(key = \"#user.id\")");
  }

  /** Fields are what equals compares; a record's accessor may return something else. */
  private static Field field(Class<?> type, String name) {
    try {
      Field field = type.getDeclaredField(name);
      if (field.trySetAccessible()) {
        return field;
      }
    } catch (NoSuchFieldException e) {
      throw new IllegalArgumentException("this version of " + type.getName() + " is unknown", e);
    }
    throw new IllegalArgumentException(
        "a "
            + type.getName()
            + " cannot be read as a key; open its package to org.libcache.spring");
  }

  private static @Nullable Object read(Field field, Object key) {
    try {
      return field.get(key);
    } catch (IllegalAccessException e) {
      throw new AssertionError(e);
    }
  }

  private static Stream<String> elements(Object array) {
    return IntStream.range(0, Array.getLength(array)).mapToObj(i -> of(Array.get(array, i)));
  }

  private static String group(String kind, Stream<String> parts) {
    return parts.collect(joining(",", kind + "(", ")"));
  }

  /** Surrogates are escaped since UTF-8 has no bytes for one that is alone. */
  private static String quote(String text) {
    StringBuilder quoted = new StringBuilder(text.length() + 2).append('"');
    for (int i = 0; i < text.length(); i++) {
      char c = text.charAt(i);
      if (Character.isSurrogate(c)) {
        quoted.append("\\u").append(Integer.toHexString(c));
      } else {
        quoted.append(c == '"' || c == '\\' ? "\\" : "").append(c);
      }
    }
    return quoted.append('"').toString();
  }

  private static Codec<Object> textCodec() {
    Codec<String> strings = Codec.strings();
    return Codec.<Object>of(text -> strings.encode((String) text), strings::decode);
  }
}
