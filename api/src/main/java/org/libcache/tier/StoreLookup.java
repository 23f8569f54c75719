package org.libcache.tier;

import java.util.Iterator;
import java.util.List;
import java.util.ServiceConfigurationError;
import java.util.ServiceLoader;
import java.util.Set;
import java.util.TreeSet;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/** One search for a scheme's store. A store that cannot be loaded stands in no other's way. */
final class StoreLookup {
  /** Shading may lose a service's file. It does relocate a string that is a class's whole name. */
  private static final List<Own> OWN =
      List.of(
          new Own("dir", "dir", "org.libcache.dir.DirProvider"),
          new Own("mtac", "mtac", "org.libcache.mtac.internal.MtacProvider"),
          new Own("redis", "redis", "org.libcache.redis.internal.RedisProvider"),
          new Own("rediss", "redis", "org.libcache.redis.internal.RedisProvider$WithTls"),
          new Own("valkey", "redis", "org.libcache.redis.internal.RedisProvider$Valkey"),
          new Own("valkeys", "redis", "org.libcache.redis.internal.RedisProvider$ValkeyWithTls"),
          new Own("unix", "redis", "org.libcache.redis.internal.RedisProvider$Unix"),
          new Own("redis+unix", "redis", "org.libcache.redis.internal.RedisProvider$RedisUnix"),
          new Own("restic", "restic", "org.libcache.restic.internal.ResticProvider"),
          new Own("stumble", "stumble", "org.libcache.stumble.internal.StumbleProvider"));

  /** A service loader that cannot list its files fails in the same way for ever. */
  private static final int MOST_FAILURES = 100;

  /** Java's number is that of its class files, less this. */
  private static final int CLASS_VERSION_OFFSET = 44;

  /** One of libcache's own stores. */
  private record Own(String scheme, String module, String provider) {}

  private final ClassLoader loader = StoreProvider.class.getClassLoader();
  private final Set<String> known = new TreeSet<>();
  private final String scheme;

  /** Why a store that is not one of ours, and whose scheme is thus unknown, failed to load. */
  private @Nullable Throwable strangersFailure;

  StoreLookup(String scheme) {
    this.scheme = scheme;
  }

  StoreProvider find() {
    StoreProvider service = amongServices();
    if (service != null) {
      return service;
    }
    for (Own own : OWN) {
      if (own.scheme.equals(scheme)) {
        return byName(own);
      }
    }
    throw unknownScheme();
  }

  private @Nullable StoreProvider amongServices() {
    Iterator<StoreProvider> services = ServiceLoader.load(StoreProvider.class, loader).iterator();
    for (int failures = 0; failures < MOST_FAILURES; failures++) {
      try {
        while (services.hasNext()) {
          StoreProvider provider = services.next();
          if (provider.scheme().equals(scheme)) {
            return provider;
          }
          known.add(provider.scheme());
        }
        break;
      } catch (ServiceConfigurationError | LinkageError e) {
        String text = String.valueOf(e.getMessage()).replace('/', '.');
        if (OWN.stream().noneMatch(own -> text.contains(own.provider))) {
          strangersFailure = e.getCause() == null ? e : e.getCause();
        }
      }
    }
    return null;
  }

  private StoreProvider byName(Own own) {
    try {
      return Class.forName(own.provider, true, loader)
          .asSubclass(StoreProvider.class)
          .getConstructor()
          .newInstance();
    } catch (ReflectiveOperationException e) {
      throw new IllegalArgumentException(
          noStore()
              + (": add org.libcache:libcache-" + own.module + " to the dependencies,")
              + " and if you minimize a shaded jar, exclude it from that");
    } catch (LinkageError e) {
      throw new IllegalArgumentException("the store " + scheme + " " + explain(e), e);
    }
  }

  private IllegalArgumentException unknownScheme() {
    OWN.stream().filter(this::isUsable).forEach(own -> known.add(own.scheme));
    String text = noStore() + (known.isEmpty() ? "" : "; there is " + String.join(", ", known));
    if (strangersFailure != null) {
      text += "; one that may have it " + explain(strangersFailure);
    } else if (known.isEmpty() || !StoreProvider.class.getModule().isNamed()) {
      text +=
          "; add one that has to the dependencies, and if you shade it,"
              + " merge META-INF/services with ServicesResourceTransformer";
    }
    return new IllegalArgumentException(text);
  }

  private boolean isUsable(Own own) {
    try {
      return StoreProvider.class.isAssignableFrom(Class.forName(own.provider, false, loader));
    } catch (ClassNotFoundException | LinkageError e) {
      return false;
    }
  }

  private String noStore() {
    return "no store has the scheme " + scheme;
  }

  private static String explain(Throwable failure) {
    Matcher version =
        Pattern.compile("class file version (\\d+)").matcher(String.valueOf(failure.getMessage()));
    if (failure instanceof UnsupportedClassVersionError && version.find()) {
      return ("needs Java " + (Integer.parseInt(version.group(1)) - CLASS_VERSION_OFFSET))
          + (" or later, and this is Java " + Runtime.version().feature());
    }
    return "cannot be loaded, so see that its classes and dependencies are all there: " + failure;
  }
}
