package org.libcache.tck;

import java.nio.file.Path;

/** The tier suite, on libcache-dir. */
class DirTierTest extends TierSuite {
  @Override
  protected String uri(Path directory) {
    return "dir:" + directory;
  }
}
