package org.libcache.dir;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;
import static org.libcache.dir.Stores.diskUsage;
import static org.libcache.dir.Stores.has;
import static org.libcache.dir.Stores.key;
import static org.libcache.dir.Stores.open;
import static org.libcache.dir.Stores.put;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;
import java.util.SplittableRandom;
import java.util.concurrent.Callable;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;
import org.libcache.tier.Inspector;
import org.libcache.tier.Tier;

/** The limit on disk, and the order of eviction. */
@Timeout(120)
class LimitTest {
  private static final int MIB = 1 << 20;

  @TempDir Path directory;

  @Test
  void theLimitHoldsByDuAndIsMostlyUsed() throws IOException {
    SplittableRandom random = new SplittableRandom(1);
    try (Tier tier = open(directory, "max-size=8M")) {
      for (int largest : new int[] {100, 10_000, 3 * MIB, 100}) {
        for (int i = 1; i <= (largest < MIB ? 4000 : 200); i++) {
          put(tier, random.nextInt(20_000), (int) Math.pow(largest, random.nextDouble()));
          if (i % (largest < MIB ? 1000 : 20) == 0) {
            assertThat(diskUsage(directory)).isLessThanOrEqualTo(8 * MIB);
          }
        }
      }
      assertThat(diskUsage(directory)).isGreaterThan(7 * MIB);
    }
  }

  /** Three handles take turns, and each is opened anew now and then. */
  @Test
  void whatStaysIsExactlyWhatWasUsedLast() throws IOException {
    SplittableRandom random = new SplittableRandom(2);
    Set<Integer> byLastUse = new LinkedHashSet<>();
    Tier[] tiers = {open(directory, "max-size=2M"), open(directory, ""), open(directory, "")};
    for (int step = 0; step < 10_000; step++) {
      int handle = random.nextInt(tiers.length);
      int key = random.nextInt(random.nextBoolean() ? 300 : 3000);
      byLastUse.remove(key);
      if (random.nextInt(20) == 0) {
        tiers[handle].remove(key(key));
      } else {
        if (!has(tiers[handle], key)) {
          put(tiers[handle], key, random.nextInt(6000));
        }
        byLastUse.add(key);
      }
      if (random.nextInt(1000) == 0) {
        tiers[handle].close();
        tiers[handle] = open(directory, "");
      }
    }
    List<String> left = new ArrayList<>();
    try (Inspector store = Stores.inspect(directory, "")) {
      store.list(left::add);
    }
    assertThat(left.size()).isBetween(300, 512);
    assertThat(byLastUse.stream().skip(byLastUse.size() - left.size()).map(String::valueOf))
        .containsExactlyInAnyOrderElementsOf(left);
    for (Tier tier : tiers) {
      tier.close();
    }
  }

  @Test
  void aValueIsRefusedOnlyIfItAloneIsTooLarge() throws IOException {
    try (Tier tier = open(directory, "max-size=1M")) {
      for (int key = 0; key < 300; key++) {
        put(tier, key, 1);
      }
      assertThat(tier.put(key(299), new byte[MIB], Tier.NEVER)).isFalse();
      assertThat(List.of(has(tier, 298), has(tier, 299))).containsExactly(true, false);
      put(tier, "large", 930 << 10);
      put(tier, "large", 931 << 10);
      assertThat(has(tier, "large")).isTrue();
      assertThat(diskUsage(directory)).isLessThanOrEqualTo(MIB);
    }
  }

  @Test
  void largeValuesThatCannotBeOnTheirWayTogetherTakeTurns() throws Exception {
    ExecutorService threads = Executors.newCachedThreadPool();
    try (Tier tier = open(directory, "max-size=3M")) {
      List<Callable<Boolean>> writers = new ArrayList<>();
      for (int i = 0; i < 12; i++) {
        int key = i;
        writers.add(
            () -> tier.put(key(key), Stores.value(key, key < 4 ? 2 * MIB : 270_000), Tier.NEVER));
      }
      for (var result : threads.invokeAll(writers)) {
        assertThat(result.get()).isTrue();
      }
      assertThat(diskUsage(directory)).isLessThanOrEqualTo(3 * MIB);
    } finally {
      threads.shutdown();
    }
  }

  @Test
  void theLimitIsRememberedAndALowerOneAppliesAtOnce() throws IOException {
    try (Tier tier = open(directory, "max-size=8M")) {
      for (int key = 0; key < 1500; key++) {
        put(tier, key, 1);
      }
    }
    open(directory, "").close();
    try (Inspector store = Stores.inspect(directory, "max-size=128K")) {
      assertThat(store.info()).containsEntry("max-size", 8L * MIB).containsEntry("records", 1500L);
    }
    try (Tier tier = open(directory, "max-size=1M")) {
      assertThat(List.of(has(tier, 0), has(tier, 1499))).containsExactly(false, true);
      assertThat(diskUsage(directory)).isLessThanOrEqualTo(MIB);
    }
    try (Tier tier = open(directory, "max-size=128K")) {
      put(tier, 0, 1);
      assertThat(diskUsage(directory)).isLessThanOrEqualTo(128 << 10);
    }
    assertThatIllegalArgumentException()
        .isThrownBy(() -> open(directory, "max-size=2"))
        .withMessage("max-size=2 must be at least 128K");
  }

  @Test
  void aRunningServiceKeepsItsLimitThoughAnotherBeginsTheStoreAnew() throws IOException {
    try (Tier service = open(directory, "max-size=1M")) {
      for (Path file : Stores.files(directory)) {
        Files.delete(file);
      }
      open(directory, "").close();
      for (int key = 0; key < 500; key++) {
        put(service, key, 1);
      }
      assertThat(diskUsage(directory)).isLessThanOrEqualTo(MIB);
    }
  }

  @Test
  void directoriesThatHaveGrownCountAfterARebuild() throws IOException {
    try (Tier tier = open(directory, "")) {
      for (int key = 0; key < 4000; key++) {
        put(tier, key, 1);
      }
    }
    List<Path> files = Stores.files(directory);
    for (int i = 0; i < files.size(); i++) {
      if (i % 100 != 0 || files.get(i).getParent().equals(directory)) {
        Files.delete(files.get(i));
      }
    }
    try (Tier tier = open(directory, "max-size=512K")) {
      for (int key = 0; key < 200; key++) {
        put(tier, key, 1);
      }
      assertThat(diskUsage(directory)).isLessThanOrEqualTo(512 << 10);
    }
  }

  @Test
  void namespacesShareTheLimitAndAreClearedApart() throws IOException {
    try (Tier users = open(directory, "namespace=users&ttl=1h");
        Tier prices = open(directory, "namespace=prices");
        Tier plain = open(directory, "")) {
      for (Tier tier : List.of(users, prices, plain)) {
        put(tier, 1, 10);
      }
      prices.clear();
      plain.clear();
      assertThat(List.of(has(users, 1), has(prices, 1), has(plain, 1)))
          .containsExactly(true, false, false);
      assertThat(users.get(key(1)).expiresAt())
          .isLessThanOrEqualTo(System.currentTimeMillis() + 3_600_000);
      try (Inspector store = Stores.inspect(directory, "")) {
        store.clear();
      }
      assertThat(directory.toFile().list()).containsOnly("libcache.index", "libcache.lock");
    }
  }
}
