package org.libcache.shim;

import org.jspecify.annotations.Nullable;
import org.libcache.core.rules.Request;
import org.libcache.core.table.Hold;
import org.libcache.core.table.Index;
import org.libcache.shim.bindings.bridge_request_s;

/** A request whose key and value are pointers. C has checked the arguments and hashed the key. */
final class NativeRequest extends Request {
  long key;
  long value;

  private final NativeCallbacks callbacks;

  /** Of the {@code bridge_request_t}. */
  private final long address;

  NativeRequest(NativeCallbacks callbacks, long address, @Nullable Hold hold) {
    super(NativeMemory.getInt(address + bridge_request_s.hash$offset()), hold);
    this.callbacks = callbacks;
    this.address = address;
    key = NativeMemory.getLong(address + bridge_request_s.key$offset());
    value = NativeMemory.getLong(address + bridge_request_s.value$offset());
    isShareable = true;
  }

  NativeRequest copy() {
    return new NativeRequest(callbacks, address, hold);
  }

  /** Tells C what is now held. */
  void reply() {
    NativeMemory.setLong(address + bridge_request_s.value$offset(), value);
    NativeMemory.setLong(address + bridge_request_s.slot$offset(), slot);
  }

  @Override
  public boolean hasKeyOf(int other) {
    return callbacks.equal(callbacks.storage.key(other), key);
  }

  @Override
  public int valueHash() {
    return Index.mix(value);
  }

  @Override
  public boolean hasValueOf(int other) {
    return callbacks.storage.value(other) == value;
  }

  @Override
  public boolean isValueNull() {
    return value == 0;
  }

  @Override
  protected void storeIn(int target) {
    callbacks.storage.store(target, key, value, address + bridge_request_s.text$offset());
  }

  @Override
  protected void readValue(int source) {
    value = callbacks.storage.value(source);
  }
}
