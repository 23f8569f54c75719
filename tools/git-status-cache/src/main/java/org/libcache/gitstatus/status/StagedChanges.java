package org.libcache.gitstatus.status;

import java.util.Set;
import org.libcache.gitstatus.git.Changes;
import org.libcache.gitstatus.git.Changes.Change;
import org.libcache.gitstatus.git.Config;
import org.libcache.gitstatus.git.Index;

/** Works out what changed entries of the index do to the staged paths, while HEAD is the same. */
record StagedChanges(Changes changes, Config config, Index old, Index index) {
  private static final int LEFT_TO_GIT = Index.CONFLICTED | Index.INTENDED;

  void followConflicts(Set<String> rewritten) {
    for (String path : rewritten) {
      if (index.is(path, Index.CONFLICTED)) {
        changes.conflicted().add(path);
      } else {
        changes.conflicted().remove(path);
      }
    }
  }

  /** Says false if git must be asked, as it must wherever there may be a rename. */
  boolean follow(Set<String> rewritten) {
    boolean cameOrWent = false;
    for (String path : rewritten) {
      if (path.endsWith("/") || old.is(path, LEFT_TO_GIT) || index.is(path, LEFT_TO_GIT)) {
        return false;
      }
      String was = old.blob(path);
      String now = index.blob(path);
      if (was.equals(now)) {
        continue;
      }
      Change earlier = changes.staged().remove(path);
      if (config.findsCopies() || (earlier != null && earlier.letter() == 'R')) {
        return false;
      }
      String base = earlier == null ? was : earlier.base();
      if (!base.equals(now)) {
        changes.staged().put(path, new Change(letter(base, now), "", base));
      }
      cameOrWent |= base.isEmpty() || was.isEmpty() || now.isEmpty();
    }
    return !cameOrWent || !config.findsRenames() || !(has('R') || (has('A') && has('D')));
  }

  /** The first two digits of a mode are its type. */
  private static char letter(String base, String now) {
    if (base.isEmpty() || now.isEmpty()) {
      return base.isEmpty() ? 'A' : 'D';
    }
    return base.regionMatches(0, now, 0, 2) ? 'M' : 'T';
  }

  private boolean has(char letter) {
    return changes.staged().values().stream().anyMatch(change -> change.letter() == letter);
  }
}
