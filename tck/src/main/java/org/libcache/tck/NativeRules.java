package org.libcache.tck;

import static org.assertj.core.api.Assertions.assertThat;

import com.sun.jna.Memory;
import com.sun.jna.Pointer;
import org.libcache.tck.NativeAdapter.NativeSubject;

/** What the groups of rules for C alone share. */
abstract class NativeRules extends Rules {
  NativeRules() {
    super(new NativeAdapter());
  }

  final NativeSubject createNative() {
    return (NativeSubject) create();
  }

  /** Creates a cache that the rule must destroy, and then overwrites the name that it passed. */
  static NativeSubject createFrom(String name, Pointer attributes) {
    long[] cache = new long[1];
    try (Memory bytes = NativeAdapter.string(name)) {
      assertThat(Library.cache_create(bytes, attributes, cache)).as("create").isZero();
      bytes.setMemory(0, name.length(), (byte) '?');
    }
    return new NativeSubject(cache[0]);
  }
}
