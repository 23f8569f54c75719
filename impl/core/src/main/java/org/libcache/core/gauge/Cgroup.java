package org.libcache.core.gauge;

import java.io.File;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * Where a process's memory cgroup is.
 *
 * @param directories its own, and then those of the ancestors that are mounted
 */
record Cgroup(boolean isVersion1, List<File> directories) {
  /** Takes the text of {@code /proc/self/cgroup}, whose lines are {@code id:controllers:path}. */
  static @Nullable Cgroup locate(File root, String membership) {
    String unified = null;
    for (String line : membership.split("\n", -1)) {
      String[] fields = line.split(":", 3);
      if (fields.length == 3 && hasMemory(fields[1])) {
        return locate(root, true, fields[2]);
      }
      if (fields.length == 3 && fields[0].equals("0")) {
        unified = fields[2];
      }
    }
    return unified == null ? null : locate(root, false, unified);
  }

  /** A mount's line is {@code id parent device subtree point ... - type source options}. */
  private static @Nullable Cgroup locate(File root, boolean isVersion1, String path) {
    if ((path + "/").contains("/../")) {
      return null; // It is outside this process's cgroup namespace.
    }
    for (String line : KernelFile.read(root, "proc/self/mountinfo").text().split("\n", -1)) {
      String type = isVersion1 ? " - cgroup " : " - cgroup2 ";
      String[] fields = line.contains(type) ? line.split(" ", -1) : new String[0];
      if (fields.length < 10 || (isVersion1 && !hasMemory(fields[fields.length - 1]))) {
        continue;
      }
      String subtree = fields[3].equals("/") ? "" : unescape(fields[3]);
      if ((path + "/").startsWith(subtree + "/")) {
        List<File> directories = new ArrayList<>(List.of(new File(root, unescape(fields[4]))));
        for (String name : path.substring(subtree.length()).split("/", -1)) {
          if (!name.isEmpty()) {
            directories.add(0, new File(directories.get(0), name));
          }
        }
        return new Cgroup(isVersion1, directories);
      }
    }
    return null;
  }

  private static boolean hasMemory(String list) {
    return ("," + list + ",").contains(",memory,");
  }

  /** The kernel writes these four characters of a path in octal. */
  private static String unescape(String path) {
    return path.replace("\\040", " ")
        .replace("\\011", "\t")
        .replace("\\012", "\n")
        .replace("\\134", "\\");
  }
}
