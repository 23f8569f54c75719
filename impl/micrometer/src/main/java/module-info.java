/** A cache's statistics as Micrometer meters. */
@SuppressWarnings("requires-transitive-automatic") // Micrometer has no descriptor.
module org.libcache.micrometer {
  requires transitive micrometer.core;
  requires transitive org.libcache;

  exports org.libcache.micrometer;
}
