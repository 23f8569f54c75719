package org.libcache.tck;

import static java.util.Objects.requireNonNull;
import static org.assertj.core.api.Assertions.assertThat;

import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.stream.LongStream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.DisplayNameGeneration;
import org.junit.jupiter.api.Timeout;
import org.libcache.Errno;
import org.libcache.Out;
import org.libcache.tck.Adapter.Subject;

/** What groups of rules share. By custom, keys are small numbers and values start at 101. */
@DisplayNameGeneration(Sentences.class)
@Timeout(value = 60, threadMode = Timeout.ThreadMode.SEPARATE_THREAD)
abstract class Rules {
  final Adapter adapter;

  /** Starts with retain and release callbacks that record their calls as events. */
  final Callbacks callbacks = new Callbacks();

  private final List<String> events = Collections.synchronizedList(new ArrayList<>());
  private final List<Subject> created = new ArrayList<>();

  Rules(Adapter adapter) {
    this.adapter = adapter;
    callbacks.retainKey = key -> record("retain key", key);
    callbacks.releaseKey = key -> record("release key", key);
    callbacks.retainValue = value -> record("retain value", value);
    callbacks.releaseValue = value -> record("release value", value);
  }

  @AfterEach
  final void destroyWhatIsLeft() {
    created.forEach(Subject::destroy);
  }

  final long record(String what, long keyOrValue) {
    events.add(what + " " + keyOrValue);
    return keyOrValue;
  }

  /** Returns the events since it was last asked. */
  final List<String> events() {
    synchronized (events) {
      List<String> taken = List.copyOf(events);
      events.clear();
      return taken;
    }
  }

  /** Makes keys equal if they differ by a multiple of 1,000, as copies of a string are. */
  final void compareByContents() {
    callbacks.hash = key -> key % 1000;
    callbacks.equal = (first, second) -> first % 1000 == second % 1000;
  }

  final Subject create() {
    return create(callbacks);
  }

  final Subject create(Callbacks chosen) {
    Out<Subject> out = new Out<>();
    assertThat(adapter.create("org.libcache.tck", chosen, out)).as("create").isZero();
    created.add(requireNonNull(out.get()));
    return requireNonNull(out.get());
  }

  /** Destroys a cache that the rule will not use again if that succeeds. */
  final int destroy(Subject cache) {
    int code = cache.destroy();
    if (code == 0) {
      created.remove(cache);
    }
    return code;
  }

  /** Leaves a cache to the rule, which ends it in some way of its own. */
  final <S extends Subject> S disown(S cache) {
    created.remove(cache);
    return cache;
  }

  /** Sets a value, and keeps the retain. */
  static void hold(Subject cache, long key, long value, long cost) {
    assertThat(cache.set(key, value, cost)).as("set of key %d", key).isZero();
  }

  /** Sets a value, and releases it. */
  static void put(Subject cache, long key, long value, long cost) {
    hold(cache, key, value, cost);
    release(cache, value);
  }

  /** Puts a value and hits it, so that any fast path is in play, and forgets the events so far. */
  final void store(Subject cache, long key, long value, long cost) {
    put(cache, key, value, cost);
    for (int i = 0; i < 3; i++) {
      assertThat(peek(cache, key)).isEqualTo(value);
    }
    events.clear();
  }

  /** Gets a value that must be there, and keeps the retain. */
  static long retain(Subject cache, long key) {
    long[] value = {-1};
    assertThat(cache.get(key, value)).as("get of key %d", key).isZero();
    return value[0];
  }

  static void release(Subject cache, long value) {
    assertThat(cache.release(value)).as("release of value %d", value).isZero();
  }

  /** Gets a value that must be there, and releases it. */
  static long peek(Subject cache, long key) {
    long value = retain(cache, key);
    release(cache, value);
    return value;
  }

  static void fill(Subject cache, long firstKey, long lastKey, long cost) {
    LongStream.rangeClosed(firstKey, lastKey).forEach(key -> put(cache, key, 1000 + key, cost));
  }

  static long present(Subject cache, long lastKey) {
    return LongStream.rangeClosed(1, lastKey).filter(key -> has(cache, key)).count();
  }

  static boolean has(Subject cache, long key) {
    long[] value = {-1};
    int code = cache.get(key, value);
    assertThat(code).as("get of key %d", key).isIn(0, Errno.ENOENT);
    if (code == 0) {
      release(cache, value[0]);
    }
    return code == 0;
  }
}
