/** The engine behind {@link org.libcache.Cache}. It has no API of its own. */
@SuppressWarnings("module") // The shim is compiled later.
module org.libcache.core {
  requires transitive org.libcache;
  requires com.github.benmanes.caffeine;
  requires java.management;

  exports org.libcache.core to
      org.libcache.shim;
  exports org.libcache.core.expiry to
      org.libcache.shim;
  exports org.libcache.core.gauge to
      org.libcache.shim;
  exports org.libcache.core.pressure to
      org.libcache.shim;
  exports org.libcache.core.rules to
      org.libcache.shim;
  exports org.libcache.core.support to
      org.libcache.shim;
  exports org.libcache.core.table to
      org.libcache.shim;
  exports org.libcache.core.tier to
      org.libcache.shim;

  provides org.libcache.spi.CacheFactory with
      org.libcache.core.JavaCacheFactory;
}
