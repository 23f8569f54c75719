package org.libcache.dir;

import static org.assertj.core.api.Assertions.assertThat;
import static org.libcache.dir.Stores.files;
import static org.libcache.dir.Stores.has;
import static org.libcache.dir.Stores.key;
import static org.libcache.dir.Stores.open;
import static org.libcache.dir.Stores.put;

import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.SplittableRandom;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.atomic.AtomicBoolean;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;
import org.libcache.tier.Tier;

/** Writers that are killed or interrupted at any moment. */
@Timeout(1200)
class KillTest {
  private static final int KEYS = 400;
  private static final long LIMIT = 6 << 20;
  private static final String OPTIONS = "max-size=" + LIMIT;

  @TempDir Path directory;

  /** Takes a directory and a seed, and prints a line once it is under way. */
  public static void main(String[] args) throws IOException {
    SplittableRandom random = new SplittableRandom(Long.parseLong(args[1]));
    try (Tier tier = open(Path.of(args[0]), OPTIONS)) {
      for (int step = 0; ; step++) {
        change(tier, random);
        if (step == 20) {
          System.out.println();
        }
      }
    }
  }

  private static void change(Tier tier, SplittableRandom random) throws IOException {
    int key = random.nextInt(KEYS);
    switch (random.nextInt(10)) {
      case 0 -> tier.remove(key(key));
      case 1 -> put(tier, key, random.nextInt(1 << 20));
      case 2 -> has(tier, key);
      default -> put(tier, key, random.nextInt(10_000));
    }
  }

  private Process start(int seed) throws IOException {
    String java = Path.of(System.getProperty("java.home"), "bin", "java").toString();
    String classPath = "target/classes:" + System.getProperty("java.class.path");
    return new ProcessBuilder(
            java,
            "-XX:TieredStopAtLevel=1",
            "-XX:+UseSerialGC",
            "-XX:-UsePerfData",
            "-Xmx64m",
            "-cp",
            classPath,
            "--module-path=" + System.getProperty("jdk.module.path", "."),
            "--add-modules=ALL-MODULE-PATH",
            KillTest.class.getName(),
            directory.toString(),
            "" + seed)
        .redirectError(ProcessBuilder.Redirect.INHERIT)
        .start();
  }

  /** The system property {@code libcache.tck.kills} sets how often; by default 12 times. */
  @Test
  void fourWritersThatAreKilledLeaveNothingWrongAndNoOrphan() throws Exception {
    List<Process> writers = new ArrayList<>();
    try {
      for (int seed = 0; seed < Integer.getInteger("libcache.tck.kills", 12); seed++) {
        writers.add(start(seed));
        if (writers.size() == 4) {
          assertThat(writers.get(3).getInputStream().read()).isEqualTo('\n');
          assertThat(writers).allMatch(Process::isAlive);
          writers.remove(0).destroyForcibly().waitFor();
        }
      }
    } finally {
      for (Process writer : writers) {
        writer.destroyForcibly().waitFor();
      }
    }
    checkWhatIsLeft();
  }

  /** Another process writes meanwhile, and would fail if a lock were lost. */
  @Test
  void interruptsFailNoCall() throws Exception {
    Process other = start(9);
    try {
      assertThat(other.getInputStream().read()).isEqualTo('\n');
      interruptThreads();
      assertThat(other.isAlive()).isTrue();
    } finally {
      other.destroyForcibly().waitFor();
    }
    checkWhatIsLeft();
  }

  private void interruptThreads() throws Exception {
    List<Throwable> failures = new CopyOnWriteArrayList<>();
    AtomicBoolean isOver = new AtomicBoolean();
    try (Tier tier = open(directory, OPTIONS)) {
      List<Thread> threads = new ArrayList<>();
      for (int seed = 0; seed < 3; seed++) {
        SplittableRandom random = new SplittableRandom(seed);
        Runnable work =
            () -> {
              try {
                while (!isOver.get()) {
                  change(tier, random);
                }
              } catch (IOException | RuntimeException | AssertionError e) {
                failures.add(e);
              }
            };
        threads.add(new Thread(work));
      }
      threads.forEach(Thread::start);
      for (int i = 0; i < 600; i++) {
        threads.get(i % 3).interrupt();
        put(tier, KEYS, 1);
      }
      isOver.set(true);
      for (Thread thread : threads) {
        thread.join();
      }
    }
    assertThat(failures).isEmpty();
  }

  /**
   * A file that the index lacked would outlast the turnover, and a drift would change the count.
   */
  private void checkWhatIsLeft() throws IOException {
    assertThat(Stores.diskUsage(directory)).isLessThanOrEqualTo(LIMIT);
    assertThat(Stores.faults(directory)).isEmpty();
    try (Tier tier = open(directory, OPTIONS)) {
      assertThat(files(directory)).noneMatch(file -> file.toString().endsWith(".lctmp"));
      for (int key = 0; key < KEYS; key++) {
        has(tier, key);
      }
      for (int i = 0; i < 6; i++) {
        put(tier, "new " + i, 1_900_000);
      }
      put(tier, "all", 5_900_000);
    }
    assertThat(files(directory)).hasSize(3);
  }
}
