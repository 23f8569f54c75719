/** The Redis tier. Run with {@code --enable-native-access} for this module. */
module org.libcache.redis {
  requires transitive org.libcache;
  requires org.libcache.files;
  requires redis.clients.jedis;

  exports org.libcache.redis;

  provides org.libcache.tier.StoreProvider with
      org.libcache.redis.internal.RedisProvider,
      org.libcache.redis.internal.RedisProvider.WithTls,
      org.libcache.redis.internal.RedisProvider.Valkey,
      org.libcache.redis.internal.RedisProvider.ValkeyWithTls,
      org.libcache.redis.internal.RedisProvider.Unix,
      org.libcache.redis.internal.RedisProvider.RedisUnix;
}
