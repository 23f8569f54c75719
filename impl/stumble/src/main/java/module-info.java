/** The StumbleCache store. Run with {@code --enable-native-access} for this module. */
module org.libcache.stumble {
  requires transitive org.libcache;
  requires org.libcache.files;

  exports org.libcache.stumble;

  provides org.libcache.tier.StoreProvider with
      org.libcache.stumble.internal.StumbleProvider;
}
