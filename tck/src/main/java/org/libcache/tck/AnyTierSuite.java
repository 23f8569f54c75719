package org.libcache.tck;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;
import static org.assertj.core.api.Assertions.assertThat;
import static org.libcache.tck.TierProcess.key;
import static org.libcache.tck.TierProcess.value;
import static org.libcache.tck.TierProcess.version;

import java.io.BufferedReader;
import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.SplittableRandom;
import java.util.concurrent.Callable;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.atomic.AtomicLong;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;
import org.libcache.tier.Tier;

/**
 * What every store must do as a {@link Tier}, wherever it keeps its values. It is opened by URI,
 * here and in other JVMs with the same class path.
 */
@Timeout(180)
public abstract class AnyTierSuite {
  /** The store must take values of up to this size, and 2,000 of them without losing any. */
  protected static final int VALUE_BYTES = 200;

  static final int ADDED_KEYS = 1000;

  Path directory = Path.of("");

  /** For subclasses. */
  protected AnyTierSuite() {}

  /**
   * Returns the URI of a store that keeps all its files in a directory, which may not exist yet.
   * Each test has another directory, and needs an empty store.
   */
  protected abstract String uri(Path directory);

  @BeforeEach
  final void chooseDirectory(@TempDir Path temporary) {
    directory = temporary.resolve("a store");
  }

  final Tier open() throws IOException {
    return TierProcess.open(uri(directory));
  }

  static void put(Tier tier, long firstKey, long keys, long version) throws IOException {
    for (long key = firstKey; key < firstKey + keys; key++) {
      assertThat(tier.put(key(key), value(key, version), Tier.NEVER)).isTrue();
    }
  }

  final Process start(List<String> prefix, String task, long number) throws IOException {
    ProcessBuilder builder = new ProcessBuilder(new ArrayList<>(prefix));
    builder.command().add(Path.of(System.getProperty("java.home"), "bin", "java").toString());
    builder.command().addAll(List.of("--enable-native-access=ALL-UNNAMED", "-XX:-UsePerfData"));
    builder
        .command()
        .addAll(List.of("-XX:TieredStopAtLevel=1", "-cp", System.getProperty("java.class.path")));
    builder
        .command()
        .addAll(List.of(TierProcess.class.getName(), task, uri(directory), "" + number));
    return builder.redirectError(ProcessBuilder.Redirect.INHERIT).start();
  }

  static List<String> finish(Process process) throws InterruptedException {
    List<String> lines = process.inputReader(UTF_8).lines().toList();
    assertThat(process.waitFor()).as("the other process's status").isZero();
    return lines;
  }

  @Test
  final void anyKeyAndValueComeBackAndTheLastPutWins() throws IOException {
    try (Tier tier = open()) {
      for (byte[] key : List.of(new byte[0], new byte[1], new byte[2], new byte[5000])) {
        assertThat(tier.get(key)).isNull();
        for (byte[] value : List.of(new byte[VALUE_BYTES], value(1, 1), new byte[0])) {
          assertThat(tier.put(key, value, Tier.NEVER)).isTrue();
          assertThat(requireNonNull(tier.get(key)).value()).isEqualTo(value);
        }
      }
    }
  }

  @Test
  final void putsRemovalsAndClearingOutliveARestart() throws IOException {
    try (Tier tier = open()) {
      put(tier, 0, 3, 1);
    }
    try (Tier tier = open()) {
      put(tier, 1, 1, 2);
      assertThat(tier.remove(key(2))).isTrue();
      assertThat(tier.remove(key(2))).isFalse();
    }
    try (Tier tier = open()) {
      assertThat(List.of(version(tier, 0), version(tier, 1), version(tier, 2)))
          .containsExactly(1L, 2L, -1L);
      tier.clear();
    }
    try (Tier tier = open()) {
      assertThat(List.of(version(tier, 0), version(tier, 1))).containsOnly(-1L);
    }
  }

  @Test
  final void aValueThatDoesNotFitStillEndsTheOldOne() throws IOException {
    try (Tier tier = open()) {
      put(tier, 0, 1, 1);
      byte[] large = new byte[1 << 20];
      boolean fits = tier.put(key(0), large, Tier.NEVER);
      Tier.Stored stored = tier.get(key(0));
      assertThat(stored == null ? null : stored.value()).isEqualTo(fits ? large : null);
    }
  }

  @Test
  final void keysUnderAnotherNamespaceAreMisses() throws IOException {
    String prefix = uri(directory) + (uri(directory).contains("?") ? "&" : "?") + "namespace=";
    try (Tier plain = open();
        Tier users = TierProcess.open(prefix + "users");
        Tier user = TierProcess.open(prefix + "user")) {
      put(plain, 0, 2, 1);
      put(users, 1, 2, 2);
      assertThat(user.get(("s" + new String(key(1), UTF_8)).getBytes(UTF_8))).isNull();
      assertThat(user.remove(key(1))).isFalse();
      assertThat(List.of(version(plain, 1), version(plain, 2), version(users, 0)))
          .containsExactly(1L, -1L, -1L);
    }
    try (Tier users = TierProcess.open(prefix + "users")) {
      assertThat(version(users, 1)).isEqualTo(2);
      users.clear();
      assertThat(version(users, 1)).isEqualTo(-1);
    }
  }

