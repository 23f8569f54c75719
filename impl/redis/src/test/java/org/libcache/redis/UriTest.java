package org.libcache.redis;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.libcache.Cache;
import org.libcache.Errno;
import org.libcache.tier.Tier;

/** Where URIs lead, and as whom. */
class UriTest extends Hosts {
  private static final String SHA_256_OF_FF =
      "a8100ae6aa1940d0b663bb31cd466142ebbdbd5187131b92d93818987832eb89";

  /** Each user may use only the prefix that is its name, so a write shows who logged in. */
  private void startWithUsers(String... options) throws IOException {
    startServer(options);
    server.cli(
        "ACL",
        "SETUSER",
        "default",
        "on",
        "resetpass",
        ">w",
        ">p:w",
        ">p@w",
        ">p?w",
        ">p/w+",
        ">p%w",
        ">p%41",
        ">:",
        "#" + SHA_256_OF_FF);
    admin("ACL", "SETUSER", "app", "on", ">a", ">a:b", ">a@b", "~app#*", "&*", "+@all");
    admin("ACL", "SETUSER", "open", "on", "nopass", "~open#*", "&*", "+@all");
    admin("ACL", "SETUSER", "a:b", "on", ">c", "~a:b#*", "&*", "+@all");
    admin("ACL", "SETUSER", "default", "resetkeys", "~default#*");
  }

  private String admin(String... words) throws IOException {
    List<String> all = new ArrayList<>(List.of("--no-auth-warning", "-a", "w"));
    all.addAll(List.of(words));
    return server.cli(all.toArray(String[]::new));
  }

  private void checkWrites(String uri, String user, String database) throws IOException {
    try (Tier tier = tier(uri + "prefix=" + user)) {
      tier.put(bytes("k"), bytes("v"), Tier.NEVER);
      assertThat(admin("INFO", "keyspace")).as(uri).contains("db" + database + ":keys=1");
      assertThat(tier.remove(bytes("k"))).isTrue();
    }
  }

  @Test
  void aUriMeansWhatItDoesToRedisCli() throws Exception {
    startWithUsers();
    for (String form :
        List.of(
            "w@HERE",
            "p%3Aw@HERE/1",
            "p%40w@HERE/",
            "p?w@HERE/2/",
            "p/w+@HERE/03",
            "p%25w@HERE/+4",
            "p%2541@HERE/5#x",
            "%3a@HERE",
            "%FF@HERE",
            "default:p:w@HERE",
            "app:a@HERE//",
            "%61pp:a:b@HERE ",
            "open:@HERE/15",
            "a%3Ab:c@HERE")) {
      String uri = "REDIS://" + form.replace("HERE", "127.0.0.1:" + server.port());
      String client = server.cli("--no-auth-warning", "-u", uri, "CLIENT", "INFO");
      assertThat(client).as(uri).contains(" user=");
      checkWrites(uri + "?", field(client, "user"), field(client, "db"));
    }
  }

  private static String field(String client, String name) {
    return client.split(" " + name + "=", 2)[1].split("\\s", 2)[0];
  }

  @Test
  void soDoSomeThatItRefuses() throws Exception {
    startWithUsers();
    String here = "127.0.0.1:" + server.port();
    for (String login : List.of(":w@", ":p@w@", ":p%w@", "%3Aw@", ":w%40")) {
      checkWrites("redis://" + login + here + "?", "default", "0");
    }
    for (String login : List.of("app:a@b@", "app%3Aa@", "app%3Aa:b@")) {
      checkWrites("redis://" + login + here + "?", "app", "0");
    }
    Path file = Files.writeString(directory.resolve("a@b"), "a");
    for (String login : List.of("app@", "app:@")) {
      checkWrites("redis://" + login + here + "?password-file=" + file + "&", "app", "0");
    }
    checkWrites("valkey://w@:" + server.port() + "?db=7&", "default", "7");
  }

  @Test
  void aUnixSocketServesAsAPortDoes() throws Exception {
    Path socket = directory.resolve("a @b");
    startWithUsers("--unixsocket", socket.toString());
    checkWrites("unix://w@" + socket + "?", "default", "0");
    checkWrites("redis+unix://app:a@" + socket + "?db=3&", "app", "3");
    Cache<String, String> cache = cache("unix://w@" + socket + "?prefix=default");
    try (Tier built = RedisTierBuilder.at(socket).password("w").prefix("default").open()) {
      built.put(bytes("k"), bytes("old"), Tier.NEVER);
      settle(cache, "k", "old");
      built.put(bytes("k"), bytes("new"), Tier.NEVER);
      settle(cache, "k", "new");
    }
  }

  @Test
  void aUnixSocketIsFoundLaterAndARestartCostsNoOtherClientItsConnection() throws Exception {
    Path socket = directory.resolve("s");
    Cache<String, String> cache = cache("unix:" + socket);
    startServer("--unixsocket", socket.toString());
    await(() -> cache.remove("k") == Errno.ENOENT);
    server.cli("CLIENT", "KILL", "TYPE", "pubsub");
    await(() -> cache.remove("k") == Errno.ENOENT);
    assertThat(server.cli("INFO", "commandstats")).contains("client|kill:calls=2");
    server.close();
    server.start();
    await(() -> cache.remove("k") == Errno.ENOENT);
    assertThat(server.cli("INFO", "commandstats")).doesNotContain("client|kill");
  }
}
