package org.libcache.tier;

import java.io.IOException;
import java.util.ServiceLoader;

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

  /**
   * Says whether the store reads the option {@code namespace} itself, as it must if clearing one
   * namespace is to spare the others. By default not: then {@link #of} puts a prefix on its keys.
   */
  default boolean separatesNamespaces() {
    return false;
  }

  /**
   * Returns the provider for a URI's scheme.
   *
   * @throws IllegalArgumentException if there is none, or it cannot be loaded, as on too old a Java
   */
  static StoreProvider of(StoreUri uri) {
    StoreProvider store = new StoreLookup(uri.scheme()).find();
    boolean needsHelp = uri.option(Namespaces.OPTION) != null && !store.separatesNamespaces();
    return needsHelp ? new Namespaces(store) : store;
  }
}
