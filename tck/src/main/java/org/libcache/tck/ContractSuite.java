package org.libcache.tck;

import org.junit.jupiter.api.Nested;

/** The rules that hold for every face of the cache. */
public abstract class ContractSuite {
  /** For subclasses. */
  protected ContractSuite() {}

  /** Returns the implementation to test. */
  protected abstract Adapter adapter();

  @Nested
  final class Calls extends CallRules {
    Calls() {
      super(adapter());
    }
  }

  @Nested
  final class Values extends ValueRules {
    Values() {
      super(adapter());
    }
  }

  @Nested
  final class Callback extends CallbackRules {
    Callback() {
      super(adapter());
    }
  }

  @Nested
  final class Threads extends ThreadRules {
    Threads() {
      super(adapter());
    }
  }

  @Nested
  final class Limits extends LimitRules {
    Limits() {
      super(adapter());
    }
  }

  @Nested
  final class Pressure extends PressureRules {
    Pressure() {
      super(adapter());
    }
  }
}
