package org.libcache.core.pressure;

import static org.assertj.core.api.Assertions.assertThat;
import static org.libcache.core.pressure.Simulation.MIB;
import static org.libcache.core.pressure.Simulation.STEPS_A_SECOND;

import java.util.Random;
import org.junit.jupiter.api.RepeatedTest;
import org.junit.jupiter.api.RepetitionInfo;
import org.junit.jupiter.api.Test;

/** How much is shed, in simulated worlds. A repetition's number is its seed. */
class ShortageTest {
  private static final long GIB = 1024 * MIB;

  private static Random seeded(RepetitionInfo repetition) {
    return new Random(repetition.getCurrentRepetition() * 0x9E3779B97F4A7C15L);
  }

  /** Every second or so, their use jumps to anywhere in the range. */
  private static Runnable swinging(Simulation world, Random random, long least, long most) {
    return () -> {
      if (random.nextInt(STEPS_A_SECOND) == 0) {
        world.neighbours = random.nextLong(least, most);
      }
    };
  }

  @RepeatedTest(20)
  void aCacheThatCannotHelpKeepsWorking(RepetitionInfo repetition) {
    Random random = seeded(repetition);
    var world = new Simulation(8 * GIB);
    world.program = random.nextLong(20 * MIB, 500 * MIB);
    world.wanted = random.nextLong(100_000, 2 * MIB);
    long full = world.limit - world.program;
    Runnable neighbours = swinging(world, random, full - 800 * MIB, full - 250 * MIB);
    long[] sum = {0};
    world.run(
        600,
        () -> {
          neighbours.run();
          sum[0] += world.cached;
        });
    assertThat(sum[0] / (600 * STEPS_A_SECOND)).isGreaterThan(world.wanted / 100 * 95);
  }

  @RepeatedTest(20)
  void swingsCostALargeCacheItsShareOnce(RepetitionInfo repetition) {
    Random random = seeded(repetition);
    var world = new Simulation(16 * GIB);
    world.wanted = random.nextLong(GIB, 3 * GIB);
    world.run(10);
    long full = world.limit - world.used();
    Runnable neighbours = swinging(world, random, full - 1500 * MIB, full - 300 * MIB);
    world.run(
        600,
        () -> {
          neighbours.run();
          assertThat(world.cached).isGreaterThan(world.wanted / 2);
        });
    assertThat(world.peak).isLessThan(world.limit);
  }

  @RepeatedTest(20)
  void neighboursThatKeepGrowingGetAllThatTheCacheHas(RepetitionInfo repetition) {
    Random random = seeded(repetition);
    var world = new Simulation(random.nextLong(GIB, 16 * GIB));
    world.wanted = world.limit;
    world.run(60);
    long step = random.nextLong(20 * MIB, 200 * MIB) / STEPS_A_SECOND;
    long most = world.limit / 100 * 90;
    world.run(900, () -> world.neighbours = Math.min(most, world.neighbours + step));
    assertThat(world.neighbours).isEqualTo(most);
    assertThat(world.peak).isLessThan(world.limit);
  }

  @RepeatedTest(20)
  void aProgramThatGrowsBesideAnIdleCacheStaysUnderTheLimit(RepetitionInfo repetition) {
    Random random = seeded(repetition);
    var world = new Simulation(random.nextLong(256 * MIB, 4 * GIB));
    world.wanted = world.limit / 100 * random.nextInt(70, 90) - world.program;
    world.run(20);
    world.wanted = 0;
    world.run(random.nextInt(1, 10));
    long step = random.nextLong(20 * MIB, 250 * MIB) / STEPS_A_SECOND;
    world.run(120, () -> world.program = Math.min(world.limit / 2, world.program + step));
    assertThat(world.peak).isLessThan(world.limit);
    assertThat(world.cached).isGreaterThan(world.limit / 4);
  }

  @RepeatedTest(20)
  void anAllocatorThatKeepsMemoryNeitherEmptiesTheCacheNorCreeps(RepetitionInfo repetition) {
    Random random = seeded(repetition);
    var world = new Simulation(random.nextLong(256 * MIB, 4 * GIB));
    world.allocatorKeepsMemory = true;
    world.bytesASecond = random.nextLong(50 * MIB, 400 * MIB);
    world.wanted = 2 * world.limit;
    world.run(3600);
    assertThat(world.peak).isLessThan(world.limit);
    assertThat(world.cached).isGreaterThan(world.limit / 2);
  }

  @RepeatedTest(20)
  void aCacheGrowsAgainWhenTheNeighboursLeave(RepetitionInfo repetition) {
    Random random = seeded(repetition);
    var world = new Simulation(random.nextLong(GIB, 16 * GIB));
    world.wanted = world.limit / 2;
    world.run(300, swinging(world, random, world.limit / 2, world.limit / 10 * 9));
    assertThat(world.cached).isLessThan(world.wanted);
    world.neighbours = 0;
    world.run(30);
    assertThat(world.cached).isEqualTo(world.wanted);
  }

  @Test
  void withMemoryToSpareItWakesAtMostOnceASecond() {
    for (long limit = 256 * MIB; limit <= 256 * GIB; limit *= 4) {
      var world = new Simulation(limit);
      world.wanted = limit / 4;
      world.run(200);
      world.wakeUps = 0;
      world.run(100);
      assertThat(world.wakeUps).as("with %d MiB", limit / MIB).isLessThanOrEqualTo(100);
    }
  }
}
