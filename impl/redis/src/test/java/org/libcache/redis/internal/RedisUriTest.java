package org.libcache.redis.internal;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.IOException;
import java.nio.file.Path;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.libcache.tier.StoreUri;

/** Parsing alone, since the defaults are some other server's. */
class RedisUriTest {
  @ParameterizedTest
  @CsvSource({
    "redis://, redis://127.0.0.1:6379/0",
    "redis:///2, redis://127.0.0.1:6379/2",
    "redis://:7000, redis://127.0.0.1:7000/0",
    "redis://secret@, redis://127.0.0.1:6379/0",
    "redis://u:secret@/3, redis://127.0.0.1:6379/3",
    "redis://?db=4, redis://127.0.0.1:6379/4",
    "redis://host/4?db=4, redis://host:6379/4",
    "redis://host?prefix=a@b, redis://host:6379/0",
    "redis://h%6fst:7000x/1, redis://host:7000/1",
    "redis://[::1], redis://[::1]:6379/0",
    "redis://[fe80::1%25eth0]:1/2, redis://[fe80::1%eth0]:1/2",
    "valkey://host, redis://host:6379/0",
    "valkeys://host, rediss://host:6379/0",
    "unix:/run/r.sock, unix:///run/r.sock?db=0",
    "unix:///run/a@/r%3F.sock?db=1, unix:///run/a@/r?.sock?db=1",
    "redis+unix://u:se@cret@/run/r.sock, unix:///run/r.sock?db=0"
  })
  void whatIsLeftOutHasItsDefault(String uri, String meaning) throws IOException {
    assertThat(RedisUri.read(StoreUri.parse(uri))).hasToString(meaning);
  }

  @Test
  void aSocketsPathMayBeRelativeButNotLong() throws IOException {
    assertThat(RedisUri.read(StoreUri.parse("unix:s")).server())
        .hasToString(Path.of("s").toAbsolutePath().toString());
    assertThatThrownBy(() -> RedisUri.read(StoreUri.parse("unix:/" + "s".repeat(107))))
        .hasMessageContaining("at most 107 bytes");
  }

  @ParameterizedTest
  @CsvSource({
    "redis:///run/r.sock, a socket is unix:PATH",
    "redis://secret@host:, must look like",
    "redis://secret@host/-1, must look like",
    "redis://secret@host/12345678901, must look like",
    "redis://secret@host:0, the port must be",
    "redis://secret@host?db=x, db must be a number",
    "redis://secret@host/1?db=2, different databases",
    "unix:, must look like unix://",
    "unix://secret@host/r.sock, must look like unix://",
    "unix:u:secret@/r.sock, must look like unix://",
    "unix:/r.sock?ca-file=x, need rediss://"
  })
  void aFaultIsNamed(String uri, String message) {
    assertThatThrownBy(() -> RedisUri.read(StoreUri.parse(uri)))
        .isInstanceOf(IllegalArgumentException.class)
        .hasMessageContaining(message)
        .hasMessageNotContaining("secret");
  }
}
