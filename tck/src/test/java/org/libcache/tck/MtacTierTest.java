package org.libcache.tck;

import java.nio.file.Path;

/** The tier suite, on libcache-mtac. */
class MtacTierTest extends TierSuite {
  @Override
  protected String uri(Path directory) {
    return "mtac:" + directory.resolve("values") + "?width=" + VALUE_BYTES;
  }
}
