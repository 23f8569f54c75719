package org.libcache.core;

import static org.libcache.core.table.Slots.NONE;

import java.util.Map;
import java.util.NavigableMap;
import java.util.TreeMap;
import java.util.function.IntPredicate;
import org.jspecify.annotations.Nullable;

/**
 * Keys whose chains are long, in a search tree for each hash, so that equal hashes cost no more
 * than they do in a {@code HashMap}. A tree has keys of one {@link Comparable} class. Methods need
 * the cache's lock.
 *
 * <p>An order is only a hint: where it throws, or does not apply, every key of the tree is tried.
 */
final class CollisionTrees {
  /** Is a key of its own map without being boxed anew, since removing must not allocate. */
  private static final class Hash implements Comparable<Hash> {
    int value;

    @Override
    public int compareTo(Hash other) {
      return Integer.compare(value, other.value);
    }
  }

  private final Map<Hash, NavigableMap<Object, Integer>> trees = new TreeMap<>();
  private final Hash sought = new Hash();

  /** Says whether it could. */
  boolean add(Object key, int hash, int slot) {
    try {
      NavigableMap<Object, Integer> tree = treeOf(hash);
      if (tree != null) {
        return fits(tree, key) && tree.putIfAbsent(key, slot) == null;
      }
      if (key instanceof Comparable<?>) {
        Hash own = new Hash();
        own.value = hash;
        trees.put(own, new TreeMap<>(Map.of(key, slot)));
        return true;
      }
      return false;
    } catch (RuntimeException | Error e) {
      return false;
    }
  }

  int find(Object key, int hash, IntPredicate hasKey) {
    NavigableMap<Object, Integer> tree = treeOf(hash);
    if (tree == null) {
      return NONE;
    }
    Integer found = null;
    boolean isOrdered = fits(tree, key);
    try {
      found = isOrdered ? tree.get(key) : null;
    } catch (RuntimeException e) {
      isOrdered = false;
    }
    if (isOrdered) {
      return found != null && hasKey.test(found) ? found : NONE;
    }
    return tree.values().stream().filter(hasKey::test).findAny().orElse(NONE);
  }

  void remove(Object key, int hash, int slot) {
    NavigableMap<Object, Integer> tree = treeOf(hash);
    if (tree == null) {
      return;
    }
    Integer found;
    try {
      found = tree.get(key);
      found = found != null && found == slot ? tree.remove(key) : null;
    } catch (RuntimeException | Error e) {
      found = null;
    }
    if (found == null) {
      tree.values().removeIf(other -> other == slot);
    }
    if (tree.isEmpty()) {
      trees.remove(sought);
    }
  }

  private @Nullable NavigableMap<Object, Integer> treeOf(int hash) {
    sought.value = hash;
    return trees.get(sought);
  }

  private static boolean fits(NavigableMap<Object, Integer> tree, Object key) {
    return tree.firstKey().getClass() == key.getClass();
  }
}
