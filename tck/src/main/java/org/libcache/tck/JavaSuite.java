package org.libcache.tck;

import org.junit.jupiter.api.Nested;

/** The whole contract, for the engine that {@link org.libcache.Cache#create} finds. */
public abstract class JavaSuite extends ContractSuite {
  /** For subclasses. */
  protected JavaSuite() {}

  @Override
  protected final Adapter adapter() {
    return new JavaAdapter();
  }

  @Nested
  final class Java extends JavaRules {
    Java() {
      super(adapter());
    }
  }

  @Nested
  final class Everyday extends EverydayRules {}

  @Nested
  final class Leases extends LeaseRules {}

  @Nested
  final class Listener extends ListenerRules {}
}
