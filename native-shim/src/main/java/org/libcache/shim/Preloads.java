package org.libcache.shim;

import java.io.IOException;
import java.io.InputStream;
import java.security.Security;

/**
 * Loads those of the runtime's files that a cache without tiers may come to need, while they are
 * sure to be within reach. Classes are not among them, since the JVM has mapped those.
 */
final class Preloads extends Thread {
  Preloads() {
    super("libcache-preload");
  }

  /** Loads the settings that a tier would read only when it first needs a digest or a name. */
  static void forTiers() {
    Security.getProviders();
  }

  /**
   * Reading one class takes all that loading any other does: finding it, and inflating it. The
   * heap's gauge needs the management library.
   */
  @Override
  public void run() {
    try (InputStream in = Preloads.class.getResourceAsStream("Link.class")) {
      in.read();
      Class.forName("java.lang.management.ManagementFactory");
    } catch (IOException | ClassNotFoundException | LinkageError e) {
      // Whatever needs it later will fail, and say why.
    }
  }
}
