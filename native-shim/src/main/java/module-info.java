/** The Java half of libcache.so. Only that library calls it. */
module org.libcache.shim {
  requires org.libcache.core;
}
