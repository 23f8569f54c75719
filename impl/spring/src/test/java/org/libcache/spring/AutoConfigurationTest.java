package org.libcache.spring;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.libcache.spring.Application.nativeCache;
import static org.libcache.spring.Application.start;

import io.micrometer.core.instrument.MeterRegistry;
import io.micrometer.core.instrument.Tag;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;
import org.libcache.CacheAttributes;
import org.libcache.spring.Application.Prices;
import org.springframework.beans.factory.DisposableBean;
import org.springframework.boot.SpringBootVersion;
import org.springframework.boot.autoconfigure.EnableAutoConfiguration;
import org.springframework.cache.Cache;
import org.springframework.cache.CacheManager;
import org.springframework.cache.caffeine.CaffeineCacheManager;
import org.springframework.cache.concurrent.ConcurrentMapCache;
import org.springframework.cache.concurrent.ConcurrentMapCacheManager;
import org.springframework.cache.support.NoOpCacheManager;
import org.springframework.context.ApplicationContext;
import org.springframework.context.annotation.Bean;
import org.springframework.core.env.StandardEnvironment;
import org.springframework.core.env.SystemEnvironmentPropertySource;

/** What a Boot application gets, beside Boot's own cache support and Caffeine. */
class AutoConfigurationTest {
  @TempDir Path directory;

  @EnableAutoConfiguration
  static class WithoutCaching {}

  static class OwnBean {
    @Bean
    CacheManager mine() {
      return new ConcurrentMapCacheManager();
    }
  }

  static class OwnCache {
    @Bean
    Cache mine() {
      return new ConcurrentMapCache("mine");
    }
  }

  static class LastWords {
    @Bean
    DisposableBean lastWords(Prices prices) {
      return () -> prices.forget("tea", 2);
    }
  }

  private String[] tiered(String options) {
    return new String[] {
      "libcache.defaults.tiers=stumble:" + directory + "?items=100" + options,
      "libcache.defaults.codec=text"
    };
  }

  private static CacheAttributes<Object, Object> attributes(
      ApplicationContext context, String name) {
    return context.getBean(PropertySettings.class).settingsOf(name).attributes();
  }

  @Test
  void thisIsTheBootThatTheBuildAskedFor() {
    assertThat(SpringBootVersion.getVersion()).isEqualTo(System.getProperty("boot.version"));
  }

  @ParameterizedTest
  @EnumSource
  void resultsAreCachedAndFailuresAreNot(Kind kind) throws IOException {
    try (var context = start(kind == Kind.TIERED ? tiered("") : new String[0])) {
      assertThat(context.getBean(CacheManager.class)).isInstanceOf(SpringCaches.class);
      assertThat(context.getBean(CacheManager.class).getCacheNames())
          .containsExactly("futurePrices", "prices");
      Prices prices = context.getBean(Prices.class);
      for (int time = 1; time <= 2; time++) {
        assertThat(prices.of("tea", 1)).isEqualTo("call 1");
        assertThat(prices.of("unknown", 1)).isNull();
        assertThat(prices.later("tea").join()).isEqualTo("call 3");
        assertThat(prices.laterWithoutSync("milk").join()).isEqualTo("call 4");
      }
      int call = 5;
      for (String item : List.of("failed", "failed", "thrown", "thrown")) {
        assertThatThrownBy(() -> prices.later(item).join())
            .extracting(e -> e instanceof IOException ? e : e.getCause())
            .hasToString("java.io.IOException: call " + call++);
      }
    }
  }

  @Test
  void itStandsAsideForTheApplicationsChoice() {
    Map.of("caffeine", CaffeineCacheManager.class, "none", NoOpCacheManager.class)
        .forEach(
            (type, manager) -> {
              try (var context = start("spring.cache.type=" + type)) {
                assertThat(context.getBean(CacheManager.class)).isInstanceOf(manager);
              }
            });
    for (Class<?> own : List.of(OwnBean.class, OwnCache.class)) {
      try (var context = Application.builder(Application.class, own).run()) {
        assertThat(context.getBean(CacheManager.class)).isNotInstanceOf(SpringCaches.class);
      }
    }
    try (var context = Application.builder(WithoutCaching.class).run()) {
      assertThat(context.getBeansOfType(CacheManager.class)).isEmpty();
    }
  }

  @Test
  void listedNamesAreTheOnlyOnes() {
    try (var context = start("spring.cache.cache-names=prices, other")) {
      CacheManager caches = context.getBean(CacheManager.class);
      assertThat(caches.getCacheNames()).containsExactly("other", "prices");
      assertThat(caches.getCache("futurePrices")).isNull();
    }
  }

