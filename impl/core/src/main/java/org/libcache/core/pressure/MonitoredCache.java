package org.libcache.core.pressure;

import org.libcache.core.rules.Shedder;
import org.libcache.core.support.CallbackScope;

/** A cache, as the {@link PressureMonitor} knows it. */
public interface MonitoredCache {
  /** Whatever may run the cache's callbacks must go through this. */
  CallbackScope scope();

  Shedder shedder();

  boolean needsUpkeep();

  /** Does a little of what an idle cache would leave undone. Says whether more is due. */
  boolean keepUp();

  /** For the end of the process: has the stores write out what they were given. */
  void flushStores();
}
