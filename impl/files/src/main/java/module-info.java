/** What the stores share. It is not for other programs. */
@SuppressWarnings("module") // The stores are compiled later.
module org.libcache.files {
  requires static transitive org.jspecify;

  exports org.libcache.files to
      org.libcache.gitstatus,
      org.libcache.mtac,
      org.libcache.redis,
      org.libcache.restic,
      org.libcache.stumble;
}
