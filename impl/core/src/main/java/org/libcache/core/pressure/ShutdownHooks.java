package org.libcache.core.pressure;

import java.util.HashMap;
import java.util.Map;
import org.libcache.core.support.Daemons;

/** Hooks that can be taken back, since each keeps our class loader alive. Not thread-safe. */
final class ShutdownHooks {
  private final Map<String, Thread> hooks = new HashMap<>();

  /** Does nothing if there is a hook of that name. */
  void add(String name, Runnable body) {
    try {
      if (!hooks.containsKey(name)) {
        Thread hook = Daemons.unstarted(name, body);
        Runtime.getRuntime().addShutdownHook(hook);
        hooks.put(name, hook);
      }
    } catch (IllegalStateException e) {
      // It is shutting down already, so the caller must close its cache.
    }
  }

  void removeAll() {
    try {
      hooks.values().forEach(Runtime.getRuntime()::removeShutdownHook);
    } catch (IllegalStateException e) {
      // They are running.
    }
    hooks.clear();
  }
}
