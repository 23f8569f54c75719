package org.libcache.shim;

import java.lang.foreign.MemorySegment;
import org.jspecify.annotations.Nullable;
import org.libcache.core.Callbacks;
import org.libcache.shim.bindings.bridge_h;
import org.libcache.shim.bindings.cache_attributes_s;

/** The callbacks of a {@code cache_attributes_t}. Keys and values are addresses; NULL is null. */
final class NativeCallbacks implements Callbacks<Long, @Nullable Long> {
  private final Link link;
  private final boolean compares;
  private final boolean retainsKeys;
  private final boolean releasesKeys;
  private final boolean retainsValues;
  private final boolean releasesValues;
  private final boolean makesPurgeable;
  private final boolean makesNonpurgeable;

  NativeCallbacks(Link link, MemorySegment attributes) {
    this.link = link;
    compares = isSet(attributes, cache_attributes_s.key_is_equal_cb$offset());
    retainsKeys = isSet(attributes, cache_attributes_s.key_retain_cb$offset());
    releasesKeys = isSet(attributes, cache_attributes_s.key_release_cb$offset());
    retainsValues = isSet(attributes, cache_attributes_s.value_retain_cb$offset());
    releasesValues = isSet(attributes, cache_attributes_s.value_release_cb$offset());
    makesPurgeable = isSet(attributes, cache_attributes_s.value_make_purgeable_cb$offset());
    makesNonpurgeable = isSet(attributes, cache_attributes_s.value_make_nonpurgeable_cb$offset());
  }

  static long address(@Nullable Long value) {
    return value == null ? 0 : value;
  }

  static @Nullable Long boxed(long address) {
    return address == 0 ? null : address;
  }

  /** Reads the pointer as a number: the JVM takes long to link its first read of a pointer. */
  private static boolean isSet(MemorySegment attributes, long offset) {
    return attributes.get(bridge_h.C_LONG, offset) != 0;
  }

  @Override
  public boolean equal(Long stored, Long sought) {
    return compares
        ? link.call(bridge_h.DOWN_EQUAL(), stored, sought, 0) != 0
        : stored.longValue() == sought.longValue();
  }

  @Override
  public boolean identical(@Nullable Long first, @Nullable Long second) {
    return address(first) == address(second);
  }

  @Override
  public long identityHash(@Nullable Long value) {
    return address(value);
  }

  @Override
  public @Nullable Long retainKey(Long key) {
    if (!retainsKeys) {
      return key;
    }
    long retained = link.call(bridge_h.DOWN_RETAIN_KEY(), key);
    try {
      return boxed(retained);
    } catch (OutOfMemoryError e) {
      releaseKeyAt(retained);
      throw e;
    }
  }

  @Override
  public void abandonKey(Long retained) {
    if (retainsKeys) {
      releaseKey(retained);
    }
  }

  @Override
  public void releaseKey(Long key) {
    releaseKeyAt(key);
  }

  private void releaseKeyAt(long address) {
    if (releasesKeys) {
      link.call(bridge_h.DOWN_RELEASE_KEY(), address);
    }
  }

  @Override
  public void retainValue(@Nullable Long value) {
    if (retainsValues) {
      link.call(bridge_h.DOWN_RETAIN_VALUE(), address(value));
    }
  }

  @Override
  public void abandonValue(@Nullable Long value) {
    if (!retainsValues) {
      releaseValue(value);
    }
  }

  @Override
  public void releaseValue(@Nullable Long value) {
    if (releasesValues) {
      link.call(bridge_h.DOWN_RELEASE_VALUE(), address(value));
    }
  }

  @Override
  public boolean purges(@Nullable Long value) {
    return (makesPurgeable || makesNonpurgeable)
        && link.call(bridge_h.DOWN_PURGES(), address(value)) != 0;
  }

  @Override
  public void makePurgeable(@Nullable Long value) {
    if (makesPurgeable) {
      link.call(bridge_h.DOWN_MAKE_PURGEABLE(), address(value));
    }
  }

  @Override
  public boolean makeNonpurgeable(@Nullable Long value) {
    return !makesNonpurgeable || link.call(bridge_h.DOWN_MAKE_NONPURGEABLE(), address(value)) != 0;
  }

  @Override
  public boolean reclaim(@Nullable Long value) {
    return link.call(bridge_h.DOWN_RECLAIM(), address(value)) != 0;
  }
}
