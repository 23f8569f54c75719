/** Memory that Linux may take back. Run with {@code --enable-native-access} for this module. */
module org.libcache.purgeable {
  requires transitive org.libcache;

  exports org.libcache.purgeable;
}
