package org.libcache.gitstatus.git;

import java.io.IOException;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import org.libcache.gitstatus.system.Child;
import org.libcache.gitstatus.system.Disk;

/**
 * Asks git how ignore rules and attributes apply to paths. Its commands start when first needed,
 * and remember the rules that they have read, so this serves one update.
 */
public final class Rules implements AutoCloseable {
  /** What a pipe is sure to take while git waits for its answers to be read. */
  private static final int MOST_BYTES_AT_ONCE = 4096;

  private static final List<String> CHECK_IGNORE =
      List.of("check-ignore", "-z", "--stdin", "--verbose", "--non-matching");
  private static final List<String> CHECK_FILTERS =
      List.of("check-attr", "-z", "--stdin", "filter", "ident", "working-tree-encoding");

  private final Git git;
  private final Layout layout;
  private final Map<List<String>, Child> running = new HashMap<>();

  public Rules(Git git, Layout layout) {
    this.git = git;
    this.layout = layout;
  }

  /**
   * Returns those of some untracked paths that are not ignored.
   *
   * @param readsIndex whether rules may be only there. That is slower, and takes a path for a
   *     pattern
   */
  public List<String> notIgnored(List<String> paths, boolean readsIndex) throws IOException {
    List<String> command = new ArrayList<>(CHECK_IGNORE);
    command.add(readsIndex ? "--index" : "--no-index");
    List<String> kept = new ArrayList<>();
    for (int from = 0, to = 0; from < paths.size(); from = to) {
      StringBuilder input = new StringBuilder();
      do {
        input.append(asArgument(paths.get(to++)));
      } while (to < paths.size()
          && input.length() + asArgument(paths.get(to)).length() <= MOST_BYTES_AT_ONCE);
      Child ignores = start(git, command);
      ignores.write(input.toString());
      List<String> fields = ignores.readFields(4 * (to - from));
      for (int i = from; i < to; i++) {
        String pattern = fields.get(4 * (i - from) + 2);
        if (pattern.isEmpty() || pattern.startsWith("!")) {
          kept.add(paths.get(i));
        }
      }
    }
    return kept;
  }

  /** Says whether git may change more than a file's line ends. It reads no rules from the index. */
  public boolean isFiltered(String path) throws IOException {
    Child filters = start(git.withoutIndex(layout), CHECK_FILTERS);
    filters.write(asArgument(path));
    List<String> fields = filters.readFields(9);
    return !Stream.of(2, 5, 8).map(fields::get).allMatch("unspecified"::equals);
  }

  private Child start(Git how, List<String> command) throws IOException {
    Child child = running.get(command);
    if (child == null) {
      child = how.start(command);
      running.put(command, child);
    }
    return child;
  }

  /** The dot keeps a colon from being magic. With a slash at its end, a path would match dir/*. */
  private static String asArgument(String path) {
    return "./" + Disk.withoutSlash(path) + '\0';
  }

  @Override
  public void close() {
    running.values().forEach(Child::close);
  }
}
