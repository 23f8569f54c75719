package org.libcache.spring;

import static java.util.stream.Collectors.joining;
import static org.assertj.core.api.Assertions.assertThat;
import static org.libcache.spring.Conditions.await;

import java.io.File;
import java.io.IOException;
import java.net.URL;
import java.net.URLClassLoader;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import javax.tools.ToolProvider;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.libcache.redis.testing.RedisServer;
import org.springframework.context.annotation.AnnotationConfigApplicationContext;

/** Runs the code and the properties of docs/spring.md, as they stand. */
class ManualTest {
  private static final Path ROOT = Path.of(System.getProperty("libcache.root"));
  private static final String JAVA = System.getProperty("java.home") + "/bin/java";
  private static final String LIBRARIES = System.getProperty("java.class.path");

  @TempDir static Path classes;
  private static String page;

  @TempDir Path directory;

  private static List<String> all(String regex, String text) {
    return Pattern.compile(regex).matcher(text).results().map(found -> found.group(1)).toList();
  }

  private static List<String> blocks(String language) {
    return all("(?ms)^```" + language + "\\n(.*?)^```", page);
  }

  @BeforeAll
  static void compile() throws IOException {
    page = Files.readString(ROOT.resolve("docs/spring.md"));
    List<String> words = new ArrayList<>(List.of("--release", "17", "-parameters", "-nowarn"));
    words.addAll(List.of("-cp", LIBRARIES, "-d", classes.toString()));
    for (String code : blocks("java")) {
      Path source = classes.resolve(all("public class (\\w+)", code).get(0) + ".java");
      words.add(Files.writeString(source, code).toString());
    }
    assertThat(
            ToolProvider.getSystemJavaCompiler()
                .run(null, null, null, words.toArray(String[]::new)))
        .isZero();
  }

  private ShopProcess shop(String host, String properties) throws IOException {
    return new ShopProcess(JAVA, classes + ":" + LIBRARIES, directory.resolve(host), properties);
  }

  @Test
  void everyBlockIsOneThatIsRunHere() throws IOException {
    assertThat(all("(?m)^```(\\w+)", page))
        .containsExactly("xml", "java", "properties", "java", "properties", "java");
    assertThat(Files.readString(ROOT.resolve("impl/spring/pom.xml")))
        .contains(all("(<(?:groupId|artifactId|version)>.*)", blocks("xml").get(0)));
  }

  @Test
  void thePageAndTheMetadataHaveEveryProperty() throws IOException {
    URL file = SpringCaches.class.getResource("/META-INF/spring-configuration-metadata.json");
    String metadata = Files.readString(Path.of(file.getPath()));
    assertThat(all("(?m)^\\| `([a-z-]+)` \\|", page)).isEqualTo(PropertyNames.KNOWN);
    assertThat(
            all("\"libcache\\.defaults\\.([a-z-]+)\",\\s*\"type\".*\\s*\"description\"", metadata))
        .containsExactlyInAnyOrderElementsOf(PropertyNames.KNOWN);
    assertThat(metadata)
        .contains("\"libcache.caches\"", "spring-bean-reference", "ToLongFunction bean");
  }

  /** It runs on the default Java, which may be 17, and with no store, Actuator or cache starter. */
  @Test
  void theDependencyIsAllThatItNeeds() throws Exception {
    String spare =
        ".*(actuator|micrometer-(core|metrics|jakarta)|-cache-\\d|context-support|jedis"
            + "|impl/(files|mtac|redis|restic|stumble)/|test-classes).*";
    String classPath =
        Stream.of(LIBRARIES.split(File.pathSeparator))
            .filter(entry -> !entry.matches(spare))
            .collect(joining(":", classes + ":", ""));
    String debug = "logging.level.org.springframework.boot.autoconfigure=debug";
    try (ShopProcess shop = new ShopProcess("java", classPath, directory.resolve("on"), debug);
        ShopProcess off =
            new ShopProcess(
                "java", classPath, directory.resolve("off"), "spring.cache.type=none")) {
      String quote = shop.get("/quotes/tea");
      assertThat(shop.get("/quotes/tea")).endsWith(" for tea").isEqualTo(quote);
      shop.send("DELETE", "/quotes/tea");
      assertThat(shop.get("/quotes/tea")).isNotEqualTo(quote);
      assertThat(shop.log()).contains("LibcacheAutoConfiguration.Caches matched");
      assertThat(off.get("/quotes/tea")).isNotEqualTo(off.get("/quotes/tea"));
    }
  }

  @Test
  void valuesOutliveARestartAndActuatorShowsThem() throws Exception {
    String properties = blocks("properties").get(0);
    String quote;
    // The harder case: nothing is written until the signal closes the context.
    try (ShopProcess shop = shop("host", properties.replace("?", "?write=back&"))) {
      quote = shop.get("/quotes/tea");
    }
    assertThat(directory.resolve("host/caches/quotes.stumble")).exists();
    try (ShopProcess shop = shop("host", properties)) {
      assertThat(shop.get("/quotes/tea")).isEqualTo(quote);
      assertThat(shop.get("/actuator/metrics/cache.tier.gets?tag=cache:quotes&tag=result:hit"))
          .contains("\"value\":1.0");
      assertThat(shop.get("/actuator/caches")).contains("\"quotes\"", "org.libcache");
      shop.send("DELETE", "/actuator/caches/quotes");
      assertThat(shop.get("/quotes/tea")).isNotEqualTo(quote);
    }
  }

  @Test
  void twoHostsShareValuesAndEvictionsThroughRedis() throws Exception {
    String password = "hunter2";
    try (RedisServer redis = new RedisServer(directory, "--requirepass", password)) {
      String properties =
          blocks("properties")
              .get(1)
              .replace(
                  "localhost:6379?",
                  ":" + password + "@localhost:" + redis.port() + "?timeout=1m&");
      String oldJedis = ROOT.resolve("impl/spring/target/old/jedis.jar").toString();
      String withOld =
          classes + ":" + LIBRARIES.replace(all("([^:]*/jedis-[^:]*)", LIBRARIES).get(0), oldJedis);
      try (ShopProcess one = shop("one", properties + "debug=true");
          ShopProcess two = new ShopProcess(JAVA, withOld, directory.resolve("two"), properties)) {
        String quote = one.get("/quotes/tea");
        assertThat(two.get("/quotes/tea")).isEqualTo(quote);
        assertThat(redis.cli("--no-auth-warning", "-a", password, "keys", "*"))
            .isEqualTo("shop:quotes#\"tea\"");
        one.send("DELETE", "/quotes/tea");
        await("the other host has heard", () -> !two.get("/quotes/tea").equals(quote));
        assertThat(one.get("/quotes/tea")).isEqualTo(two.get("/quotes/tea"));

        redis.close();
        assertThat(one.get("/quotes/milk")).isEqualTo(one.get("/quotes/milk"));
        assertThat(one.log()).contains("the tier redis://localhost").doesNotContain(password);
      }
    }
  }

  @Test
  void springNeedsNoBoot() throws Exception {
    try (var loader = new URLClassLoader(new URL[] {classes.toUri().toURL()});
        var context = new AnnotationConfigApplicationContext()) {
      context.setClassLoader(loader);
      context.register(loader.loadClass("plain.Caching"), Application.Prices.class);
      context.refresh();
      Application.Prices prices = context.getBean(Application.Prices.class);
      assertThat(List.of(prices.of("tea", 1), prices.of("tea", 1))).containsOnly("call 1");
      assertThat(Application.nativeCache(context, "prices").countLimit()).isEqualTo(500);
    }
  }
}
