package org.libcache.core;

import static org.assertj.core.api.Assertions.assertThat;

import java.math.BigInteger;
import java.util.ArrayList;
import java.util.Deque;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.libcache.CacheStats;
import org.libcache.Errno;

/**
 * The contract as a sequential program. Each call returns the code that the cache must have given,
 * and consumes the callbacks that it must have made. Which value to evict is the cache's choice, so
 * the model reads that from the callbacks and checks that it was allowed.
 */
final class Model {
  private static final class Value {
    long cost;
    int retains;
    int leases;

    boolean isHeld() {
      return retains + leases > 0;
    }
  }

  final Set<String> damaged = new HashSet<>();
  private final Map<Integer, String> keys = new HashMap<>();
  private final Map<String, Value> values = new HashMap<>();
  private final Deque<String> events;
  private final boolean purges;
  private long costLimit;
  private long countLimit;
  private long evictions;

  Model(Deque<String> events, boolean purges) {
    this.events = events;
    this.purges = purges;
  }

  int set(int key, String value, long cost, boolean retain) {
    expect("retainKey " + key);
    if (!values.containsKey(value)) {
      expect("retainValue " + value);
      values.put(value, new Value());
      values.get(value).cost = cost;
    }
    values.get(value).retains += retain ? 1 : 0;
    String old = keys.put(key, value);
    if (old != null) {
      expect("releaseKey " + key);
      releaseIfUnused(old);
    }
    afterLettingGo(value);
    return 0;
  }

  /** Returns the value, or null for a miss. */
  String get(int key, boolean lease) {
    String value = keys.get(key);
    if (value == null) {
      return null;
    }
    if (purges && !values.get(value).isHeld()) {
      expect("makeNonpurgeable " + value);
      if (damaged.contains(value)) {
        expectEviction(value);
        return null;
      }
    }
    values.get(value).leases += lease ? 1 : 0;
    values.get(value).retains += lease ? 0 : 1;
    return value;
  }

  int release(String value) {
    if (!values.containsKey(value)) {
      return Errno.ENOENT;
    }
    if (values.get(value).retains == 0) {
      return Errno.EOVERFLOW;
    }
    values.get(value).retains--;
    afterLettingGo(value);
    return 0;
  }

  void closeLease(String value) {
    values.get(value).leases--;
    afterLettingGo(value);
  }

  int remove(int key) {
    String value = keys.remove(key);
    if (value == null) {
      return Errno.ENOENT;
    }
    releaseIfUnused(value);
    expect("releaseKey " + key);
    return 0;
  }

  void removeAll() {
    for (String event : List.copyOf(events)) {
      if (event.startsWith("releaseKey ")) {
        assertThat(remove(Integer.parseInt(subject(event)))).isZero();
      }
    }
    assertThat(keys).isEmpty();
  }

  void setLimits(long cost, long count) {
    costLimit = cost;
    countLimit = count;
    followEvictions();
  }

  /** Checks what must be true whenever a call has returned. */
  void check(CacheStats stats) {
    assertThat(events).as("unexplained callbacks").isEmpty();
    for (Value value : values.values()) {
      if (isOverLimit() || isOversized(value)) {
        assertThat(value.isHeld()).as("only held values may exceed a limit").isTrue();
      }
    }
    assertThat(stats.keyCount()).isEqualTo(keys.size());
    assertThat(stats.count()).isEqualTo(values.size());
    assertThat(stats.evictions()).isEqualTo(evictions);
    BigInteger held = sum(values.values().stream().filter(Value::isHeld).toList());
    assertThat(stats.heldCost())
        .isEqualTo(held.min(BigInteger.valueOf(Long.MAX_VALUE)).longValue());
  }

  private void afterLettingGo(String value) {
    releaseIfUnused(value);
    followEvictions();
    if (purges && keys.containsValue(value) && !values.get(value).isHeld()) {
      expect("makePurgeable " + value);
    }
  }

  private void releaseIfUnused(String value) {
    if (!keys.containsValue(value) && !values.get(value).isHeld()) {
      expect("releaseValue " + value);
      values.remove(value);
    }
  }

  private void followEvictions() {
    while (!events.isEmpty() && events.peek().startsWith("releaseValue ")) {
      Value victim = values.get(subject(events.peek()));
      assertThat(victim.isHeld()).as("the victim is held").isFalse();
      assertThat(isOverLimit() || isOversized(victim)).as("eviction was needed").isTrue();
      expectEviction(subject(events.peek()));
    }
  }

  private void expectEviction(String value) {
    expect("releaseValue " + value);
    values.remove(value);
    evictions++;
    while (keys.containsValue(value)) {
      assertThat(events.peek()).startsWith("releaseKey ");
      assertThat(keys.remove(Integer.valueOf(subject(events.poll())))).isEqualTo(value);
    }
  }

  private boolean isOversized(Value value) {
    return costLimit != 0 && value.cost > costLimit;
  }

  private boolean isOverLimit() {
    List<Value> counted = new ArrayList<>(values.values());
    counted.removeIf(this::isOversized);
    return (countLimit != 0 && counted.size() > countLimit)
        || (costLimit != 0 && sum(counted).compareTo(BigInteger.valueOf(costLimit)) > 0);
  }

  private void expect(String event) {
    assertThat(events.poll()).isEqualTo(event);
  }

  private static BigInteger sum(List<Value> values) {
    return values.stream()
        .map(value -> BigInteger.valueOf(value.cost))
        .reduce(BigInteger.ZERO, BigInteger::add);
  }

  private static String subject(String event) {
    return event.substring(event.indexOf(' ') + 1);
  }
}
