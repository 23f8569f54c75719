package org.libcache.shim;

import java.lang.foreign.MemorySegment;
import org.libcache.core.rules.Callbacks;
import org.libcache.shim.bindings.bridge_h;
import org.libcache.shim.bindings.cache_attributes_s;

/** The callbacks of a {@code cache_attributes_t}. */
final class NativeCallbacks implements Callbacks {
  final NativeStorage storage;
  private final Link link;
  private final boolean compares;
  private final boolean retainsKeys;
  private final boolean releasesKeys;
  private final boolean retainsValues;
  private final boolean releasesValues;
  private final boolean makesPurgeable;
  private final boolean makesNonpurgeable;

  NativeCallbacks(Link link, MemorySegment attributes, NativeStorage storage) {
    this.storage = storage;
    this.link = link;
    compares = isSet(attributes, cache_attributes_s.key_is_equal_cb$offset());
    retainsKeys = isSet(attributes, cache_attributes_s.key_retain_cb$offset());
    releasesKeys = isSet(attributes, cache_attributes_s.key_release_cb$offset());
    retainsValues = isSet(attributes, cache_attributes_s.value_retain_cb$offset());
    releasesValues = isSet(attributes, cache_attributes_s.value_release_cb$offset());
    makesPurgeable = isSet(attributes, cache_attributes_s.value_make_purgeable_cb$offset());
    makesNonpurgeable = isSet(attributes, cache_attributes_s.value_make_nonpurgeable_cb$offset());
  }

  /** Reads the pointer as a number: the JVM takes long to link its first read of a pointer. */
  private static boolean isSet(MemorySegment attributes, long offset) {
    return attributes.get(bridge_h.C_LONG, offset) != 0;
  }

  boolean equal(long stored, long sought) {
    return compares ? link.call(bridge_h.DOWN_EQUAL(), stored, sought, 0) != 0 : stored == sought;
  }

  @Override
  public boolean retainKey(int slot) {
    if (!retainsKeys) {
      return true;
    }
    long key = link.call(bridge_h.DOWN_RETAIN_KEY(), storage.key(slot));
    storage.setKey(slot, key);
    return key != 0;
  }

  @Override
  public void releaseKey(int slot) {
    if (releasesKeys) {
      link.call(bridge_h.DOWN_RELEASE_KEY(), storage.key(slot));
    }
  }

  @Override
  public void retainValue(int slot) {
    if (retainsValues) {
      call(bridge_h.DOWN_RETAIN_VALUE(), slot);
    }
  }

  @Override
  public void releaseValue(int slot) {
    if (releasesValues) {
      call(bridge_h.DOWN_RELEASE_VALUE(), slot);
    }
  }

  @Override
  public void releaseValueAndKey(int slot) {
    if (releasesValues && releasesKeys) {
      link.call(bridge_h.DOWN_RELEASE_BOTH(), storage.value(slot), storage.key(slot), 0);
    } else {
      Callbacks.super.releaseValueAndKey(slot);
    }
  }

  @Override
  public boolean purges(int slot) {
    return (makesPurgeable || makesNonpurgeable) && call(bridge_h.DOWN_PURGES(), slot);
  }

  @Override
  public void makePurgeable(int slot) {
    if (makesPurgeable) {
      call(bridge_h.DOWN_MAKE_PURGEABLE(), slot);
    }
  }

  @Override
  public boolean makeNonpurgeable(int slot) {
    return !makesNonpurgeable || call(bridge_h.DOWN_MAKE_NONPURGEABLE(), slot);
  }

  @Override
  public boolean reclaim(int slot) {
    return call(bridge_h.DOWN_RECLAIM(), slot);
  }

  private boolean call(int op, int slot) {
    return link.call(op, storage.value(slot)) != 0;
  }
}
