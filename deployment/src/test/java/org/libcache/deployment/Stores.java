package org.libcache.deployment;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import org.libcache.redis.testing.RedisServer;
import org.libcache.testing.Command;

/** A store of every kind, in a directory. */
final class Stores implements AutoCloseable {
  private static final String KEY =
      "{\"mac\":{\"k\":\"%s\",\"r\":\"%<s\"},\"encrypt\":\"%s\"}"
          .formatted("A".repeat(22) + "==", "A".repeat(43) + "=");

  private final Path directory;
  private final RedisServer redis;
  private final RedisServer secureRedis;

  Stores(Path directory) throws IOException {
    this.directory = directory;
    Files.writeString(directory.resolve("key"), KEY);
    Command.tool("chmod", "600", directory.resolve("key")).output();
    redis = new RedisServer(directory);
    Path certificate = RedisServer.certify(directory, "server");
    secureRedis = new RedisServer(directory, RedisServer.tlsOptions(certificate));
  }

  /** Returns a URI for each scheme. */
  List<String> uris() throws IOException {
    Path place = Files.createTempDirectory(directory, "stores");
    return List.of(
        "dir:" + place.resolve("dir"),
        "mtac:" + place.resolve("mtac") + "?width=1K",
        "stumble:" + place.resolve("stumble") + "?items=100",
        "restic:" + place.resolve("restic") + "?key-file=" + directory.resolve("key"),
        redis.uri() + "?timeout=1m",
        "rediss://localhost:%d?timeout=1m&ca-file=%s&cert-file=%<s&key-file=%<s"
            .formatted(secureRedis.port(), directory.resolve("server.pem")));
  }

  /** Returns the URI of an empty cache of a compressed repository, which is made at first use. */
  String repository() throws IOException {
    Path repository = directory.resolve("repository");
    Path password = Files.writeString(directory.resolve("password"), "secret");
    if (!Files.exists(repository)) {
      Path text = Files.writeString(directory.resolve("text"), Application.TEXT);
      Command.tool("restic", "-r", repository, "-p", password, "init", "--repository-version=2")
          .output();
      Command.tool("restic", "-r", repository, "-p", password, "--no-cache", "backup", text)
          .output();
    }
    return "restic:%s?keys=raw&repo=%s&password-file=%s"
        .formatted(Files.createTempDirectory(directory, "blobs"), repository, password);
  }

  @Override
  public void close() {
    redis.close();
    secureRedis.close();
  }
}
