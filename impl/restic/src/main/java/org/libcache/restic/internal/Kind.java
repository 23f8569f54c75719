package org.libcache.restic.internal;

/** The files that are cached as the repository has them. */
public enum Kind {
  SNAPSHOT("snapshots"),
  INDEX("index");

  /** In the repository and in the cache. */
  final String directory;

  Kind(String directory) {
    this.directory = directory;
  }
}
