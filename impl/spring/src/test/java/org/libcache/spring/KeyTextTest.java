package org.libcache.spring;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;

import java.math.BigDecimal;
import java.time.DayOfWeek;
import java.time.LocalDate;
import java.time.ZoneId;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Date;
import java.util.HashMap;
import java.util.LinkedHashSet;
import java.util.LinkedList;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import java.util.Random;
import java.util.Set;
import java.util.UUID;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.springframework.cache.interceptor.SimpleKey;

/** Keys have the same text if they are equal, and only then. */
class KeyTextTest {
  private record Pair(Object left, Object right) {}

  private record Masked(String secret) {
    @Override
    public String secret() {
      return "***";
    }
  }

  private record Name(String text) {
    @Override
    public boolean equals(Object other) {
      return other instanceof Name name && name.text.equalsIgnoreCase(text);
    }

    @Override
    public int hashCode() {
      return text.length();
    }
  }

  private static final class Page extends ArrayList<String> {
    private final int number = 2;

    @Override
    public boolean equals(Object other) {
      return other instanceof Page page && page.number == number && super.equals(other);
    }

    @Override
    public int hashCode() {
      return number;
    }
  }

  /** Tiers keep these texts, so none may change. */
  @Test
  void theTextsAreThoseThatWereReleased() {
    assertThat(
            Stream.of(
                    "a\"b\\é\ud800",
                    1L,
                    'x',
                    new BigDecimal("2.50"),
                    new UUID(1, 2),
                    DayOfWeek.MONDAY,
                    LocalDate.of(2024, 2, 29),
                    ZoneId.of("Europe/Oslo"),
                    Locale.UK,
                    SimpleKey.EMPTY,
                    new SimpleKey("tea", null, new int[] {1}, new String[] {"a"}),
                    new Pair(Optional.empty(), List.of(true)),
                    Map.of("b", Set.of(2, 1), "a", 0.5))
                .map(KeyText::of))
        .containsExactly(
            "\"a\\\"b\\\\é\\ud800\"",
            "Long(1)",
            "Character(\"x\")",
            "BigDecimal(2.50)",
            "UUID(00000000-0000-0001-0000-000000000002)",
            "java.time.DayOfWeek.MONDAY",
            "LocalDate(2024-02-29)",
            "ZoneId(Europe/Oslo)",
            "Locale(\"en_GB\",\"en-GB\")",
            "SimpleKey()",
            "SimpleKey(\"tea\",null,int[](Integer(1)),Array(\"a\"))",
            "org.libcache.spring.KeyTextTest$Pair(left=Optional(),right=List(Boolean(true)))",
            "Map(\"a\"=Double(0.5),\"b\"=Set(Integer(1),Integer(2)))");
  }

  @Test
  void randomKeysShareATextJustIfTheyAreEqual() {
    long seed = System.nanoTime();
    Random random = new Random(seed);
    Map<Object, Object> byBytes = new HashMap<>();
    Map<Object, String> byKey = new HashMap<>();
    for (int i = 0; i < 50_000; i++) {
      Object key = randomKey(random, 3);
      String text = KeyText.of(key);
      Object back = KeyText.CODEC.decode(KeyText.CODEC.encode(text));
      assertThat(byBytes.computeIfAbsent(back, unused -> key)).as("seed %d", seed).isEqualTo(key);
      assertThat(byKey.computeIfAbsent(key, unused -> text)).as("seed %d", seed).isEqualTo(back);
    }
  }

  /** The strings are made of what the texts themselves use. */
  private static Object randomKey(Random random, int depth) {
    List<Object> pieces =
        List.of("\"", "\\", ",", "\",\"", "1", "Long(1)", "null", "\ud800", "?", "\\ud800");
    List<Object> parts = new ArrayList<>();
    int kind = random.nextInt(depth == 0 ? 3 : 8);
    for (int i = random.nextInt(3); i > 0; i--) {
      parts.add(
          kind < 3 ? pieces.get(random.nextInt(pieces.size())) : randomKey(random, depth - 1));
    }
    return switch (kind) {
      case 0 -> String.join("", parts.toArray(String[]::new));
      case 1 -> Long.valueOf(parts.size());
      case 2 -> Integer.valueOf(parts.size());
      case 3 -> random.nextBoolean() ? parts : new LinkedList<>(parts);
      case 4 -> new LinkedHashSet<>(parts);
      case 5 -> new SimpleKey(Arrays.copyOf(parts.toArray(), random.nextInt(3)));
      case 6 -> parts.stream().findFirst();
      default -> new Pair(parts, null);
    };
  }

  @Test
  void aRecordIsReadAsItsEqualsReadsIt() {
    assertThat(KeyText.of(new Masked("a"))).isNotEqualTo(KeyText.of(new Masked("b")));
  }

  @Test
  void whatHasNoStableFormIsNamed() {
    Map.of(
            new Object(), "java.lang.Object has no stable form",
            new SimpleKey(1, List.of(new Date(0))), "java.util.Date has no stable form",
            new Page(), "Page has no stable form",
            new Name("a"), "Name, which has its own equals, has no stable form")
        .forEach(
            (key, message) ->
                assertThatIllegalArgumentException()
                    .isThrownBy(() -> KeyText.of(key))
                    .withMessageContaining(message));
  }
}
