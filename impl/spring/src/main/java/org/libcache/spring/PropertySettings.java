package org.libcache.spring;

import static java.util.Objects.requireNonNullElse;
import static org.libcache.spring.LibcacheProperties.PREFIX;

import java.time.Duration;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Set;
import java.util.function.Consumer;
import java.util.function.Function;
import java.util.function.ToLongFunction;
import org.jspecify.annotations.Nullable;
import org.libcache.CacheAttributes;
import org.libcache.Codec;
import org.libcache.spring.LibcacheProperties.CacheProperties;
import org.springframework.beans.factory.BeanFactoryUtils;
import org.springframework.beans.factory.ListableBeanFactory;
import org.springframework.boot.context.properties.bind.BindContext;
import org.springframework.boot.context.properties.bind.BindHandler;
import org.springframework.boot.context.properties.bind.Bindable;
import org.springframework.boot.context.properties.bind.Binder;
import org.springframework.boot.context.properties.source.ConfigurationPropertyName;
import org.springframework.cache.support.NullValue;
import org.springframework.core.convert.ConverterNotFoundException;
import org.springframework.core.env.Environment;
import org.springframework.util.unit.DataSize;

/** Each cache's settings, from the application's properties and the beans that those name. */
final class PropertySettings {
  private static final String DEFAULTS = PREFIX + ".defaults";
  private static final String CACHE_NAMES = "spring.cache.cache-names";

  private final LibcacheProperties properties;
  private final ListableBeanFactory beans;

  /** The only caches that there may be, unless it is empty. */
  private final List<String> listed;

  PropertySettings(Environment environment, ListableBeanFactory beans) {
    PropertyNames.check(environment);
    Binder binder = Binder.get(environment);
    this.beans = beans;
    properties =
        binder.bindOrCreate(PREFIX, Bindable.of(LibcacheProperties.class), new EmptySections());
    listed = binder.bind(CACHE_NAMES, Bindable.listOf(String.class)).orElseGet(List::of);
    for (String name : properties.caches().keySet()) {
      if (!listed.isEmpty() && listed.stream().noneMatch(other -> isSpeltLike(other, name))) {
        throw new SettingsException(
            PREFIX + ".caches has " + name + ", but " + CACHE_NAMES + " has only " + listed);
      }
    }
  }

  /** Reports their faults before any cache is made. What they lack, each cache may give. */
  void checkDefaults() {
    Section defaults = new Section(DEFAULTS, properties.defaults());
    if (properties.caches().isEmpty()) {
      defaults.settings();
    } else {
      defaults.attributes();
    }
  }

  /** Returns the names of the caches to make at once, given those that annotations have. */
  Set<String> names(Set<String> annotated) {
    Set<String> names = new LinkedHashSet<>(listed.isEmpty() ? annotated : listed);
    properties.caches().keySet().stream()
        .sorted() // Capitals come first, so that a variable's spelling comes after the true one.
        .filter(name -> names.stream().noneMatch(other -> isSpeltLike(other, name)))
        .forEachOrdered(names::add);
    return names;
  }

  /** Returns null if there may be no such cache. */
  @Nullable CacheSettings settingsOf(String name) {
    if (!listed.isEmpty() && !listed.contains(name)) {
      return null;
    }
    Map<String, CacheProperties> caches = properties.caches();
    CacheProperties own = caches.getOrDefault(name, caches.get(asInVariable(name)));
    return own == null
        ? new Section(DEFAULTS, properties.defaults()).settings()
        : new Section(PREFIX + ".caches." + name, own).settings();
  }

  private static boolean isSpeltLike(String name, String key) {
    return name.equals(key) || asInVariable(name).equals(key);
  }

  /** From {@code LIBCACHE_CACHES_USERNAMES_TIERS}, Boot cannot tell that it is userNames. */
  private static String asInVariable(String name) {
    return name.toLowerCase(Locale.ROOT).replaceAll("[-_.]", "");
  }

  /** Boot 3 cannot bind a section of YAML with nothing in it. Other values have been refused. */
  private static final class EmptySections implements BindHandler {
    @Override
    public @Nullable Object onFailure(
        ConfigurationPropertyName name, Bindable<?> target, BindContext context, Exception failure)
        throws Exception {
      Class<?> type = target.getType().toClass();
      if (failure instanceof ConverterNotFoundException && (type.isRecord() || type == Map.class)) {
        return null;
      }
      throw failure;
    }
  }

