package org.libcache.tck;

import java.io.IOException;
import java.nio.file.Path;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.io.TempDir;
import org.libcache.redis.testing.RedisServer;

/** The tier suite, on libcache-redis. */
class RedisTierTest extends AnyTierSuite {
  private RedisServer server;

  @BeforeEach
  void start(@TempDir Path files) throws IOException {
    server = new RedisServer(files);
  }

  @AfterEach
  void stop() {
    server.close();
  }

  @Override
  protected String uri(Path directory) {
    return server.uri() + "?timeout=20s";
  }
}
