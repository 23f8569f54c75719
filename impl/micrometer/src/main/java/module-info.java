/** A cache's statistics as Micrometer meters. */
module org.libcache.micrometer {
  requires transitive micrometer.core;
  requires transitive org.libcache;

  exports org.libcache.micrometer;
}
