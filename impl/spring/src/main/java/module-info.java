/** Caches for Spring's {@code @Cacheable}, and their configuration in Spring Boot. */
@SuppressWarnings({
  "requires-automatic",
  "requires-transitive-automatic"
}) // Spring has no descriptors.
module org.libcache.spring {
  requires transitive org.libcache;
  requires transitive spring.context;
  requires spring.aop;
  requires spring.beans;
  requires spring.core;
  requires static org.libcache.micrometer;
  requires static spring.boot;
  requires static spring.boot.autoconfigure;

  exports org.libcache.spring;

  opens org.libcache.spring to
      spring.beans,
      spring.core;
}
