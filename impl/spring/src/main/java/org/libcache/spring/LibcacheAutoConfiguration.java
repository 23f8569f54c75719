package org.libcache.spring;

import org.springframework.beans.factory.SmartInitializingSingleton;
import org.springframework.beans.factory.config.ConfigurableListableBeanFactory;
import org.springframework.boot.autoconfigure.AutoConfiguration;
import org.springframework.boot.autoconfigure.condition.ConditionalOnBean;
import org.springframework.boot.autoconfigure.condition.ConditionalOnClass;
import org.springframework.boot.autoconfigure.condition.ConditionalOnMissingBean;
import org.springframework.boot.autoconfigure.condition.ConditionalOnMissingClass;
import org.springframework.boot.autoconfigure.condition.ConditionalOnProperty;
import org.springframework.boot.autoconfigure.condition.NoneNestedConditions;
import org.springframework.cache.Cache;
import org.springframework.cache.CacheManager;
import org.springframework.cache.interceptor.CacheAspectSupport;
import org.springframework.cache.support.NoOpCacheManager;
import org.springframework.context.annotation.Bean;
import org.springframework.context.annotation.Conditional;
import org.springframework.context.annotation.Configuration;
import org.springframework.core.env.Environment;

/**
 * Gives a Spring Boot application that enables caching a {@link SpringCaches}, set up by its {@code
 * libcache} properties, unless it has chosen other caches. It comes before Boot's own, which would
 * find the Caffeine that the engine depends on.
 */
@AutoConfiguration(
    beforeName = {LibcacheAutoConfiguration.OF_BOOT_3, LibcacheAutoConfiguration.OF_BOOT_4})
@SuppressWarnings("exports") // Only Boot reads the annotation, and Boot is optional.
public final class LibcacheAutoConfiguration {
  static final String OF_BOOT_3 =
      "org.springframework.boot.autoconfigure.cache.CacheAutoConfiguration";
  static final String OF_BOOT_4 =
      "org.springframework.boot.cache.autoconfigure.CacheAutoConfiguration";

  private static final String TYPE = "spring.cache.type";

  LibcacheAutoConfiguration() {}

  /** The application has named none of Boot's own providers. */
  static final class NoTypeIsSet extends NoneNestedConditions {
    NoTypeIsSet() {
      super(ConfigurationPhase.PARSE_CONFIGURATION);
    }

    @ConditionalOnProperty(TYPE)
    static final class IsSet {}
  }

  @Configuration(proxyBeanMethods = false)
  @Conditional(NoTypeIsSet.class)
  @ConditionalOnBean(CacheAspectSupport.class)
  @ConditionalOnMissingBean(
      value = {CacheManager.class, Cache.class},
      name = "cacheResolver")
  static final class Caches {
    @Bean
    static LateCloser libcacheCloser() {
      return new LateCloser();
    }

    @Bean
    PropertySettings libcacheSettings(
        Environment environment, ConfigurableListableBeanFactory beans) {
      return new PropertySettings(environment, beans);
    }

    @Bean(destroyMethod = "")
    SpringCaches cacheManager(PropertySettings settings, LateCloser closer) {
      return closer.own(new SpringCaches(settings::settingsOf));
    }

    /** A bad tier then fails the start and not a request, and Actuator lists every cache. */
    @Bean
    SmartInitializingSingleton libcacheOpener(
        SpringCaches caches, PropertySettings settings, ConfigurableListableBeanFactory beans) {
      return () -> {
        settings.checkDefaults();
        settings.names(AnnotatedNames.in(beans)).forEach(caches::getCache);
      };
    }
  }

  /** Tests turn caching off like this, and Boot 4 heeds it only with its optional cache module. */
  @Configuration(proxyBeanMethods = false)
  @ConditionalOnProperty(name = TYPE, havingValue = "none")
  @ConditionalOnMissingClass({OF_BOOT_3, OF_BOOT_4})
  @ConditionalOnBean(CacheAspectSupport.class)
  @ConditionalOnMissingBean(value = CacheManager.class, name = "cacheResolver")
  static final class NoCaches {
    @Bean
    NoOpCacheManager cacheManager() {
      return new NoOpCacheManager();
    }
  }

  @Configuration(proxyBeanMethods = false)
  @ConditionalOnClass(
      name = {
        "io.micrometer.core.instrument.MeterRegistry",
        "org.libcache.micrometer.LibcacheMetrics"
      })
  static final class Meters {
    @Bean
    CacheMeters libcacheMeters(ConfigurableListableBeanFactory beans) {
      return new CacheMeters(beans);
    }
  }
}
