package org.libcache.tier;

import java.io.IOException;
import java.util.ServiceLoader;
import java.util.TreeSet;

/**
 * Opens the stores of one URI scheme; a service for {@link ServiceLoader}. A bad URI is an {@link
 * IllegalArgumentException} that names the part at fault.
 */
public interface StoreProvider {
  /** Returns the scheme, in lower case and without a colon. */
  String scheme();

  /** Opens a store as a tier. */
  Tier openTier(StoreUri uri) throws IOException;

  /** Opens a store for a tool. */
  Inspector inspect(StoreUri uri) throws IOException;

  /** Returns the provider for a URI's scheme. */
  static StoreProvider of(StoreUri uri) {
    var known = new TreeSet<String>();
    for (var provider :
        ServiceLoader.load(StoreProvider.class, StoreProvider.class.getClassLoader())) {
      if (provider.scheme().equals(uri.scheme())) {
        return provider;
      }
      known.add(provider.scheme());
    }
    throw new IllegalArgumentException(
        "no store has the scheme "
            + uri.scheme()
            + (known.isEmpty()
                ? "; add one, such as libcache-mtac, to the dependencies"
                : "; there is " + String.join(", ", known)));
  }
}