  @Test
  final void expiryIsKeptAndObeyed() throws IOException {
    long now = System.currentTimeMillis();
    try (Tier tier = open()) {
      put(tier, 0, 2, 1);
      tier.put(key(0), value(0, 2), now - 1);
      tier.put(key(1), value(1, 2), now + 3_600_000);
      assertThat(tier.get(key(0))).isNull();
      assertThat(requireNonNull(tier.get(key(1))).expiresAt()).isBetween(now, now + 3_600_000);
    }
  }

  @Test
  final void twoHandlesSeeEachOthersChangesAndSurviveAnInterrupt() throws IOException {
    try (Tier first = open()) {
      try (Tier second = open()) {
        Thread.currentThread().interrupt();
        put(first, 0, 2, 1);
        assertThat(Thread.interrupted()).isTrue();
        assertThat(second.remove(key(0))).isTrue();
        second.flush();
        assertThat(version(first, 0)).isEqualTo(-1);
        first.clear();
        assertThat(version(second, 1)).isEqualTo(-1);
      }
      put(first, 0, 1, 2);
      assertThat(version(first, 0)).isEqualTo(2);
    }
  }

  @Test
  final void aReadNeverSeesWhatWasRemovedOrReplacedBeforeItBegan() throws Exception {
    AtomicLong oldestAllowed = new AtomicLong();
    long last = 1500;
    ExecutorService threads = Executors.newCachedThreadPool();
    try (Tier writer = open();
        Tier other = open()) {
      List<Callable<Object>> tasks = new ArrayList<>();
      for (Tier reader : List.of(writer, other)) {
        tasks.add(
            () -> {
              for (long allowed = 0; allowed < last; allowed = oldestAllowed.get()) {
                long seen = version(reader, 0);
                assertThat(seen == -1 || seen >= allowed)
                    .as("saw %d after %d", seen, allowed)
                    .isTrue();
              }
              return true;
            });
      }
      tasks.add(() -> overwrite(writer, oldestAllowed, last));
      for (var result : threads.invokeAll(tasks)) {
        result.get();
      }
    } finally {
      threads.shutdownNow();
    }
  }

  private static Object overwrite(Tier tier, AtomicLong oldestAllowed, long last)
      throws IOException {
    try {
      for (long version = 1; version <= last; version++) {
        if (version % 3 == 0) {
          tier.remove(key(0));
        } else {
          put(tier, 0, 1, version);
        }
        oldestAllowed.set(version);
        if (version % 20 == 0) {
          tier.flush();
        }
      }
      return true;
    } finally {
      oldestAllowed.set(last);
    }
  }

  @Test
  final void twoProcessesAddingAtOnceLoseNothing() throws Exception {
    List<Process> adders = List.of(start(List.of(), "add", 0), start(List.of(), "add", ADDED_KEYS));
    for (Process adder : adders) {
      assertThat(finish(adder)).isEmpty();
    }
    try (Tier tier = open()) {
      for (long key = 0; key < 2L * ADDED_KEYS; key++) {
        assertThat(version(tier, key)).as("key %d", key).isOne();
      }
    }
  }

  /** The system property {@code libcache.tck.kills} sets how often; by default 6 times. */
  @Test
  final void aWriterKilledAtAnyMomentLeavesOnlyWhatItLastWrote() throws Exception {
    SplittableRandom random = new SplittableRandom(1);
    long[] versions = new long[TierProcess.CHURNED_KEYS];
    Arrays.fill(versions, -1);
    long step = 0;
    for (int kill = 0; kill < Integer.getInteger("libcache.tck.kills", 6); kill++) {
      Process writer = start(List.of(), "churn", step);
      long killAfter = step + random.nextInt(20, 300);
      try (BufferedReader done = writer.inputReader(UTF_8)) {
        for (String line = done.readLine(); line != null; line = done.readLine(), step++) {
          assertThat(line).isEqualTo(Long.toString(step));
          versions[(int) (step % versions.length)] = TierProcess.outcome(step);
          if (step == killAfter) {
            writer.toHandle().destroyForcibly();
          }
        }
      } finally {
        writer.destroyForcibly().waitFor();
      }
      try (Tier tier = open()) {
        for (int key = 0; key < versions.length; key++) {
          long found = version(tier, key);
          boolean wasInFlight = key == step % versions.length;
          if (!wasInFlight || (found != -1 && found != TierProcess.outcome(step))) {
            assertThat(found).as("key %d after step %d", key, step).isEqualTo(versions[key]);
          }
          versions[key] = found;
        }
      }
    }
  }
}
