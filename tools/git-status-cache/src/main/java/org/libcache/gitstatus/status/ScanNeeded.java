package org.libcache.gitstatus.status;

import java.io.IOException;

/** A change is too large or too odd to follow, so git must look at everything again. */
final class ScanNeeded extends IOException {
  private static final long serialVersionUID = 1;

  static void unless(boolean canFollow) throws ScanNeeded {
    if (!canFollow) {
      throw new ScanNeeded();
    }
  }
}
