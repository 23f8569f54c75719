package org.libcache.tck;

import static org.junit.platform.engine.discovery.DiscoverySelectors.selectClass;
import static org.junit.platform.engine.discovery.DiscoverySelectors.selectUniqueId;

import com.sun.jna.Memory;
import java.util.ArrayList;
import java.util.List;
import org.junit.platform.engine.DiscoverySelector;
import org.junit.platform.engine.TestExecutionResult;
import org.junit.platform.launcher.LauncherDiscoveryRequest;
import org.junit.platform.launcher.TestExecutionListener;
import org.junit.platform.launcher.TestIdentifier;
import org.junit.platform.launcher.TestPlan;
import org.junit.platform.launcher.core.LauncherDiscoveryRequestBuilder;
import org.junit.platform.launcher.core.LauncherFactory;

/** Runs the rules for {@link Main}, from the one whose number it is given. */
final class Worker {
  /** Sets reports apart from whatever the library prints. */
  static final String MARK = "libcache-tck: ";

  /** The exit status when the library cannot even make a cache. */
  static final int UNUSABLE = 86;

  record Rule(String id, String title) {}

  enum Verdict {
    PASS,
    FAIL,
    SKIP;

    String line(Rule rule, String reason) {
      return this + " " + rule.title() + (reason.isEmpty() ? "" : " (" + reason + ")");
    }
  }

  private Worker() {}

  public static void main(String[] args) {
    try (Memory name = NativeAdapter.string("org.libcache.tck");
        Memory attributes = new NativeAttributes(new Callbacks()).memory) {
      int code = Library.cache_create(name, attributes, new long[1]);
      if (code != 0) {
        giveUp("cache_create gave " + code);
      }
    } catch (LinkageError e) {
      giveUp(oneLine(e));
    }
    List<Rule> rules = rules();
    for (Rule rule : rules.subList(Integer.parseInt(args[0]), rules.size())) {
      System.out.println(MARK + run(rule));
    }
    Runtime.getRuntime().halt(0); // A rule that timed out may have left a thread behind.
  }

  /** Lists the rules, always in the same order. */
  static List<Rule> rules() {
    TestPlan plan = LauncherFactory.create().discover(request(selectClass(NativeSuite.class)));
    List<Rule> rules = new ArrayList<>();
    for (TestIdentifier root : plan.getRoots()) {
      for (TestIdentifier test : plan.getDescendants(root)) {
        if (test.isTest()) {
          String group = plan.getParent(test).orElseThrow().getDisplayName();
          rules.add(new Rule(test.getUniqueId(), group + ": " + test.getDisplayName()));
        }
      }
    }
    rules.sort((first, second) -> first.title().compareTo(second.title()));
    return rules;
  }

  private static String run(Rule rule) {
    String[] line = {Verdict.FAIL.line(rule, "it did not run")};
    TestExecutionListener listener =
        new TestExecutionListener() {
          @Override
          public void executionFinished(TestIdentifier test, TestExecutionResult result) {
            Verdict verdict =
                switch (result.getStatus()) {
                  case SUCCESSFUL -> Verdict.PASS;
                  case FAILED -> Verdict.FAIL;
                  case ABORTED -> Verdict.SKIP;
                };
            if (test.isTest()) {
              line[0] = verdict.line(rule, result.getThrowable().map(Worker::oneLine).orElse(""));
            }
          }
        };
    LauncherFactory.create().execute(request(selectUniqueId(rule.id())), listener);
    return line[0];
  }

  private static LauncherDiscoveryRequest request(DiscoverySelector selector) {
    return LauncherDiscoveryRequestBuilder.request().selectors(selector).build();
  }

  private static String oneLine(Throwable failure) {
    String text = String.valueOf(failure.getMessage()).strip().replaceAll("\\s+", " ");
    return text.length() > 200 ? text.substring(0, 200) + "..." : text;
  }

  private static void giveUp(String reason) {
    System.err.println("Cannot test this library: " + reason);
    Runtime.getRuntime().halt(UNUSABLE);
  }
}
