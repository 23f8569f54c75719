/** Jedis has no descriptor, and jlink needs one. These are the packages that the tier uses. */
module redis.clients.jedis {
  exports redis.clients.jedis;
  exports redis.clients.jedis.exceptions;
  exports redis.clients.jedis.util;
}
