package org.libcache.core;

import java.util.AbstractSet;
import java.util.HashSet;
import java.util.Iterator;
import java.util.List;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** Keys in a set that goes by a cache's own hash and equality. */
final class KeySnapshot<K> extends AbstractSet<K> {
  private final List<K> keys;
  private final Set<Member> members = new HashSet<>();
  private final JavaCallbacks<K, ?> callbacks;

  KeySnapshot(List<K> keys, JavaCallbacks<K, ?> callbacks) {
    this.keys = keys;
    this.callbacks = callbacks;
  }

  @Override
  public int size() {
    return keys.size();
  }

  @Override
  public Iterator<K> iterator() {
    return keys.iterator();
  }

  /** The callbacks run only here, so a caller who just iterates may have released keys. */
  @Override
  @SuppressWarnings("unchecked") // A set may throw for an object of the wrong type.
  public synchronized boolean contains(@Nullable Object key) {
    if (members.size() < keys.size()) {
      keys.forEach(member -> members.add(new Member(member)));
    }
    return key != null && members.contains(new Member((K) key));
  }

  private final class Member {
    private final K key;

    Member(K key) {
      this.key = key;
    }

    @Override
    @SuppressWarnings("unchecked") // The set has nothing else.
    public boolean equals(@Nullable Object other) {
      return other instanceof KeySnapshot<?>.Member member && callbacks.equal((K) member.key, key);
    }

    @Override
    public int hashCode() {
      return callbacks.hash(key);
    }
  }
}
