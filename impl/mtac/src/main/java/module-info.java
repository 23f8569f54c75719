/** The MTAC store. Run with {@code --enable-native-access} for this module. */
module org.libcache.mtac {
  requires transitive org.libcache;
  requires org.libcache.files;

  exports org.libcache.mtac;

  provides org.libcache.tier.StoreProvider with
      org.libcache.mtac.internal.MtacProvider;
}
