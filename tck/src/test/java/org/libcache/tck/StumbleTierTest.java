package org.libcache.tck;

import java.nio.file.Path;

/** The tier suite, on libcache-stumble. */
class StumbleTierTest extends TierSuite {
  @Override
  protected String uri(Path directory) {
    return "stumble:" + directory.resolve("values.scache") + "?items=2000";
  }
}
