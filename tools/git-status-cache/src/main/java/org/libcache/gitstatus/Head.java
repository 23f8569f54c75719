package org.libcache.gitstatus;

import java.io.IOException;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;

/** All of a status but its paths. */
record Head(
    String state,
    String branch,
    String upstream,
    boolean isUpstreamGone,
    long ahead,
    long behind,
    List<Stash> stashes) {
  record Stash(String id, String message) {}

  private static final String BRANCHES = "refs/heads/";
  private static final int MOST_LINKS = 5;

  /** The file that shows each state, in the order that they take precedence. */
  private static final Map<String, String> STATES = new LinkedHashMap<>();

  static {
    STATES.put("rebase-merge/interactive", "REBASE-i");
    STATES.put("rebase-merge", "REBASE-m");
    STATES.put("rebase-apply/rebasing", "REBASE");
    STATES.put("rebase-apply/applying", "AM");
    STATES.put("rebase-apply", "AM/REBASE");
    STATES.put("MERGE_HEAD", "MERGING");
    STATES.put("REVERT_HEAD", "REVERTING");
    STATES.put("CHERRY_PICK_HEAD", "CHERRY-PICKING");
    STATES.put("BISECT_LOG", "BISECTING");
  }

  /** Stamps a ref and those that it stands for, and returns the last one's name. */
  static String stampRef(String ref, Layout layout, Stamps stamps) {
    String name = ref;
    for (int i = 0; i < MOST_LINKS && !name.isEmpty(); i++) {
      String text = stamps.text(layout.refFile(name));
      if (!text.startsWith("ref:")) {
        break;
      }
      name = text.substring("ref:".length()).strip();
    }
    return name;
  }

  /** Stamps the other files that decide how far a branch is from its upstream. */
  static void stampHistory(Layout layout, Stamps stamps) {
    for (String name :
        List.of("packed-refs", "shallow", "info/grafts", "refs/replace", "reftable/tables.list")) {
      stamps.add(layout.commonDirectory() + name);
    }
    stamps.add(layout.gitDirectory() + "reftable/tables.list");
  }

  static String branchOf(String ref) {
    return ref.startsWith(BRANCHES) ? ref.substring(BRANCHES.length()) : "";
  }

  static Head read(Porcelain status, Git git, Layout layout, Stamps stamps) throws IOException {
    String state = state(layout, stamps);
    String commit = status.header("branch.oid");
    String branch = status.header("branch.head");
    if (commit.equals("(initial)")) {
      branch = "UNBORN";
    } else if (branch.equals("(detached)")) {
      String rebase = state.startsWith("REBASE-") ? "rebase-merge" : "rebase-apply";
      branch = branchOf(stamps.text(layout.gitDirectory() + rebase + "/head-name"));
      branch = branch.isEmpty() ? commit.substring(0, 7) : branch;
      state = state.isEmpty() ? "DETACHED" : state;
    }
    String upstream = status.header("branch.upstream");
    String[] counts = status.header("branch.ab").split(" -", -1);
    boolean isCounted = counts.length == 2;
    return new Head(
        state,
        branch,
        upstream,
        !upstream.isEmpty() && !isCounted,
        isCounted ? Long.parseLong(counts[0]) : 0,
        isCounted ? Long.parseLong(counts[1]) : 0,
        stashes(git, layout, stamps));
  }

  private static String state(Layout layout, Stamps stamps) {
    for (var state : STATES.entrySet()) {
      String path = layout.gitDirectory() + state.getKey();
      int slash = state.getKey().indexOf('/');
      boolean mayExist =
          slash < 0 || stamps.exists(layout.gitDirectory() + state.getKey().substring(0, slash));
      if (mayExist && stamps.exists(path)) {
        return state.getValue();
      }
    }
    return "";
  }

  private static List<Stash> stashes(Git git, Layout layout, Stamps stamps) throws IOException {
    List<Stash> stashes = new ArrayList<>();
    String common = layout.commonDirectory();
    if (stamps.exists(common + "logs/refs/stash")
        || stamps.exists(common + "reftable/tables.list")) {
      stamps.add(layout.refFile("refs/stash"));
      String log =
          git.run(
              "log",
              "--walk-reflogs",
              "--no-show-signature",
              "--ignore-missing",
              "--encoding=UTF-8",
              "-z",
              "--format=%H %gs",
              "refs/stash",
              "--");
      for (String line : Bytes.fields(log, '\0')) {
        int space = line.indexOf(' ');
        stashes.add(new Stash(line.substring(0, space), line.substring(space + 1)));
      }
    }
    return stashes;
  }
}
