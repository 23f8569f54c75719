package org.libcache.stumble.internal;

/** The index cannot be right. A writer that meets this builds it again. */
final class Damage extends RuntimeException {
  private static final long serialVersionUID = 1;

  Damage(String what) {
    super(what);
  }
}