  @Test
  void aCachesOwnPropertiesOverrideTheDefaults() {
    try (var context =
        start(
            tiered("")[0],
            tiered("")[1],
            "libcache.defaults.count-limit=5",
            "libcache.defaults.timeToLive=1h",
            "libcache.caches.prices.count-limit=0",
            "libcache.caches.prices.time-to-live=0",
            "libcache.caches.prices.time-to-idle=90s",
            "libcache.caches.prices.tiers=",
            "libcache.caches[shop.names].tiers[0]= mtac:" + directory + "?width=100",
            "libcache.caches[shop.names].tiers[1]=stumble:" + directory + "?items=10",
            "libcache.caches.user_names.cost-limit=2KB",
            "libcache.caches.user_names.cost=length ")) {
      assertThat(context.getBean(CacheManager.class).getCacheNames())
          .containsExactly("futurePrices", "prices", "shop.names", "user_names");
      assertThat(attributes(context, "any").timeToLive()).isEqualTo(Duration.ofHours(1));
      assertThat(attributes(context, "prices").timeToLive()).isNull();
      assertThat(attributes(context, "prices").timeToIdle()).isEqualTo(Duration.ofSeconds(90));
      assertThat(nativeCache(context, "prices").countLimit()).isZero();
      assertThat(nativeCache(context, "prices").stats().tiers()).isEmpty();
      assertThat(nativeCache(context, "shop.names").countLimit()).isEqualTo(5);
      assertThat(nativeCache(context, "shop.names").stats().tiers()).hasSize(2);
      assertThat(nativeCache(context, "user_names").costLimit()).isEqualTo(2048);
    }
  }

  @Test
  void yamlMayHaveEmptySections() throws IOException {
    String yaml =
        """
        libcache:
          defaults:
          caches:
            prices:
            futurePrices: {count-limit: 4, tiers: []}
        ---
        libcache:
          caches:
        """;
    Path file = Files.writeString(directory.resolve("application.yml"), yaml);
    try (var context = start("spring.config.location=" + file)) {
      assertThat(nativeCache(context, "prices").countLimit()).isZero();
      assertThat(nativeCache(context, "futurePrices").countLimit()).isEqualTo(4);
    }
  }

  @Test
  void variablesSetPropertiesWhateverTheCaseOfTheName() {
    var environment = new StandardEnvironment();
    String name = StandardEnvironment.SYSTEM_ENVIRONMENT_PROPERTY_SOURCE_NAME;
    Map<String, Object> variables =
        Map.of(
            "LIBCACHE_CACHES_FUTUREPRICES_COUNTLIMIT", "7",
            "LIBCACHE_DEFAULTS_COUNT_LIMIT", "3",
            "LIBCACHE_MEMORY_LIMIT", "1G");
    environment
        .getPropertySources()
        .replace(name, new SystemEnvironmentPropertySource(name, variables));
    try (var context = Application.builder(Application.class).environment(environment).run()) {
      assertThat(context.getBean(CacheManager.class).getCacheNames())
          .containsExactly("futurePrices", "prices");
      assertThat(nativeCache(context, "futurePrices").countLimit()).isEqualTo(7);
      assertThat(nativeCache(context, "prices").countLimit()).isEqualTo(3);
    }
  }

  @Test
  void closingWritesOutTheCachesAfterTheLastBeanHasUsedThem() {
    String[] arguments = Application.arguments(tiered("&write=back"));
    try (var context = Application.builder(Application.class, LastWords.class).run(arguments)) {
      Prices prices = context.getBean(Prices.class);
      prices.of("tea", 2);
      prices.of("tea", 3);
      prices.of("unknown", 1);
      assertThat(nativeCache(context, "prices").stats().tiers().get(0).writes()).isZero();
    }
    try (var context = start(tiered("")[0], tiered("")[1], "libcache.defaults.cost=length")) {
      Prices prices = context.getBean(Prices.class);
      assertThat(prices.of("tea", 3)).isEqualTo("call 2");
      assertThat(prices.of("unknown", 1)).isNull();
      assertThat(nativeCache(context, "prices").stats().cost()).isEqualTo("call 2".length() + 1);
      assertThat(prices.of("tea", 2)).isEqualTo("call 1");
      assertThat(nativeCache(context, "prices").stats().tiers().get(0).hits()).isEqualTo(2);
    }
  }

  @Test
  void aCacheThatIsMadeLateHasMetersWithTheTagsOfBootsOwn() {
    List<Tag> boots;
    try (var context = start("spring.cache.type=caffeine", "spring.cache.cache-names=late")) {
      boots = context.getBean(MeterRegistry.class).get("cache.size").meter().getId().getTags();
    }
    try (var context = start()) {
      context.getBean(CacheManager.class).getCache("late").put("tea", "2.50");
      assertThat(context.getBean(MeterRegistry.class).get("cache.size").tags(boots).gauges())
          .singleElement()
          .satisfies(gauge -> assertThat(gauge.getId().getTags()).isEqualTo(boots))
          .satisfies(gauge -> assertThat(gauge.value()).isOne());
    }
  }
}
