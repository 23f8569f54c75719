package org.libcache.core;

import static java.util.Objects.requireNonNull;

import java.lang.invoke.VarHandle;
import org.jspecify.annotations.Nullable;
import org.libcache.core.rules.Request;
import org.libcache.core.table.Hold;
import org.libcache.core.table.Slots;

/** A request whose key and value are objects. */
final class JavaRequest<K, V extends @Nullable Object> extends Request {
  /** Null in a release. */
  @Nullable K key;

  V value;

  private final JavaCallbacks<K, V> callbacks;

  @SuppressWarnings("NullAway") // The value is set before anything reads it.
  JavaRequest(JavaCallbacks<K, V> callbacks, @Nullable K key, int hash, @Nullable Hold hold) {
    super(hash, hold);
    this.callbacks = callbacks;
    this.key = key;
    isShareable = callbacks.actOnValues;
  }

  JavaRequest<K, V> copy() {
    return new JavaRequest<>(callbacks, key, hash(), hold);
  }

  K key() {
    return requireNonNull(key);
  }

  @Override
  public boolean hasKeyOf(int other) {
    return callbacks.equal(callbacks.storage.key(other), key());
  }

  @Override
  @SuppressWarnings("unchecked") // All of a cache's requests are alike.
  protected boolean hasKeyOf(Request other) {
    return callbacks.equal(((JavaRequest<K, V>) other).key(), key());
  }

  @Override
  public int findInTree() {
    CollisionTrees trees = callbacks.storage.trees;
    return trees == null ? Slots.NONE : trees.find(key(), hash(), this::hasKeyOf);
  }

  @Override
  public int valueHash() {
    return HeapStorage.identityHash(value);
  }

  @Override
  @SuppressWarnings("ReferenceEquality") // Values are known by identity.
  public boolean hasValueOf(int other) {
    return callbacks.storage.value(other) == value;
  }

  @Override
  public boolean isValueNull() {
    return value == null;
  }

  @Override
  protected void storeIn(int target) {
    VarHandle.releaseFence(); // A reader that has gone astray may compare the key at once.
    callbacks.storage.setKey(target, key);
    callbacks.storage.setValue(target, value);
  }

  @Override
  protected void readValue(int source) {
    value = callbacks.storage.value(source);
  }
}
