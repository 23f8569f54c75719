/** The benchmarks that are written in Java. */
module org.libcache.benchmarks {
  requires com.github.benmanes.caffeine;
  requires ehcache;
  requires java.management;
  requires jmh.core;
  requires org.libcache;
  requires org.libcache.mtac;
  requires org.libcache.redis;
  requires org.libcache.restic;
  requires org.bouncycastle.provider;
  requires org.libcache.stumble;
  requires lmdbjava;
  requires redis.clients.jedis;
}
