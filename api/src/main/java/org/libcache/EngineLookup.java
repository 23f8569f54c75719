package org.libcache;

import java.util.ServiceLoader;
import org.jspecify.annotations.Nullable;
import org.libcache.spi.CacheFactory;

/** Finds the engine, once. */
final class EngineLookup {
  private static volatile @Nullable CacheFactory found;

  private EngineLookup() {}

  static CacheFactory factory() {
    CacheFactory factory = found;
    if (factory == null) {
      factory =
          ServiceLoader.load(CacheFactory.class, CacheFactory.class.getClassLoader())
              .findFirst()
              .orElseThrow(EngineLookup::missing);
      found = factory;
    }
    return factory;
  }

  private static CacheException missing() {
    return new CacheException(
        Errno.ENOTSUP, "no engine found: add org.libcache:libcache-core to the dependencies");
  }
}
