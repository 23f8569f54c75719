/** The store of {@code dir:} URIs. It needs no native access. */
module org.libcache.dir {
  requires org.libcache;

  provides org.libcache.tier.StoreProvider with
      org.libcache.dir.DirProvider;
}
