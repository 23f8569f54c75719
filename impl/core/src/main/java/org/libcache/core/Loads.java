package org.libcache.core;

import java.util.HashMap;
import java.util.Map;
import java.util.concurrent.locks.Condition;
import org.jspecify.annotations.Nullable;
import org.libcache.CacheException;
import org.libcache.Errno;
import org.libcache.Loaded;

/** The loads in progress, at most one for each key. Every method needs the cache's lock. */
final class Loads<K, V extends @Nullable Object> {
  /** One thread's load of one key. */
  static final class Load<K, V extends @Nullable Object> extends Table.Node<Load<K, V>> {
    private final K key;
    private final Thread leader = Thread.currentThread();
    private final Condition ended;
    private final Memory.Backing<K, V> backing;
    private int waiters;
    private boolean running = true;

    /** Whether the key was set or removed since the load began, which takes it off the table. */
    private boolean overtaken;

    private @Nullable ValueRecord<K, V> result;

    private Load(K key, int hash, Condition ended, Memory.Backing<K, V> backing) {
      super(hash);
      this.key = key;
      this.ended = ended;
      this.backing = backing;
    }
  }

  private final Table<Load<K, V>> table = new Table<>();
  private final Map<Thread, Load<K, V>> awaited = new HashMap<>();
  private final CacheLock lock;
  private final Contents<K, V> contents;
  private final Callbacks<K, V> callbacks;
  private int running;

  Loads(CacheLock lock, Contents<K, V> contents, Callbacks<K, V> callbacks) {
    this.lock = lock;
    this.contents = contents;
    this.callbacks = callbacks;
  }

  boolean anyRunning() {
    return running > 0;
  }

  /** Returns the key's load, unless another host's change has overtaken it. */
  @Nullable Load<K, V> find(K key, int hash) {
    for (var load = table.chain(hash); load != null; load = load.next) {
      if (load.hash == hash && callbacks.equal(load.key, key)) {
        if (load.backing.isStale()) {
          overtake(load);
        }
        return load.overtaken ? null : load;
      }
    }
    return null;
  }

  /** Starts a load, which the calling thread must {@link #end}. */
  Load<K, V> begin(K key, int hash, Memory.Backing<K, V> backing) {
    Load<K, V> load = new Load<>(key, hash, lock.newCondition(), backing);
    table.add(load);
    running++;
    return load;
  }

  /** Stores what was loaded, and returns its record with a lease for the leader and each waiter. */
  ValueRecord<K, V> deliver(Load<K, V> load, Loaded<V> loaded, @Nullable Terms<K, V> terms) {
    V value = loaded.value();
    ValueRecord<K, V> record;
    try {
      record =
          load.overtaken
              ? contents.adopt(value, loaded.cost())
              : contents.set(load.key, load.hash, value, loaded.cost(), Hold.LEASE, terms);
    } catch (RuntimeException | Error e) {
      abandon(value);
      throw e;
    }
    record.add(Hold.LEASE, load.waiters);
    load.result = record;
    return record;
  }

  /** Disposes of a loaded value that could not be stored. */
  void abandon(V value) {
    if (contents.recordOf(value) == null) {
      callbacks.abandonValue(value);
    }
  }

  void end(Load<K, V> load) {
    overtake(load);
    running--;
    load.running = false;
    load.ended.signalAll();
  }

  /** Waits for another thread's load. Returns its record with a lease, or null if it failed. */
  @Nullable ValueRecord<K, V> await(Load<K, V> load) {
    refuseCycle(load);
    awaited.put(Thread.currentThread(), load);
    load.waiters++;
    try {
      while (load.running) {
        load.ended.await();
      }
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
      if (load.result == null) {
        throw new CacheException(Errno.EINTR, "interrupted while another thread loads the key", e);
      }
    } finally {
      load.waiters--;
      awaited.remove(Thread.currentThread());
    }
    return load.result;
  }

  /** Keeps a load that began earlier from undoing a set or a remove. */
  void overtake(K key, int hash) {
    Load<K, V> load = find(key, hash);
    if (load != null) {
      overtake(load);
    }
  }

  private void overtake(Load<K, V> load) {
    if (!load.overtaken) {
      load.overtaken = true;
      table.remove(load);
    }
  }

  void overtakeAll() {
    for (var load = table.first(); load != null; load = table.after(load)) {
      overtake(load);
    }
  }

  private void refuseCycle(Load<K, V> wanted) {
    for (var load = wanted; load != null && load.running; load = awaited.get(load.leader)) {
      if (load.leader.equals(Thread.currentThread())) {
        throw new CacheException(Errno.EDEADLK, "a loader asked for a key that is waiting for it");
      }
    }
  }
}
