package org.libcache.core;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import net.jqwik.api.Arbitraries;
import net.jqwik.api.Arbitrary;
import net.jqwik.api.Combinators;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import net.jqwik.api.Provide;
import net.jqwik.api.Tuple;
import org.libcache.Cache;
import org.libcache.CacheAttributes;
import org.libcache.Errno;
import org.libcache.Lease;
import org.libcache.Out;

/** Random calls, each compared with the {@link Model}. */
class ModelTest {
  enum Call {
    SET,
    PUT,
    GET,
    LEASE,
    RELEASE,
    CLOSE_LEASE,
    REMOVE,
    REMOVE_ALL,
    COST_LIMIT,
    COUNT_LIMIT,
    DAMAGE
  }

  record Step(Call call, int key, String value, long cost) {}

  @Provide
  Arbitrary<List<Step>> steps() {
    Arbitrary<Call> calls =
        Arbitraries.frequency(
            Tuple.of(4, Call.SET),
            Tuple.of(10, Call.PUT),
            Tuple.of(4, Call.GET),
            Tuple.of(4, Call.LEASE),
            Tuple.of(16, Call.RELEASE),
            Tuple.of(4, Call.CLOSE_LEASE),
            Tuple.of(3, Call.REMOVE),
            Tuple.of(1, Call.REMOVE_ALL),
            Tuple.of(2, Call.COST_LIMIT),
            Tuple.of(2, Call.COUNT_LIMIT),
            Tuple.of(1, Call.DAMAGE));
    return Combinators.combine(
            calls,
            Arbitraries.integers().between(0, 11),
            Arbitraries.of("a", "b", "c", "d", "e", "f", "g", "h"),
            Arbitraries.of(0L, 0L, 1L, 2L, 3L, 5L, 10L, 1L << 32, 1L << 62, Long.MAX_VALUE))
        .as(Step::new)
        .list()
        .ofMinSize(1)
        .ofMaxSize(400);
  }

  @Property(tries = 1500, seed = "2008")
  void everyCallAgreesWithTheModel(
      @ForAll("steps") List<Step> steps,
      @ForAll boolean purges,
      @ForAll boolean collides,
      @ForAll boolean plain) {
    Run run = new Run(purges, collides, plain);
    steps.forEach(run::take);
  }

  /** With no callbacks there is nothing to follow, so a lease shows what the cache still has. */
  @Property(tries = 300, seed = "2008")
  void withNoCallbacksEachKeyIsAnEntryOfItsOwn(@ForAll("steps") List<Step> steps) {
    Cache<Integer, String> cache = Cache.create("own entries");
    Map<Integer, Step> puts = new HashMap<>();
    for (Step step : steps) {
      switch (step.call()) {
        case SET, PUT -> {
          cache.put(step.key(), step.value(), step.cost() % 100);
          puts.put(step.key(), step);
        }
        case REMOVE ->
            assertThat(cache.invalidate(step.key())).isEqualTo(puts.remove(step.key()) != null);
        case COUNT_LIMIT -> cache.setCountLimit(step.key() / 2);
        default -> {
          continue;
        }
      }
      long most = cache.countLimit() == 0 ? puts.size() : Math.min(puts.size(), cache.countLimit());
      puts.values().removeIf(put -> !has(cache, put));
      assertThat((long) puts.size()).isEqualTo(most).isEqualTo(cache.stats().count());
      assertThat(cache.stats().cost())
          .isEqualTo(puts.values().stream().mapToLong(put -> put.cost() % 100).sum());
      Invariants.check(cache);
    }
  }

  private static boolean has(Cache<Integer, String> cache, Step put) {
    try (Lease<String> lease = cache.acquireIfPresent(put.key())) {
      return lease != null && put.value().equals(lease.value());
    }
  }

  private static final class Run {
    final Deque<String> events = new ArrayDeque<>();
    final List<Lease<String>> leases = new ArrayList<>();
    final Model model;
    final Cache<Integer, String> cache;

    Run(boolean purges, boolean collides, boolean plain) {
      model = new Model(events, purges);
      var builder =
          CacheAttributes.<Integer, String>builder()
              .plainWeighting(plain)
              .keyHash(key -> collides ? key % 2 : key)
              .keyRetain(key -> events.add("retainKey " + key) ? key : null)
              .keyRelease(key -> events.add("releaseKey " + key))
              .valueRetain(value -> events.add("retainValue " + value))
              .valueRelease(value -> events.add("releaseValue " + value));
      if (purges) {
        builder.makePurgeable(value -> events.add("makePurgeable " + value));
        builder.makeNonpurgeable(
            value -> events.add("makeNonpurgeable " + value) && !model.damaged.contains(value));
      }
      cache = Cache.create("model", builder.build());
    }

    void take(Step step) {
      int key = step.key();
      String value = step.value();
      switch (step.call()) {
        case SET ->
            assertThat(cache.setAndRetain(key, value, step.cost()))
                .isEqualTo(model.set(key, value, step.cost(), true));
        case PUT -> {
          cache.put(key, value, step.cost());
          model.set(key, value, step.cost(), false);
        }
        case GET -> get(key);
        case LEASE -> lease(key);
        case RELEASE -> assertThat(cache.releaseValue(value)).isEqualTo(model.release(value));
        case CLOSE_LEASE -> closeLease(key);
        case REMOVE -> assertThat(cache.remove(key)).isEqualTo(model.remove(key));
        case REMOVE_ALL -> {
          cache.invalidateAll();
          model.removeAll();
        }
        case COST_LIMIT -> {
          cache.setCostLimit(step.cost());
          model.setLimits(step.cost(), cache.countLimit());
        }
        case COUNT_LIMIT -> {
          cache.setCountLimit(key / 2);
          model.setLimits(cache.costLimit(), key / 2);
        }
        case DAMAGE -> model.damaged.add(value);
      }
      model.check(cache.stats());
      Invariants.check(cache);
    }

    void get(int key) {
      Out<String> out = new Out<>();
      int code = cache.getAndRetain(key, out);
      assertThat(out.get()).isSameAs(model.get(key, false));
      assertThat(code).isEqualTo(out.get() == null ? Errno.ENOENT : 0);
    }

    void lease(int key) {
      Lease<String> lease = cache.acquireIfPresent(key);
      assertThat(lease == null ? null : lease.value()).isSameAs(model.get(key, true));
      if (lease != null) {
        leases.add(lease);
      }
    }

    void closeLease(int choice) {
      if (!leases.isEmpty()) {
        Lease<String> lease = leases.remove(choice % leases.size());
        String value = lease.value();
        lease.close();
        model.closeLease(value);
      }
    }
  }
}
