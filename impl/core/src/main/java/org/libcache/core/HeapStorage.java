package org.libcache.core;

import static java.util.Objects.requireNonNull;

import java.lang.invoke.VarHandle;
import java.util.concurrent.atomic.AtomicIntegerArray;
import org.jspecify.annotations.Nullable;
import org.libcache.core.table.HeapRows;
import org.libcache.core.table.HeapSlots;
import org.libcache.core.table.Index;
import org.libcache.core.table.ObjectRows;
import org.libcache.core.table.Rows;
import org.libcache.core.table.Slots;
import org.libcache.core.table.Storage;

/** A Java cache's table: arrays on the heap. */
final class HeapStorage<K, V extends @Nullable Object> implements Storage {
  private static final int MIDDLE = 16;

  /** Null if the user has an equality of their own, with which a key's order need not agree. */
  final @Nullable CollisionTrees trees;

  private final ObjectRows<@Nullable K, V> objects = new ObjectRows<@Nullable K, V>();

  /** Its middle counts the values that were cleared. The rest keeps others off that cache line. */
  private final AtomicIntegerArray clearings = new AtomicIntegerArray(2 * MIDDLE);

  HeapStorage(boolean mayOrderKeys) {
    trees = mayOrderKeys ? new CollisionTrees() : null;
  }

  static int identityHash(@Nullable Object value) {
    return Index.mix(System.identityHashCode(value));
  }

  /** A slot whose value has outlived its own key has none. */
  @Nullable K keyOrNull(int slot) {
    return objects.first(slot);
  }

  /** Changes before a slot is freed. While it stays the same, no slot is used anew. */
  int version() {
    return clearings.get(MIDDLE);
  }

  /** This and the next are for a slot that may be freed at any time. */
  @Nullable K keyInRace(int slot) {
    return objects.firstInRace(slot);
  }

  @Nullable V valueInRace(int slot) {
    return objects.secondInRace(slot);
  }

  K key(int slot) {
    return requireNonNull(objects.first(slot));
  }

  V value(int slot) {
    return objects.second(slot);
  }

  void setKey(int slot, @Nullable K key) {
    objects.setFirst(slot, key);
  }

  void setValue(int slot, @Nullable V value) {
    objects.setSecond(slot, value);
  }

  @Override
  public Rows rows(Part part, int width) {
    return new HeapRows(width);
  }

  @Override
  public Slots newSlots() {
    return new HeapSlots(this);
  }

  @Override
  public boolean hasLeases() {
    return true;
  }

  @Override
  public int valueHash(int slot) {
    return identityHash(value(slot));
  }

  @Override
  public void swapKeys(int first, int second) {
    K key = key(first);
    setKey(first, key(second));
    setKey(second, key);
  }

  @Override
  public void clearKey(int slot) {
    setKey(slot, null);
  }

  @Override
  public void clearValue(int slot) {
    clearings.lazySet(MIDDLE, version() + 1);
    VarHandle.storeStoreFence();
    setValue(slot, null);
  }

  @Override
  public boolean hasTrees() {
    return trees != null;
  }

  @Override
  public boolean addToTree(int slot, int hash) {
    return requireNonNull(trees).add(key(slot), hash, slot);
  }

  @Override
  public void removeFromTree(int slot, int hash) {
    requireNonNull(trees).remove(key(slot), hash, slot);
  }

  @Override
  public void reserve(int row) {
    objects.reserve(row);
  }

  @Override
  public void discard(int block) {
    objects.discard(block);
  }

  @Override
  public void copy(int from, int to) {
    objects.copy(from, to);
  }
}
