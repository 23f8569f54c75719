package org.libcache.spring;

import java.io.IOException;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.ToLongFunction;
import java.util.stream.Stream;
import org.libcache.Codec;
import org.springframework.boot.Banner;
import org.springframework.boot.WebApplicationType;
import org.springframework.boot.autoconfigure.EnableAutoConfiguration;
import org.springframework.boot.builder.SpringApplicationBuilder;
import org.springframework.cache.annotation.CacheEvict;
import org.springframework.cache.annotation.Cacheable;
import org.springframework.cache.annotation.EnableCaching;
import org.springframework.context.ConfigurableApplicationContext;
import org.springframework.context.annotation.Bean;
import org.springframework.context.annotation.Import;

/** A Boot application that tests start in their own process. */
@EnableAutoConfiguration
@EnableCaching
@Import(Application.Prices.class)
class Application {
  /** Each result says how many calls have reached the bean. */
  static class Prices {
    private final AtomicInteger calls = new AtomicInteger();

    @Cacheable("prices")
    public String of(String item, long amount) {
      int call = calls.incrementAndGet();
      return item.equals("unknown") ? null : "call " + call;
    }

    @CacheEvict("prices")
    public void forget(String item, long amount) {}

    @Cacheable(cacheNames = "futurePrices", sync = true)
    public CompletableFuture<String> later(String item) throws IOException {
      String result = "call " + calls.incrementAndGet();
      if (item.equals("thrown")) {
        throw new IOException(result);
      }
      return item.equals("failed")
          ? CompletableFuture.failedFuture(new IOException(result))
          : CompletableFuture.supplyAsync(() -> result);
    }

    @Cacheable("futurePrices")
    public CompletableFuture<String> laterWithoutSync(String item) {
      return CompletableFuture.completedFuture("call " + calls.incrementAndGet());
    }
  }

  @Bean
  Codec<String> text() {
    return Codec.strings();
  }

  @Bean
  ToLongFunction<String> length() {
    return String::length;
  }

  static SpringApplicationBuilder builder(Class<?>... sources) {
    return new SpringApplicationBuilder(sources)
        .web(WebApplicationType.NONE)
        .bannerMode(Banner.Mode.OFF)
        .properties("logging.level.root=warn");
  }

  static ConfigurableApplicationContext start(String... properties) {
    return builder(Application.class).run(arguments(properties));
  }

  static String[] arguments(String... properties) {
    return Stream.of(properties).map(property -> "--" + property).toArray(String[]::new);
  }

  @SuppressWarnings("unchecked")
  static org.libcache.Cache<Object, Object> nativeCache(
      ConfigurableApplicationContext context, String name) {
    return (org.libcache.Cache<Object, Object>)
        context.getBean(SpringCaches.class).getCache(name).getNativeCache();
  }
}
