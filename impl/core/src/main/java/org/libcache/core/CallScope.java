package org.libcache.core;

import java.util.ArrayDeque;
import java.util.function.IntConsumer;
import org.libcache.CacheException;
import org.libcache.Errno;
import org.libcache.core.Callers.Caller;
import org.libcache.core.support.CallbackScope;

/**
 * Brackets each call to a Java cache. It turns away calls that come from callbacks, and at the end
 * of a call, when no lock is held, does what had to wait for that.
 */
final class CallScope implements CallbackScope {
  final Callers callers = new Callers();
  private final String name;
  private final IntConsumer endLease;

  /** The consumer drops a slot's lease under the cache's lock. */
  CallScope(String name, IntConsumer endLease) {
    this.name = name;
    this.endLease = endLease;
  }

  Caller enter() {
    Caller caller = callers.current();
    if (caller.inside) {
      throw new CacheException(
          Errno.EDEADLK, "cache " + name + " was called from its own callback");
    }
    caller.inside = true;
    return caller;
  }

  void leave(Caller caller) {
    try {
      endClosedLeases(caller);
    } finally {
      caller.inside = false;
      if (caller.tasks != null && !caller.isRunningTasks) {
        runTasks(caller, caller.tasks);
      }
    }
  }

  /** Does what {@link #leave} does, in the midst of a call. */
  void catchUp(Caller caller) {
    try {
      leave(caller);
    } finally {
      caller.inside = true;
    }
  }

  @Override
  public boolean isInCallback() {
    return callers.current().inside;
  }

  @Override
  public void run(Runnable call) {
    Caller caller = enter();
    try {
      call.run();
    } finally {
      leave(caller);
    }
  }

  /** Has a task run on this thread once its call is over. The task may call the cache. */
  void afterCall(Runnable task) {
    Caller caller = callers.current();
    if (caller.tasks == null) {
      caller.tasks = new ArrayDeque<>(2);
    }
    caller.tasks.add(task);
  }

  /** Drops a lease under the lock: now, or if this is a callback, when its call ends. */
  void endLease(int slot) {
    Caller caller = callers.current();
    if (caller.inside) {
      if (caller.closedLeases == null) {
        caller.closedLeases = new ArrayDeque<>();
      }
      caller.closedLeases.add(slot);
      return;
    }
    caller.inside = true;
    try {
      endLease.accept(slot);
    } finally {
      leave(caller);
    }
  }

  /** Says whether there were any. */
  boolean endClosedLeases(Caller caller) {
    var closed = caller.closedLeases;
    if (closed == null) {
      return false;
    }
    for (Integer slot = closed.poll(); slot != null; slot = closed.poll()) {
      endLease.accept(slot);
    }
    caller.closedLeases = null;
    return true;
  }

  /** The calls that a task makes only add to the queue, so a chain of them needs no stack. */
  private static void runTasks(Caller caller, ArrayDeque<Runnable> tasks) {
    caller.isRunningTasks = true;
    try {
      for (Runnable task = tasks.poll(); task != null; task = tasks.poll()) {
        task.run();
      }
      caller.tasks = null;
    } finally {
      caller.isRunningTasks = false;
    }
  }
}
