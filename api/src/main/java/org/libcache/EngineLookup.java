package org.libcache;

import java.util.ServiceConfigurationError;
import java.util.ServiceLoader;
import org.jspecify.annotations.Nullable;
import org.libcache.spi.CacheFactory;

/** Finds the engine, once. */
final class EngineLookup {
  /** Shading may lose a service's file. It does relocate a string that is a class's whole name. */
  private static final String ENGINE = "org.libcache.core.JavaCacheFactory";

  private static volatile @Nullable CacheFactory found;

  private EngineLookup() {}

  static CacheFactory factory() {
    CacheFactory factory = found;
    if (factory == null) {
      factory = find(CacheFactory.class.getClassLoader());
      found = factory;
    }
    return factory;
  }

  private static CacheFactory find(ClassLoader loader) {
    try {
      return ServiceLoader.load(CacheFactory.class, loader)
          .findFirst()
          .orElseGet(() -> findByName(loader));
    } catch (ServiceConfigurationError e) {
      if (e.getCause() != null) {
        throw e; // The engine is there, and failed to start.
      }
      return findByName(loader);
    }
  }

  private static CacheFactory findByName(ClassLoader loader) {
    try {
      return Class.forName(ENGINE, true, loader)
          .asSubclass(CacheFactory.class)
          .getConstructor()
          .newInstance();
    } catch (ReflectiveOperationException e) {
      throw new CacheException(
          Errno.ENOTSUP,
          "no engine found: add org.libcache:libcache-core to the dependencies,"
              + " and if you minimize a shaded jar, exclude it from that");
    }
  }
}
