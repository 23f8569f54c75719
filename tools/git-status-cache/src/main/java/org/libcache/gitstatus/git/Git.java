package org.libcache.gitstatus.git;

import java.io.IOException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.libcache.gitstatus.system.Bytes;
import org.libcache.gitstatus.system.Child;

/**
 * How to run git so that it takes no lock, fetches nothing, and runs no monitor or hook.
 *
 * @param overrides settings that beat those of every file
 */
public record Git(
    Map<String, String> environment,
    Duration timeOut,
    String directory,
    Map<String, String> overrides) {
  /** The others would make one repository's settings, which the first client had, apply to all. */
  private static final Set<String> KEPT_VARIABLES =
      Set.of("GIT_CONFIG_GLOBAL", "GIT_CONFIG_SYSTEM", "GIT_CONFIG_NOSYSTEM", "GIT_EXEC_PATH");

  /** git looked, and found none. */
  public static final class NoRepository extends IOException {
    private static final long serialVersionUID = 1;

    public NoRepository() {
      super("it is not a repository");
    }
  }

  public static Git of(Map<String, String> variables, Duration timeOut) {
    Map<String, String> environment = new HashMap<>();
    variables.forEach(
        (name, value) -> {
          if (!name.startsWith("GIT_") || KEPT_VARIABLES.contains(name)) {
            environment.put(Bytes.ofText(name), Bytes.ofText(value));
          }
        });
    environment.put("GIT_OPTIONAL_LOCKS", "0");
    environment.put("GIT_NO_LAZY_FETCH", "1");
    environment.put("GIT_ALLOW_PROTOCOL", "none");
    environment.put("LC_ALL", "C");
    environment.remove("LANGUAGE");
    return new Git(environment, timeOut, "/", Map.of());
  }

  public Git in(String otherDirectory) {
    return new Git(environment, timeOut, otherDirectory, overrides);
  }

  public Git with(String variable, String value) {
    Map<String, String> more = new HashMap<>(environment);
    more.put(variable, value);
    return new Git(more, timeOut, directory, overrides);
  }

  /** A large index takes longer to load than all else that a small question needs. */
  Git withoutIndex(Layout layout) {
    return with("GIT_INDEX_FILE", layout.gitDirectory() + "no index");
  }

  public Git overriding(Map<String, String> settings) {
    return new Git(environment, timeOut, directory, settings);
  }

  String variable(String name, String fallback) {
    String value = environment.getOrDefault(name, "");
    return value.isEmpty() ? fallback : value;
  }

  public String run(String... arguments) throws IOException {
    return run("", List.of(arguments));
  }

  /** Returns the output, if it succeeds. */
  public String run(String input, List<String> arguments) throws IOException {
    try (Child child = start(arguments)) {
      child.write(input);
      Child.Result result = child.finish();
      if (result.status() == 0) {
        return result.output();
      }
      if (result.errors().startsWith("fatal: not a git repository")) {
        throw new NoRepository();
      }
      throw new IOException(
          "git " + arguments.getFirst() + " failed: " + Bytes.toText(result.errors()).strip());
    }
  }

  Child start(List<String> arguments) throws IOException {
    List<String> words = new ArrayList<>(List.of("git", "-C", directory, "--no-pager"));
    words.addAll(List.of("-c", "core.fsmonitor=", "-c", "core.hooksPath=/dev/null"));
    words.addAll(List.of("-c", "diff.autoRefreshIndex=false"));
    words.addAll(arguments);
    List<String> variables = new ArrayList<>();
    environment.forEach((name, value) -> variables.add(name + "=" + value));
    int count = 0;
    for (var setting : overrides.entrySet()) { // Not -c, which a key with = in it would slip past.
      variables.add("GIT_CONFIG_KEY_" + count + "=" + setting.getKey());
      variables.add("GIT_CONFIG_VALUE_" + count++ + "=" + setting.getValue());
    }
    variables.add("GIT_CONFIG_COUNT=" + count);
    return new Child(words, variables, timeOut);
  }
}
