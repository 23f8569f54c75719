package org.libcache.tck;

import org.junit.jupiter.api.Nested;

/**
 * The whole contract, for the shared library that the system property {@code libcache.tck.library}
 * names. Rules that need a function from outside {@code cache.h} are skipped if it is missing.
 */
public class NativeSuite extends ContractSuite {
  /** For JUnit, and for subclasses. */
  public NativeSuite() {}

  @Override
  protected final Adapter adapter() {
    return new NativeAdapter();
  }

  @Nested
  final class Abi extends AbiRules {}

  @Nested
  final class Private extends PrivateRules {}

  @Nested
  final class Extensions extends ExtensionRules {}
}
