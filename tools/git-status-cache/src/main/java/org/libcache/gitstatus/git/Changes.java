package org.libcache.gitstatus.git;

import java.util.NavigableMap;
import java.util.NavigableSet;
import java.util.TreeMap;
import java.util.TreeSet;

/** The paths that a status lists, in git's order. It is not changed once it has been served. */
public record Changes(
    NavigableMap<String, Change> staged,
    NavigableMap<String, Change> working,
    NavigableSet<String> untracked,
    NavigableSet<String> conflicted) {
  /**
   * What happened to a path.
   *
   * @param letter as in {@code git status --short}
   * @param oldPath empty unless it is a rename or a copy
   * @param base of a staged change, what HEAD has, in the form of {@link Index#blob}
   */
  public record Change(char letter, String oldPath, String base) {
    public Change(char letter) {
      this(letter, "", "");
    }

    static Change staged(char letter, String oldPath, String mode, String hash) {
      return new Change(letter, oldPath, mode.equals("000000") ? "" : mode + " " + hash);
    }
  }

  Changes() {
    this(new TreeMap<>(), new TreeMap<>(), new TreeSet<>(), new TreeSet<>());
  }

  public Changes copy() {
    return new Changes(
        new TreeMap<>(staged),
        new TreeMap<>(working),
        new TreeSet<>(untracked),
        new TreeSet<>(conflicted));
  }

  public int size() {
    return staged.size() + working.size() + untracked.size() + conflicted.size();
  }
}