  /** The properties under one prefix, with the defaults behind them. */
  private final class Section {
    private final String prefix;
    private final CacheProperties own;

    Section(String prefix, CacheProperties own) {
      this.prefix = prefix;
      this.own = own;
    }

    CacheSettings settings() {
      CacheAttributes<Object, Object> attributes = attributes();
      if (attributes.costLimit() > 0 && get(CacheProperties::cost, "").isBlank()) {
        throw missingBean("cost-limit", CacheProperties::costLimit, "cost", ToLongFunction.class);
      }
      CacheSettings settings = CacheSettings.of(attributes);
      List<String> tiers = get(CacheProperties::tiers, List.of());
      Codec<?> codec = bean("codec", CacheProperties::codec, Codec.class);
      for (int i = 0; i < tiers.size(); i++) {
        if (codec == null) {
          throw missingBean("tiers", CacheProperties::tiers, "codec", Codec.class);
        }
        try {
          settings = settings.withTier(tiers.get(i).strip(), codec);
        } catch (IllegalArgumentException e) {
          throw new SettingsException(
              nameOf("tiers", CacheProperties::tiers) + "[" + i + "]: " + e.getMessage(), e);
        }
      }
      return settings;
    }

    CacheAttributes<Object, Object> attributes() {
      CacheAttributes.Builder<Object, Object> builder = CacheAttributes.builder();
      long count = get(CacheProperties::countLimit, 0L);
      refuseIf(count < 0, nameOf("count-limit", CacheProperties::countLimit));
      long cost = get(CacheProperties::costLimit, DataSize.ofBytes(0)).toBytes();
      refuseIf(cost < 0, nameOf("cost-limit", CacheProperties::costLimit));
      builder.countLimit(count).costLimit(cost);
      setTime("time-to-live", CacheProperties::timeToLive, builder::timeToLive);
      setTime("time-to-idle", CacheProperties::timeToIdle, builder::timeToIdle);
      @SuppressWarnings("unchecked") // A value of the wrong type fails its put.
      ToLongFunction<Object> costOf = bean("cost", CacheProperties::cost, ToLongFunction.class);
      if (costOf != null) {
        builder.cost((key, value) -> value instanceof NullValue ? 1 : costOf.applyAsLong(value));
      }
      return builder.build();
    }

    private void setTime(
        String name,
        Function<CacheProperties, @Nullable Duration> property,
        Consumer<Duration> set) {
      Duration time = get(property, Duration.ZERO);
      refuseIf(time.isNegative(), nameOf(name, property));
      if (!time.isZero()) {
        set.accept(time);
      }
    }

    private static void refuseIf(boolean isNegative, String name) {
      if (isNegative) {
        throw new SettingsException(name + " is negative");
      }
    }

    private <T> @Nullable T bean(
        String name, Function<CacheProperties, @Nullable String> property, Class<T> type) {
      String beanName = get(property, "").strip(); // A properties file keeps trailing spaces.
      if (beanName.isEmpty()) {
        return null;
      }
      if (beans.containsBean(beanName) && type.isInstance(beans.getBean(beanName))) {
        return beans.getBean(beanName, type);
      }
      throw new SettingsException(
          (nameOf(name, property) + " is " + beanName + ", which is no ")
              + (type.getSimpleName() + " bean; " + candidates(type)));
    }

    private SettingsException missingBean(
        String needy,
        Function<CacheProperties, @Nullable Object> property,
        String name,
        Class<?> type) {
      return new SettingsException(
          (nameOf(needy, property) + " needs " + prefix + "." + name + " to name a ")
              + (type.getName() + " bean; " + candidates(type)));
    }

    private String candidates(Class<?> type) {
      String[] names = BeanFactoryUtils.beanNamesForTypeIncludingAncestors(beans, type);
      return "the application has " + (names.length == 0 ? "none" : String.join(", ", names));
    }

    private <T> T get(Function<CacheProperties, @Nullable T> property, T otherwise) {
      T given = property.apply(own);
      return given != null
          ? given
          : requireNonNullElse(property.apply(properties.defaults()), otherwise);
    }

    /** Returns the full name of a property, where it was given. */
    private String nameOf(
        String name, Function<CacheProperties, ? extends @Nullable Object> property) {
      return (property.apply(own) != null ? prefix : DEFAULTS) + "." + name;
    }
  }
}
