package org.libcache.core;

/** A cache, as the {@link PressureMonitor} knows it. */
public interface Face {
  /** Returns its engine. */
  Engine<?, ?> engine();

  /** Says whether the calling thread is known to be in one of its callbacks. */
  boolean isInCallback();

  /** Runs something that may run its callbacks, if they may still run. */
  void run(Runnable call);
}
