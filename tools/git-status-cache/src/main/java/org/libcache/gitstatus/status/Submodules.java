package org.libcache.gitstatus.status;

import java.io.IOException;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.BiFunction;
import org.libcache.gitstatus.git.Index;
import org.libcache.gitstatus.git.Layout;
import org.libcache.gitstatus.system.Bytes;
import org.libcache.gitstatus.system.Stat;
import org.libcache.gitstatus.watch.Stamps;

/**
 * A repository's submodules, each followed as a repository of its own. What git says of one can
 * change only if its own status does.
 */
final class Submodules {
  private final BiFunction<String, Boolean, Repository> opener;
  private final Map<String, Repository> byPath = new HashMap<>();
  private final Map<String, Long> versions = new HashMap<>();
  private final Map<String, String> overrides = new HashMap<>();
  private String workTree = "";
  private boolean areTrusted;

  Submodules(BiFunction<String, Boolean, Repository> opener) {
    this.opener = opener;
  }

  /**
   * Follows those that are checked out, and returns the settings that disarm them. It fails if one
   * cannot be read, since git would enter that one unchecked.
   */
  Map<String, String> open(Layout layout, Index index, Stamps stamps, boolean isTrusted)
      throws IOException {
    if (isTrusted != areTrusted) {
      clear();
    }
    areTrusted = isTrusted;
    workTree = layout.workTree();
    overrides.clear();
    Set<String> present = new HashSet<>();
    for (String path : index.submodules()) {
      String root = layout.workTree() + path;
      stamps.addIdentity(root + ".git");
      if (Stat.of(root + ".git").exists()
          && !Stat.ofLink(root.substring(0, root.length() - 1)).isLink()) {
        present.add(root);
        Repository submodule = byPath.computeIfAbsent(root, _ -> opener.apply(root, isTrusted));
        try {
          versions.put(root, submodule.refresh(System.nanoTime()).version());
          overrides.putAll(submodule.overrides());
        } catch (IOException e) {
          throw new IOException(
              "cannot read the submodule " + Bytes.toText(path) + ": " + e.getMessage(), e);
        }
      }
    }
    keepOnly(present);
    return overrides;
  }

  /** Says whether nothing in them has been touched since then, even if it was put back. */
  boolean areUntouched() {
    return byPath.values().stream().allMatch(Repository::isUntouched);
  }

  /** Brings them up to date, and returns the paths of those that have changed. */
  List<String> changed(long askedAt) throws IOException {
    List<String> paths = new ArrayList<>();
    for (var submodule : byPath.entrySet()) {
      String root = submodule.getKey();
      Long version = submodule.getValue().refresh(askedAt).version();
      if (!version.equals(versions.put(root, version))) {
        ScanNeeded.unless(
            overrides.entrySet().containsAll(submodule.getValue().overrides().entrySet()));
        paths.add(root.substring(workTree.length(), root.length() - 1));
      }
    }
    return paths;
  }

  long cost() {
    return byPath.values().stream().mapToLong(Repository::cost).sum();
  }

  void clear() {
    keepOnly(Set.of());
  }

  private void keepOnly(Set<String> roots) {
    for (var each = byPath.entrySet().iterator(); each.hasNext(); ) {
      var submodule = each.next();
      if (!roots.contains(submodule.getKey())) {
        submodule.getValue().close();
        versions.remove(submodule.getKey());
        each.remove();
      }
    }
  }
}
