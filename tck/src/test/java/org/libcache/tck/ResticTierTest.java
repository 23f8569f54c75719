package org.libcache.tck;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.io.TempDir;

/** The tier suite, on libcache-restic. */
class ResticTierTest extends TierSuite {
  private static Path keyFile;

  @BeforeAll
  static void writeKey(@TempDir Path directory) throws IOException {
    String key = "{\"mac\":{\"k\":\"%s==\",\"r\":\"%1$s==\"},\"encrypt\":\"%s=\"}";
    keyFile =
        Files.writeString(directory.resolve("key"), key.formatted("g".repeat(22), "E".repeat(43)));
  }

  @Override
  protected String uri(Path directory) {
    return "restic:" + directory + "?key-file=" + keyFile;
  }
}
