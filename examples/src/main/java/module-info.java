/** Short programs that use the cache. */
module org.libcache.examples {
  requires org.libcache;
  requires org.libcache.mtac;
}
