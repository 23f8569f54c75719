package org.libcache.stumble;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.lang.foreign.Arena;
import java.lang.foreign.MemorySegment;
import java.lang.foreign.ValueLayout;
import java.lang.invoke.VarHandle;
import java.nio.ByteBuffer;
import java.nio.channels.FileChannel;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.util.Arrays;
import java.util.SplittableRandom;
import java.util.concurrent.TimeUnit;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.libcache.files.testing.Jvm;
import org.libcache.stumble.internal.Stores;

/**
 * Four processes write keys of their own and read everyone's, while they are killed at random. Each
 * counts its steps in a shared file, and a step's effect follows from its number, so every read can
 * be checked against the history. {@code -Dlibcache.tck.kills} sets how often.
 */
class KillTest {
  private static final int PROCESSES = 4;
  private static final int KEYS_EACH = 100;
  private static final VarHandle STEP = ValueLayout.JAVA_LONG.arrayElementVarHandle();

  @Test
  void killedWritersCostOnlyWhatTheyWereWriting(@TempDir Path directory) throws Exception {
    Path file = directory.resolve("shared.scache");
    Stores.create(file, PROCESSES * KEYS_EACH, 5);
    MemorySegment steps = mapSteps(file);
    SplittableRandom random = new SplittableRandom(1);
    Process[] processes = new Process[PROCESSES];
    try (StumbleCache cache = StumbleCache.at(file).open()) {
      for (int i = 0; i < PROCESSES; i++) {
        processes[i] = start(file, i);
      }
      for (int kill = 0; kill < Integer.getInteger("libcache.tck.kills", 4); kill++) {
        for (int i = 0; i < PROCESSES; i++) {
          awaitStep(steps, i, step(steps, i) + random.nextInt(1, 2000), processes[i]);
        }
        int victim = random.nextInt(PROCESSES);
        assertThat(processes[victim].destroyForcibly().waitFor()).isEqualTo(137);
        checkEveryKey(cache, steps);
        processes[victim] = start(file, victim);
      }
      for (Process process : processes) {
        assertThat(process.destroyForcibly().waitFor()).isEqualTo(137);
      }
      assertThat(Stores.faults(file)).isEmpty();
      checkEveryKey(cache, steps);
      cache.remove(-1);
      assertThat(Stores.faults(file)).isEmpty();
    } finally {
      Arrays.stream(processes).filter(p -> p != null).forEach(Process::destroyForcibly);
    }
  }

  private static Process start(Path file, int owner) throws IOException {
    return Jvm.with(KillTest.class, file, owner)
        .redirectError(ProcessBuilder.Redirect.INHERIT)
        .start();
  }

  private static void awaitStep(MemorySegment steps, int owner, long step, Process process)
      throws InterruptedException {
    for (int tries = 0; step(steps, owner) < step; tries++) {
      assertThat(process.waitFor(2, TimeUnit.MILLISECONDS)).as("%d failed", owner).isFalse();
      assertThat(tries).as("%d is blocked", owner).isLessThan(30_000);
    }
  }

  public static void main(String[] args) throws IOException {
    Path file = Path.of(args[0]);
    int owner = Integer.parseInt(args[1]);
    MemorySegment steps = mapSteps(file);
    SplittableRandom random = new SplittableRandom(step(steps, owner));
    try (StumbleCache cache = StumbleCache.at(file).open()) {
      for (long step = step(steps, owner); ; step++) {
        long key = key(owner, step % KEYS_EACH);
        byte[] value = outcome(owner, step);
        if (value == null) {
          cache.remove(key);
        } else {
          cache.store(key, value);
        }
        STEP.setVolatile(steps, 0L, (long) owner, step + 1);
        check(cache, steps, random.nextInt(PROCESSES), random.nextInt(KEYS_EACH));
      }
    }
  }

  private static void checkEveryKey(StumbleCache cache, MemorySegment steps) throws IOException {
    for (int i = 0; i < PROCESSES * KEYS_EACH; i++) {
      check(cache, steps, i % PROCESSES, i / PROCESSES);
    }
  }

  /** A read gives what the key's last finished step left, or what one that overlaps it does. */
  private static void check(StumbleCache cache, MemorySegment steps, int owner, int number)
      throws IOException {
    long before = step(steps, owner);
    byte[] found = cache.fetch(key(owner, number));
    long after = step(steps, owner);
    long last = before - 1 - Math.floorMod(before - 1 - number, KEYS_EACH);
    for (long step = last; step <= after; step += KEYS_EACH) {
      if (Arrays.equals(found, outcome(owner, step)) || (found == null && step > last)) {
        return;
      }
    }
    throw new AssertionError(
        "key %d of %d is %s at steps %d to %d"
            .formatted(number, owner, found == null ? "lost" : "wrong", before, after));
  }

  /** The owners' keys alternate, so that they share nodes. */
  private static long key(int owner, long number) {
    return number * 37 % KEYS_EACH * PROCESSES + owner;
  }

  private static byte[] outcome(int owner, long step) {
    SplittableRandom random = new SplittableRandom(step * PROCESSES + owner);
    if (step < 0 || random.nextInt(3) == 0) {
      return null;
    }
    byte[] value = new byte[random.nextInt(Long.BYTES, 4097)];
    Arrays.fill(value, (byte) random.nextInt());
    return ByteBuffer.wrap(value).putLong(step).array();
  }

  private static long step(MemorySegment steps, int owner) {
    return (long) STEP.getVolatile(steps, 0L, (long) owner);
  }

  private static MemorySegment mapSteps(Path store) throws IOException {
    try (FileChannel channel =
        FileChannel.open(
            store.resolveSibling("steps"),
            StandardOpenOption.CREATE,
            StandardOpenOption.READ,
            StandardOpenOption.WRITE)) {
      return channel.map(FileChannel.MapMode.READ_WRITE, 0, 4096, Arena.ofAuto());
    }
  }
}
