package org.libcache.gitstatus.git;

import java.util.List;

/**
 * All of a status but its paths. A text that does not apply is empty.
 *
 * @param commit empty before the first
 * @param branch also before the first commit, and during a rebase
 * @param tag one that names the commit, if there is no branch
 */
public record Head(
    String commit,
    String branch,
    String tag,
    Operation operation,
    Upstream upstream,
    List<Stash> stashes) {
  /** The branch that this one follows. */
  public record Upstream(String name, boolean isGone, long ahead, long behind) {}

  /** One entry of the stash. */
  public record Stash(String id, String message) {}
}
