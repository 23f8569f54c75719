package org.libcache.core.rules;

import static org.libcache.core.table.Slots.NONE;

import java.util.HashMap;
import java.util.Map;
import java.util.concurrent.locks.Condition;
import org.jspecify.annotations.Nullable;
import org.libcache.CacheException;
import org.libcache.Errno;

/**
 * The loads in progress. Each key has at most one that callers can join; a set or a remove
 * <em>overtakes</em> that, and another may then begin. Every method needs the cache's lock.
 */
final class Loads {
  /** One thread's load of one key. */
  static final class Load {
    boolean isOvertaken;
    int waiters;

    /** The slot of the value, which has a lease for each waiter. */
    int result;

    private final Request request;
    private final Thread leader = Thread.currentThread();
    private @Nullable Load next;
    private @Nullable Condition ended;
    private boolean isRunning = true;

    private Load(Request request) {
      this.request = request;
    }
  }

  private final CacheLock lock;
  private final Map<Thread, Load> awaited = new HashMap<>();

  /** Chains of the loads that can be joined. A map would allocate when one ends. */
  private @Nullable Load[] chains = new Load[4];

  private int running;

  Loads(CacheLock lock) {
    this.lock = lock;
  }

  boolean anyRunning() {
    return running > 0;
  }

  /** Returns the key's load, unless another host's change has overtaken it. */
  @Nullable Load find(Request request) {
    for (Load load = chains[chainOf(request)]; load != null; load = load.next) {
      if (load.request.hash() == request.hash() && request.hasKeyOf(load.request)) {
        TierKey tierKey = load.request.tierKey;
        if (tierKey != null && tierKey.isStale) {
          overtake(load);
        }
        return load.isOvertaken ? null : load;
      }
    }
    return null;
  }

  /** Starts a load, which the calling thread must {@link #end}. */
  void begin(Request request) {
    Load load = new Load(request);
    if (running == chains.length) {
      var old = chains;
      chains = new Load[4 * old.length];
      for (Load chain : old) {
        while (chain != null) {
          Load rest = chain.next;
          link(chain);
          chain = rest;
        }
      }
    }
    link(load);
    request.load = load;
    running++;
  }

  void end(Request request) {
    Load load = request.load;
    if (load != null) {
      request.load = null;
      overtake(load);
      running--;
      load.isRunning = false;
      if (load.ended != null) {
        load.ended.signalAll();
      }
    }
  }

  /** Waits for another thread's load. Returns its result, or no slot if it failed. */
  int await(Load load) {
    refuseCycle(load);
    Condition ended = load.ended == null ? lock.newCondition() : load.ended;
    load.ended = ended;
    awaited.put(Thread.currentThread(), load);
    load.waiters++;
    try {
      while (load.isRunning) {
        ended.await();
      }
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
      if (load.result == NONE) {
        throw new CacheException(Errno.EINTR, "interrupted while another thread loads the key", e);
      }
    } finally {
      load.waiters--;
      awaited.remove(Thread.currentThread());
    }
    return load.result;
  }

  /** Keeps a load that began earlier from undoing a set or a remove. */
  void overtake(Request request) {
    Load load = running == 0 ? null : find(request);
    if (load != null) {
      overtake(load);
    }
  }

  private void overtake(Load load) {
    if (load.isOvertaken) {
      return;
    }
    load.isOvertaken = true;
    Load before = null;
    int chain = chainOf(load.request);
    for (Load other = chains[chain]; other != null && !other.equals(load); other = other.next) {
      before = other;
    }
    if (before == null) {
      chains[chain] = load.next;
    } else {
      before.next = load.next;
    }
    load.next = null;
  }

  void overtakeAll() {
    for (int chain = 0; chain < chains.length; chain++) {
      for (Load load = chains[chain]; load != null; load = chains[chain]) {
        overtake(load);
      }
    }
  }

  private void link(Load load) {
    load.next = chains[chainOf(load.request)];
    chains[chainOf(load.request)] = load;
  }

  private int chainOf(Request request) {
    return request.hash() & (chains.length - 1);
  }

  private void refuseCycle(Load wanted) {
    for (Load load = wanted; load != null && load.isRunning; load = awaited.get(load.leader)) {
      if (load.leader.equals(Thread.currentThread())) {
        throw new CacheException(Errno.EDEADLK, "a loader asked for a key that is waiting for it");
      }
    }
  }
}
