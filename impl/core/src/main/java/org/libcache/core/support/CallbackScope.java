package org.libcache.core.support;

/** How the library's own threads enter a cache, which only its face knows how to do safely. */
public interface CallbackScope {
  /** Says whether the calling thread is known to be in one of the cache's callbacks. */
  boolean isInCallback();

  /** Runs something that may run the cache's callbacks, if they may still run. */
  void run(Runnable call);
}
