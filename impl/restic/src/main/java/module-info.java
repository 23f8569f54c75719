/** The restic store. Run with {@code --enable-native-access} for this module and for zstd-jni. */
module org.libcache.restic {
  requires transitive org.libcache;
  requires com.fasterxml.jackson.core;
  requires com.github.luben.zstd_jni;
  requires org.bouncycastle.provider;
  requires org.libcache.files;

  exports org.libcache.restic;

  provides org.libcache.tier.StoreProvider with
      org.libcache.restic.internal.ResticProvider;
}
