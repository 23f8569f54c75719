package org.libcache.tck;

import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.platform.engine.discovery.DiscoverySelectors.selectClass;

import java.lang.reflect.InvocationHandler;
import java.lang.reflect.Proxy;
import java.util.List;
import java.util.function.Consumer;
import java.util.function.UnaryOperator;
import org.junit.jupiter.api.Test;
import org.junit.platform.engine.FilterResult;
import org.junit.platform.launcher.PostDiscoveryFilter;
import org.junit.platform.launcher.core.LauncherDiscoveryRequestBuilder;
import org.junit.platform.launcher.core.LauncherFactory;
import org.junit.platform.launcher.listeners.SummaryGeneratingListener;
import org.libcache.Errno;
import org.libcache.Out;
import org.libcache.tck.Adapter.Subject;

/** The suite can fail: each test breaks the engine in one way, and the right rule notices. */
class BrokenImplementationsTest {
  private static Adapter broken;

  /** Run only from here. */
  static class Suite extends ContractSuite {
    @Override
    protected Adapter adapter() {
      return broken;
    }
  }

  private interface Fault {
    Object instead(Subject real, Object[] arguments);
  }

  /** Returns the rules that fail, leaving out the two kinds that are slow. */
  private static List<String> failures(Consumer<Callbacks> spoil, UnaryOperator<Subject> wrap) {
    Adapter real = new JavaAdapter();
    broken =
        new Adapter() {
          @Override
          public int create(String name, Callbacks callbacks, Out<Subject> out) {
            if (callbacks != null) {
              spoil.accept(callbacks);
            }
            int code = real.create(name, callbacks, out);
            if (code == 0) {
              out.set(wrap.apply(out.get()));
            }
            return code;
          }

          @Override
          public void simulatePressure(long level) {
            real.simulatePressure(level);
          }
        };
    PostDiscoveryFilter quick =
        test -> FilterResult.includedIf(!test.getDisplayName().matches(".*(million| waits ).*"));
    var listener = new SummaryGeneratingListener();
    var request =
        LauncherDiscoveryRequestBuilder.request()
            .selectors(selectClass(Suite.class))
            .filters(quick);
    LauncherFactory.create().execute(request.build(), listener);
    return listener.getSummary().getFailures().stream()
        .map(failure -> failure.getTestIdentifier().getDisplayName())
        .toList();
  }

  private static List<String> failuresWith(String method, Fault fault) {
    return failures(
        callbacks -> {},
        real -> {
          InvocationHandler handler =
              (proxy, called, arguments) ->
                  called.getName().equals(method)
                      ? fault.instead(real, arguments)
                      : called.getName().equals("equals")
                          ? proxy == arguments[0]
                          : called.invoke(real, arguments);
          return (Subject)
              Proxy.newProxyInstance(
                  Subject.class.getClassLoader(), new Class<?>[] {Subject.class}, handler);
        });
  }

  @Test
  void theWrappingAloneBreaksNothing() {
    assertThat(failuresWith("removeAll", (real, arguments) -> real.removeAll())).isEmpty();
  }

  @Test
  void oneThatDoesNotRetainOnGet() {
    Fault fault =
        (real, arguments) -> {
          long[] out = (long[]) arguments[1];
          int code = real.get((long) arguments[0], out);
          return code == 0 ? real.release(out[0]) : code;
        };
    assertThat(failuresWith("get", fault)).contains("a removed value lives until its last release");
  }

  @Test
  void oneThatForgivesAnExtraRelease() {
    Fault fault =
        (real, arguments) -> {
          int code = real.release((long) arguments[0]);
          return code == Errno.EOVERFLOW ? 0 : code;
        };
    assertThat(failuresWith("release", fault))
        .contains("release of a value that nobody holds gives EOVERFLOW");
  }

  @Test
  void oneThatCutsCostsTo31Bits() {
    Fault fault =
        (real, arguments) ->
            real.set((long) arguments[0], (long) arguments[1], (long) arguments[2] & 0x7fffffff);
    assertThat(failuresWith("set", fault))
        .containsExactly("costs use all their bits and sums do not wrap");
  }

  @Test
  void oneThatEvictsEarly() {
    Fault fault =
        (real, arguments) -> {
          real.setCostLimit((long) arguments[0] - (long) arguments[0] / 10);
          return null;
        };
    assertThat(failuresWith("setCostLimit", fault))
        .contains("the cost limit evicts as much as it must and no more");
  }

  @Test
  void oneThatLeaksKeys() {
    assertThat(failures(callbacks -> callbacks.releaseKey = null, real -> real))
        .contains("remove releases the value and then the key", "destroy releases everything");
  }

  @Test
  void oneThatServesPurgedValues() {
    Consumer<Callbacks> spoil =
        callbacks -> {
          if (callbacks.makeNonpurgeable != null) {
            callbacks.makeNonpurgeable = callbacks.makeNonpurgeable.or(value -> true);
          }
        };
    assertThat(failures(spoil, real -> real))
        .containsExactly("a purged value leaves under all its keys");
  }
}
