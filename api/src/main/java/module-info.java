/** A cache that counts references. Start at {@link org.libcache.Cache}. */
@SuppressWarnings("module") // The engine is compiled later.
module org.libcache {
  requires static transitive org.jspecify;

  exports org.libcache;
  exports org.libcache.tier;
  exports org.libcache.spi to
      org.libcache.core,
      org.libcache.micrometer;

  uses org.libcache.spi.CacheFactory;
  uses org.libcache.tier.StoreProvider;
}
