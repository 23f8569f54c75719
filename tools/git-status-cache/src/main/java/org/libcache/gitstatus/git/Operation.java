package org.libcache.gitstatus.git;

import java.util.Collection;
import java.util.function.Predicate;
import org.libcache.gitstatus.watch.Stamps;

/**
 * What git is in the middle of.
 *
 * @param name empty if nothing
 * @param step counted from 1, or 0 if it has no steps
 * @param branch the ref that is being rebased, or an empty string
 */
public record Operation(String name, int step, int steps, String branch) {
  /** Reads it from files, and the refs that need not be files. */
  static Operation read(Layout layout, Stamps stamps, Collection<String> otherRefs) {
    String directory = layout.gitDirectory();
    Predicate<String> has = name -> otherRefs.contains(name) || stamps.exists(directory + name);
    if (has.test("rebase-merge")) {
      String name = has.test("rebase-merge/interactive") ? "REBASE-i" : "REBASE-m";
      return inSteps(name, stamps, directory + "rebase-merge/", "msgnum", "end");
    }
    if (has.test("rebase-apply")) {
      String other = has.test("rebase-apply/applying") ? "AM" : "AM/REBASE";
      String name = has.test("rebase-apply/rebasing") ? "REBASE" : other;
      return inSteps(name, stamps, directory + "rebase-apply/", "next", "last");
    }
    // Between the commits of a series, only the list of the rest shows it.
    String next = stamps.text(directory + "sequencer/todo").split("\\s", 2)[0];
    if (has.test("MERGE_HEAD")) {
      return named("MERGING");
    }
    if (has.test("REVERT_HEAD") || next.equals("revert")) {
      return named("REVERTING");
    }
    if (has.test("CHERRY_PICK_HEAD") || next.equals("pick") || next.equals("p")) {
      return named("CHERRY-PICKING");
    }
    return named(has.test("BISECT_LOG") ? "BISECTING" : "");
  }

  static Operation named(String name) {
    return new Operation(name, 0, 0, "");
  }

  private static Operation inSteps(
      String name, Stamps stamps, String directory, String step, String steps) {
    return new Operation(
        name,
        number(stamps.text(directory + step)),
        number(stamps.text(directory + steps)),
        stamps.text(directory + "head-name"));
  }

  private static int number(String text) {
    return text.matches("[0-9]{1,9}") ? Integer.parseInt(text) : 0;
  }
}
