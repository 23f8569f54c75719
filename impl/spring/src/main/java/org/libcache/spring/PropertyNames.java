package org.libcache.spring;

import static org.libcache.spring.LibcacheProperties.PREFIX;

import java.lang.reflect.RecordComponent;
import java.util.List;
import java.util.Locale;
import java.util.stream.Stream;
import org.libcache.spring.LibcacheProperties.CacheProperties;
import org.springframework.boot.context.properties.source.ConfigurationProperty;
import org.springframework.boot.context.properties.source.ConfigurationPropertyName;
import org.springframework.boot.context.properties.source.ConfigurationPropertyName.Form;
import org.springframework.boot.context.properties.source.ConfigurationPropertySource;
import org.springframework.boot.context.properties.source.ConfigurationPropertySources;
import org.springframework.boot.context.properties.source.IterableConfigurationPropertySource;
import org.springframework.boot.context.properties.source.UnboundElementsSourceFilter;
import org.springframework.core.env.Environment;

/**
 * Refuses misspelt properties. Boot can do that too, but its report has their values, and so the
 * password in a URI.
 */
final class PropertyNames {
  private static final ConfigurationPropertyName ROOT = ConfigurationPropertyName.of(PREFIX);

  /** Those of one cache, as they are written. */
  static final List<String> KNOWN =
      Stream.of(CacheProperties.class.getRecordComponents())
          .map(RecordComponent::getName)
          .map(name -> name.replaceAll("[A-Z]", "-$0").toLowerCase(Locale.ROOT))
          .toList();

  private PropertyNames() {}

  static void check(Environment environment) {
    for (ConfigurationPropertySource source : ConfigurationPropertySources.get(environment)) {
      if (source instanceof IterableConfigurationPropertySource names) {
        // The system's properties and variables have other settings of ours under the prefix.
        boolean isApplications = new UnboundElementsSourceFilter().apply(source);
        for (ConfigurationPropertyName name : names.filter(ROOT::isAncestorOf)) {
          if (!isKnown(name, isApplications) && !isEmptySection(name, source)) {
            throw new SettingsException(
                ("there is no property " + name + "; " + PREFIX + ".defaults and ")
                    + (PREFIX + ".caches.NAME have " + String.join(", ", KNOWN))
                    + "; a NAME with a dot goes in brackets");
          }
        }
      }
    }
  }

  /** YAML gives one, such as a cache with nothing under it, as a property with no value. */
  private static boolean isEmptySection(
      ConfigurationPropertyName name, ConfigurationPropertySource source) {
    ConfigurationProperty property = source.getConfigurationProperty(name);
    return property == null || "".equals(property.getValue());
  }

  private static boolean isKnown(ConfigurationPropertyName name, boolean isApplications) {
    return switch (name.getElement(1, Form.UNIFORM)) {
      case "defaults" -> isKnownFrom(name, 2, isApplications);
      case "caches" -> isKnownFrom(name, 3, isApplications);
      default -> !isApplications;
    };
  }

  /** Boot also takes an underscore in a variable for a dash, so there the elements are joined. */
  private static boolean isKnownFrom(
      ConfigurationPropertyName name, int first, boolean isApplications) {
    int end = name.getNumberOfElements();
    if (end <= first) {
      return false;
    }
    if (name.isNumericIndex(end - 1) && name.getElement(first, Form.UNIFORM).equals("tiers")) {
      end--;
    }
    StringBuilder last = new StringBuilder();
    for (int i = first; i < end; i++) {
      last.append(name.getElement(i, Form.UNIFORM));
    }
    return (end == first + 1 || !isApplications)
        && KNOWN.stream().anyMatch(known -> known.replace("-", "").contentEquals(last));
  }
}
