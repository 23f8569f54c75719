package org.libcache.gitstatus;

import java.util.HashMap;
import java.util.HashSet;
import java.util.Iterator;
import java.util.Map;
import java.util.Set;
import org.libcache.gitstatus.Changes.Change;

/** The output of {@code git status --porcelain=v2 --branch -z}. */
final class Porcelain {
  final Changes changes = new Changes();
  final Set<String> ignored = new HashSet<>();
  private final Map<String, String> headers = new HashMap<>();

  Porcelain(String output) {
    for (Iterator<String> lines = Bytes.fields(output, '\0').iterator(); lines.hasNext(); ) {
      String line = lines.next();
      switch (line.charAt(0)) {
        case '#' -> headers.put(line.split(" ", 3)[1], after(line, 2));
        case '?' -> changes.untracked.add(after(line, 1));
        case '!' -> ignored.add(after(line, 1));
        case 'u' -> changes.conflicted.add(after(line, 10));
        case '1' -> add(line, after(line, 8), "");
        case '2' -> add(line, after(line, 9), lines.next());
        default -> {}
      }
    }
  }

  /** Returns a header such as {@code branch.head}, or an empty string. */
  String header(String name) {
    return headers.getOrDefault(name, "");
  }

  private void add(String line, String path, String oldPath) {
    if (line.charAt(2) != '.') {
      changes.staged.put(path, new Change(line.charAt(2), oldPath));
    }
    if (line.charAt(3) != '.') {
      changes.working.put(path, new Change(line.charAt(3), oldPath));
    }
  }

  private static String after(String line, int words) {
    int at = 0;
    for (int i = 0; i < words; i++) {
      at = line.indexOf(' ', at) + 1;
    }
    return line.substring(at);
  }
}
