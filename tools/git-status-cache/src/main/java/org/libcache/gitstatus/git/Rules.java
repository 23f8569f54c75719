package org.libcache.gitstatus.git;

import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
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
      List.of("check-ignore", "--no-index", "-z", "--stdin", "--verbose", "--non-matching");
  private static final List<String> CHECK_FILTERS =
      List.of("check-attr", "-z", "--stdin", "filter", "ident", "working-tree-encoding");

  private final Git git;
  private final Layout layout;
  private @Nullable Child ignores;
  private @Nullable Child filters;

  public Rules(Git git, Layout layout) {
    this.git = git;
    this.layout = layout;
  }

  /** Returns those of some paths that are not ignored. */
  public List<String> notIgnored(List<String> paths) throws IOException {
    List<String> kept = new ArrayList<>();
    for (int from = 0, to = 0; from < paths.size(); from = to) {
      StringBuilder input = new StringBuilder();
      do {
        input.append(asArgument(paths.get(to++)));
      } while (to < paths.size()
          && input.length() + asArgument(paths.get(to)).length() <= MOST_BYTES_AT_ONCE);
      ignores = ignores != null ? ignores : git.start(CHECK_IGNORE);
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
    filters = filters != null ? filters : git.withoutIndex(layout).start(CHECK_FILTERS);
    filters.write(asArgument(path));
    List<String> fields = filters.readFields(9);
    return !Stream.of(2, 5, 8).map(fields::get).allMatch("unspecified"::equals);
  }

  /** The dot keeps a colon from being magic. With a slash at its end, a path would match dir/*. */
  private static String asArgument(String path) {
    return "./" + Disk.withoutSlash(path) + '\0';
  }

  @Override
  public void close() {
    if (ignores != null) {
      ignores.close();
    }
    if (filters != null) {
      filters.close();
    }
  }
}
