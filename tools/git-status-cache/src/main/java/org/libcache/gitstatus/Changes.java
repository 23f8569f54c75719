package org.libcache.gitstatus;

import java.util.NavigableMap;
import java.util.NavigableSet;
import java.util.TreeMap;
import java.util.TreeSet;

/** The paths that a status lists, in git's order. It is not changed once it has been served. */
final class Changes {
  /**
   * What happened to a path.
   *
   * @param letter as in {@code git status --short}
   * @param oldPath empty unless it is a rename or a copy
   */
  record Change(char letter, String oldPath) {}

  final NavigableMap<String, Change> staged = new TreeMap<>();
  final NavigableMap<String, Change> working = new TreeMap<>();
  final NavigableSet<String> untracked = new TreeSet<>();
  final NavigableSet<String> conflicted = new TreeSet<>();

  Changes copy() {
    Changes copy = new Changes();
    copy.staged.putAll(staged);
    copy.working.putAll(working);
    copy.untracked.addAll(untracked);
    copy.conflicted.addAll(conflicted);
    return copy;
  }

  int size() {
    return staged.size() + working.size() + untracked.size() + conflicted.size();
  }
}
