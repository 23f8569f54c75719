package org.libcache.spring;

import java.nio.file.Path;
import org.libcache.CacheAttributes;
import org.libcache.Codec;

/** The two kinds of cache, which must look alike to Spring. */
enum Kind {
  MEMORY_ONLY,
  TIERED;

  static final CacheSettings PLAIN = CacheSettings.of(CacheAttributes.builder().build());

  static SpringCaches cachesOn(String uri) {
    return new SpringCaches(name -> PLAIN.withTier(uri, Codec.strings()));
  }

  SpringCaches open(Path directory) {
    return this == TIERED
        ? cachesOn("stumble:" + directory + "?items=100")
        : new SpringCaches(name -> PLAIN);
  }
}
